// A shift's items as a list for paper. It is read once, so that it does not change under the printer.

import { currentAddress } from "./address.js";
import { element, label } from "./dom.js";
import { count } from "./format.js";
import { notes } from "./notes.js";
import { button, redraw, remark, table } from "./parts.js";
import { SLOW_MS } from "./plant.js";
import { attributeWords, counted, hours, when } from "./words.js";

/** @typedef {import("./plant.js").Plant} Plant */

/** Of those that were taken, and of those to come. */
const MOST_ITEMS = 10_000;
/** On a line with no takt, and so with no shifts. */
const NEXT_ITEMS = 200;

/**
 * @param {HTMLElement} root
 * @param {Plant} plant
 * @returns {PlannerScreen}
 */
export function openShiftList(root, plant) {
  let isRead = false;
  return {
    async refresh() {
      if (isRead) return;
      redraw(root, [listCard(plant, await read(plant))]);
      isRead = true;
    },
    follow: () => void (isRead = false),
    actions: { print: () => print() },
  };
}

/**
 * The address names a date and a shift. With no shift, it is the part of that date that has none.
 * @param {Plant} plant
 */
async function read(plant) {
  const [date, name] = ["date", "shift"].map((key) => currentAddress().get(key));
  /** @type {Sequence} */
  const { zone, shifts, items: next } = await plant.get("sequence", { count: date ? 0 : NEXT_ITEMS });
  const planned = shifts.filter((shift) => shift.date === date && shift.name === name);
  const again = !date || planned.includes(shifts[0]) ? await releasedItems(plant) : [];
  if (!date) return { zone, shift: null, items: next, again, isCut: false };

  const coming = (await Promise.all(planned.map((shift) => plannedItems(plant, shift)))).flat();
  // The history is read second, so that an item which is taken meanwhile is not missed.
  /** @type {LineReport} */
  const report = await plant.get("report", { from: date, to: date }, SLOW_MS);
  const past = report.rows.find((row) => row.shift === name);
  const taken =
    past?.first_seq && past.last_seq ? await takenItems(plant, past.first_seq, past.last_seq) : [];
  // The row for the time between the shifts may reach across them.
  const others = report.rows.filter((row) => row.shift !== null && row !== past);
  const own = taken.filter(({ time }) => !others.some((row) => isDuring(time, row)));
  const items = [...own, ...coming.filter(({ seq }) => seq > (past?.last_seq ?? 0))];
  const shift = planned.at(0) ?? (past && { ...past, name }) ?? null;
  const isCut = Math.max(past?.taken ?? 0, ...planned.map((it) => it.items)) > MOST_ITEMS;
  return { zone, shift, items, again, isCut };
}

/**
 * @param {Plant} plant
 * @returns {Promise<Item[]>}
 */
async function releasedItems(plant) {
  const wanted = Math.min(plant.line.released, NEXT_ITEMS);
  const items = wanted > 0 ? (await plant.get("peek", { count: wanted })).items : [];
  return items.filter((/** @type {Item} */ item) => item.redelivered);
}

/**
 * @param {Plant} plant
 * @param {PlannedShift} shift
 */
async function plannedItems(plant, shift) {
  /** @type {Sequence} */
  const { items } = await plant.get(
    "sequence",
    { from: shift.first_seq, count: Math.min(shift.items, MOST_ITEMS) },
    SLOW_MS,
  );
  return items.filter((item) => Date.parse(item.planned_time ?? "") < Date.parse(shift.end));
}

/**
 * @param {string | undefined} time
 * @param {{ start: string, end: string }} span
 */
function isDuring(time, { start, end }) {
  return Date.parse(start) <= Date.parse(time ?? "") && Date.parse(time ?? "") < Date.parse(end);
}

/**
 * @param {Plant} plant
 * @param {number} first
 * @param {number} last
 */
async function takenItems(plant, first, last) {
  const end = Math.min(last + 1, first + MOST_ITEMS);
  /** @type {Item[]} */
  const items = [];
  for (let from = first; from < end;) {
    /** @type {LineHistory} */
    const page = await plant.get("history", { from, count: end - from }, SLOW_MS);
    items.push(...page.items);
    from = Math.max(page.next_from, from + 1);
  }
  return items;
}

/**
 * Items that follow each other, and that differ in nothing but their `seq` and time, share a row.
 * @param {Item[]} items
 */
function inRuns(items) {
  const kindOf = (/** @type {Item} */ it) =>
    JSON.stringify([it.product, it.ref, it.attributes, it.lane, it.firm, it.inserted, it.scrapped]);
  /** @type {{ item: Item, items: number }[]} */
  const runs = [];
  for (const item of items) {
    const last = runs.at(-1);
    if (last && last.item.seq + last.items === item.seq && kindOf(last.item) === kindOf(item))
      last.items += 1;
    else runs.push({ item, items: 1 });
  }
  return runs;
}

/**
 * @param {Plant} plant
 * @param {Awaited<ReturnType<typeof read>>} list
 */
function listCard({ name }, { zone, shift, items, again, isCut }) {
  const title = shift
    ? [`, ${when(shift.start, zone, "day")}`, shift.name && ` ${shift.name} ${hours(shift, zone)}`]
    : [", the next items"];
  const mayChange = items.some((item) => item.firm === false)
    ? " What is neither taken nor firm may still change."
    : "";
  const released = again.map(({ seq, ref, product }) => `#${seq} ${ref ?? product}`);
  const list = table(inRuns(items), [
    [
      "Seq",
      ({ item, items }) => (items > 1 ? `${item.seq}–${item.seq + items - 1}` : String(item.seq)),
      "number",
    ],
    ["Starts", ({ item }) => when(item.time ?? item.planned_time, zone, "minutes"), "short"],
    ["Items", ({ items }) => items > 1 && `${count(items)} ×`, "number"],
    ["Ref", ({ item }) => item.ref, "short"],
    ["Product", ({ item }) => label(item.product)],
    ["Has", ({ item }) => attributeWords(item.attributes).join(", ")],
    ["Notes", ({ item }) => [item.time && "taken ", ...notes(item)]],
  ]);
  return element(
    "section",
    { class: "card paper" },
    element("h2", {}, element("span", {}, label(name), title), button("Print", "print", {}, "primary")),
    remark(
      `${counted(items.length, "item")}, as of ${when(new Date().toISOString(), zone)}. Times are in ${zone}.${mayChange}`,
    ),
    isCut &&
      element(
        "p",
        { class: "notice" },
        `The list is not complete. It has only the first ${count(MOST_ITEMS)} taken items, and as many to come.`,
      ),
    again.length > 0 &&
      element(
        "p",
        { class: "notice" },
        `These were released, and go out again first: ${released.join(", ")}.`,
      ),
    items.length > 0 && list,
  );
}
