// A line's coming items by shift, and beside them the selected one, or else what needs attention.

import { currentAddress, replaceAddress } from "./address.js";
import { concernList, concernsOf } from "./concerns.js";
import { foundCard, itemCard } from "./detail.js";
import { element, label, patch } from "./dom.js";
import { count } from "./format.js";
import { FEW_RULES } from "./grid-columns.js";
import { Grid } from "./grid.js";
import { shiftOf } from "./layout.js";
import { badge, button, card, link, redraw, remark } from "./parts.js";
import { Pointing } from "./pointing.js";
import { oneAtATime } from "./turns.js";
import { costOf, counted, when } from "./words.js";

/** @typedef {import("./plant.js").Plant} Plant */

/** A ref that was sought gets so many rows above it. */
const ROWS_ABOVE = 5;
/** A browser stops following links if the address changes as fast as a held key repeats. */
const ADDRESS_MS = 300;

/**
 * @param {HTMLElement} root
 * @param {Plant} plant
 * @returns {PlannerScreen}
 */
export function openSequence(root, plant) {
  const screen = new SequenceScreen(root, plant);
  return {
    refresh: () => screen.refresh(),
    follow: () => screen.follow(),
    actions: {
      shift: ({ seq }) => screen.grid.reveal(Number(seq), 1),
      close: () => screen.close(),
    },
  };
}

class SequenceScreen {
  #plant;
  #shifts = element("nav", { class: "shifts", "aria-label": "Shifts" });
  #foot = element("footer", { id: "keys" });
  #side = element("aside", {});
  /** @type {Found | null} */
  #found = null;
  /** The selected ref is to be brought into sight, once it is known where it is. */
  #isSought = false;
  #changes = 0;
  #addressTimer = 0;
  #find = oneAtATime(() => this.#findSelected());

  /**
   * @param {HTMLElement} root
   * @param {Plant} plant
   */
  constructor(root, plant) {
    this.#plant = plant;
    this.grid = new Grid(plant, () => this.#draw());
    new Pointing(this.grid, plant, (seq) => this.select(seq));
    root.className = "sequence";
    root.append(element("section", { class: "card" }, this.#shifts, this.grid.node, this.#foot), this.#side);
    this.#side.addEventListener("keydown", (event) => event.key === "Escape" && this.close());
    this.follow();
    if (document.activeElement === document.body) this.grid.node.focus();
  }

  async refresh() {
    const { changes } = this.#plant;
    await this.grid.load();
    this.#isSought ||= changes !== this.#changes;
    this.#changes = changes;
    await this.#find();
  }

  follow() {
    Object.assign(this.grid.marks, { cursor: null, ref: currentAddress().get("ref") });
    this.#isSought = true;
  }

  close() {
    this.select(null);
    this.grid.node.focus();
  }

  /** @param {number | null} seq */
  select(seq) {
    this.grid.marks.cursor = seq;
    this.#selectRef(this.grid.item(seq)?.ref ?? null);
    this.grid.draw();
  }

  /** @param {string | null} ref */
  #selectRef(ref) {
    this.grid.marks.ref = ref;
    clearTimeout(this.#addressTimer);
    this.#addressTimer = setTimeout(() => this.#showInAddress(), ADDRESS_MS);
    // A failure shows at the next poll.
    this.#find().catch(() => {});
  }

  #showInAddress() {
    const { node, marks } = this.grid;
    if (node.isConnected) replaceAddress({ line: this.#plant.name, view: "sequence", ref: marks.ref });
  }

  /** The selection goes with its ref, wherever the plan puts that. */
  async #findSelected() {
    const { marks } = this.grid;
    const found = marks.ref === null ? null : await this.#plant.find(marks.ref);
    if (!found || found.ref !== marks.ref) return;
    this.#found = found;
    if (
      !found.coming.some(({ seq }) => seq === marks.cursor) &&
      this.grid.item(marks.cursor)?.ref !== found.ref
    ) {
      marks.cursor = found.coming[0]?.seq ?? null;
    }
    if (this.#isSought && marks.cursor !== null && !this.grid.isInSight(marks.cursor)) {
      this.grid.reveal(marks.cursor, ROWS_ABOVE);
    }
    this.#isSought = false;
    this.grid.draw();
  }

  #draw() {
    const { sequence, marks, topSeq } = this.grid;
    if (!sequence) return;
    const item = this.grid.item(marks.cursor);
    // The keys may have reached it before it was loaded.
    if (marks.ref === null && item?.ref !== undefined) this.#selectRef(item.ref);
    const current = shiftOf(sequence, topSeq);
    const was = this.#shifts.querySelector("[aria-current]");
    patch(
      this.#shifts,
      sequence.shifts.map((shift) => shiftButton(shift, sequence.zone, shift === current)),
    );
    const now = this.#shifts.querySelector("[aria-current]");
    if (now !== was) now?.scrollIntoView({ block: "nearest", inline: "nearest" });
    redraw(this.#foot, foot(this.#plant, sequence, topSeq, marks));

    const found = this.#found?.ref === marks.ref ? this.#found : null;
    const selected = found ? foundCard(this.#plant, found) : item && itemCard(this.#plant, item);
    const attention = card("Attention", concernList(concernsOf(this.#plant.status, this.#plant.name)));
    redraw(
      this.#side,
      [selected ?? attention, blocks(this.#plant), ruleCosts(this.#plant.line)],
      this.grid.node,
    );
  }
}

/**
 * The arrow keys do the same, so the Tab key passes these by.
 * @param {PlannedShift} shift
 * @param {string} zone
 * @param {boolean} isCurrent
 */
function shiftButton({ name, start, first_seq, late }, zone, isCurrent) {
  const attributes = {
    "data-action": "shift",
    "data-seq": first_seq,
    tabindex: -1,
    ...(isCurrent && { "aria-current": "true" }),
  };
  const second = element(
    "span",
    {},
    name !== null && label(name),
    late > 0 && badge(`${count(late)} late`, "bad"),
  );
  return element("button", attributes, element("b", {}, when(start, zone, "day")), second);
}

/**
 * @param {Plant} plant
 * @param {Sequence} sequence
 * @param {number} topSeq
 * @param {Marks} marks
 */
function foot(plant, sequence, topSeq, { ref, target }) {
  const { line, mayAct } = plant;
  const { next_seq, end_seq, ruled_end, has_more, zone, shifts } = sequence;
  if (target !== null)
    return [
      element(
        "b",
        {},
        "Moving ",
        label(ref ?? ""),
        ` to #${target}. Let go, or press Enter, to pin it. Esc leaves it.`,
      ),
    ];
  const facts = [
    `${has_more ? "The next " : ""}${counted(end_seq - next_seq, "item")}`,
    line.planning && next_seq < end_seq && "a search may still improve the plan",
    topSeq >= ruled_end &&
      ruled_end < end_seq &&
      line.rules?.some((rule) => !rule.on_time) &&
      "the rules are not applied this far ahead yet",
    shifts.length > 0 && `times in ${zone}`,
  ];
  const keys = ["↑ ↓ item", shifts.length > 0 && "← → shift", mayAct && line.book && "Space or drag: move"];
  const shift = shiftOf(sequence, topSeq);
  const list = plant.address("list", { date: shift?.date, shift: shift?.name });
  return [
    element("span", {}, facts.filter(Boolean).join(" · ")),
    element("span", {}, keys.filter(Boolean).join(" · ")),
    link(list, shifts.length > 0 ? "Print this shift" : "Print"),
  ];
}

/** @param {Plant} plant */
function blocks({ line, mayAct, zone }) {
  const entries = line.blocks.map(({ match, reason, until, after }) => {
    const terms = [
      reason,
      until && `until ${when(until, zone)}`,
      after && `after ${count(after)} more`,
    ].filter(Boolean);
    const words = element("div", {}, element("b", {}, label(match)), remark(terms.join(", ")));
    return element("li", {}, words, mayAct && button("Unblock", "unblock", { match }));
  });
  return entries.length > 0 && card("Blocks", element("ul", { class: "blocks" }, entries));
}

/** @param {Line} line */
function ruleCosts({ rules = [] }) {
  const entries = rules.map((rule, place) => {
    const number = rules.length > FEW_RULES && element("small", {}, `${place + 1} `);
    return element(
      "li",
      {},
      element("span", {}, number, label(rule.name)),
      element("b", {}, costOf(rule, rule.cost)),
    );
  });
  const costs = element("ul", { class: "costs" }, entries);
  return (
    rules.length > 0 &&
    card("Rules, and their costs", costs, remark("● counts for the rule, and ✕ breaks it."))
  );
}
