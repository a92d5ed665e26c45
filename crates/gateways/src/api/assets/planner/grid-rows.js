// The cells of the sequence's grid, with a strip for each rule down its right side.

import { coloured } from "./colours.js";
import { element, label } from "./dom.js";
import { count } from "./format.js";
import { FEW_RULES, valueOf } from "./grid-columns.js";
import { badge } from "./parts.js";
import { counted, hours, when } from "./words.js";

/** @typedef {import("./dom.js").Child} Child */

export class GridRows {
  #name;
  #sequence;
  #marks;
  #rules;
  #items;
  #rows;
  #columns;

  /**
   * @param {import("./plant.js").Plant} plant
   * @param {Sequence} sequence
   * @param {Marks} marks
   * @param {Column[]} columns
   */
  constructor({ name, line }, sequence, marks, columns) {
    const { items, rows } = sequence;
    this.#name = name;
    this.#sequence = sequence;
    this.#marks = marks;
    this.#rules = line.rules ?? [];
    this.#items = new Map(items.map((item) => [item.seq, item]));
    this.#rows = new Map(rows.map((row) => [row.ref, row]));
    this.#columns = columns;
  }

  head() {
    const heading = (/** @type {string} */ text, kind = "") =>
      element("div", { role: "columnheader", class: kind }, label(text));
    const isFew = this.#rules.length <= FEW_RULES;
    const headings = [
      ...this.#columns.map((column) => heading(column.heading)),
      ...this.#rules.map(({ name }, place) =>
        heading(isFew ? name : `${place + 1} ${name}`, isFew ? "rule" : "rule upright"),
      ),
    ];
    return element("div", { role: "row", "aria-rowindex": 1 }, headings);
  }

  /**
   * @param {number} index
   * @param {number} seq
   * @param {PlannedShift} [shift]
   */
  row(index, seq, shift) {
    const [own, item] = [{ role: "row", "aria-rowindex": index + 2 }, this.#items.get(seq)];
    if (shift) return element("div", { ...own, class: "shift" }, cell(this.#shiftWords(shift)));
    if (!item) return element("div", { ...own, class: "loading" }, cell(String(seq)));
    const { cursor, ref, target } = this.#marks;
    const isSelected = ref === null ? seq === cursor : item.ref === ref;
    const kinds = [
      item.firm && "firm",
      seq === cursor && "cursor",
      seq === target && "target",
      (item.changeover_seconds ?? 0) > 0 && "changeover",
    ];
    const cells = this.#columns.map((column) => cell(column.cell(item, this.#rowOf(item))));
    if (seq === target) cells[cells.length - 1] = cell(element("b", {}, "◀ Pin ", label(ref ?? ""), " here"));
    const attributes = {
      ...own,
      id: `seq-${seq}`,
      class: kinds.filter(Boolean).join(" "),
      "aria-selected": String(isSelected),
    };
    return element(
      "div",
      attributes,
      cells,
      this.#rules.map((rule) => this.#strip(rule, item)),
    );
  }

  /** @param {Item} item */
  #rowOf({ ref, inserted }) {
    return ref === undefined || inserted ? undefined : this.#rows.get(ref);
  }

  /** @param {PlannedShift} shift */
  #shiftWords(shift) {
    const { zone } = this.#sequence;
    const name = shift.name !== null && [", ", label(shift.name), ` ${hours(shift, zone)}`];
    const late = shift.late > 0 && badge(`${count(shift.late)} late`, "bad");
    return [
      element("b", {}, when(shift.start, zone, "day"), name),
      ` · ${counted(shift.items, "item")} `,
      late,
    ];
  }

  /**
   * @param {Rule} rule
   * @param {Item} item
   */
  #strip(rule, item) {
    const isBroken = rule.on_time ? Boolean(item.late_seconds) : item.breaks?.includes(rule.name);
    if (isBroken)
      return element(
        "div",
        {
          role: "gridcell",
          class: rule.spread ? "strip broken slightly" : "strip broken",
          title: `Breaks ${rule.name}`,
        },
        "✕",
      );
    const attribute = rule.batch ?? rule.changeover ?? rule.spread;
    const value = attribute === undefined ? null : valueOf(item, attribute);
    if (attribute === undefined || value === null) {
      const counts = item.counts_for?.includes(rule.name);
      return element(
        "div",
        { role: "gridcell", class: "strip", ...(counts && { title: `Counts for ${rule.name}` }) },
        counts && "●",
      );
    }
    const before = this.#items.get(item.seq - 1);
    const isFirst = !before || valueOf(before, attribute) !== value;
    const run = element("div", {
      role: "gridcell",
      class: `strip run${isFirst ? " first" : ""}`,
      title: value,
    });
    return coloured(run, this.#name, attribute, value);
  }
}

/** @param {Child | Child[]} content */
function cell(content) {
  return element("div", { role: "gridcell" }, content);
}
