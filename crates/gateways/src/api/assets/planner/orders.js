// The rows of a line's book that are late, blocked, open, cancelled or built.

import { currentAddress } from "./address.js";
import { swatch } from "./colours.js";
import { element, label } from "./dom.js";
import { count, entry } from "./format.js";
import { button, link, redraw, remark, tab, table } from "./parts.js";
import { dueTime, length, when } from "./words.js";

const PAGE_ROWS = 100;
/** @type {Record<string, string>} */
const TITLES = { late: "Late", blocked: "Blocked", open: "Open", cancelled: "Cancelled", built: "Built" };

/**
 * @param {HTMLElement} root
 * @param {import("./plant.js").Plant} plant
 */
export function openOrders(root, plant) {
  const refresh = async () => {
    const { book } = plant.line;
    if (!book) return redraw(root, [remark("This line has no order book.")]);
    const address = currentAddress();
    const show = entry(TITLES, address.get("show") ?? "") ? String(address.get("show")) : "late";
    const from = Math.max(1, Math.floor(Number(address.get("from"))) || 1);
    /** @type {{ rows: BookRow[], next_from: number | null }} */
    const { rows, next_from } = await plant.get("book", {
      from,
      count: PAGE_ROWS,
      late: show === "late",
      state: show !== "late" && show,
    });
    /** @type {Counts} */
    const counts = { late: book.late, blocked: book.blocked };
    const tabs = Object.entries(TITLES).map(([name, title]) =>
      tab(
        plant.address("orders", { show: name }),
        name === show,
        title,
        name in counts && ` (${count(counts[name])})`,
      ),
    );
    const pages = [
      from > 1 && link(plant.address("orders", { show, from: from - PAGE_ROWS }), "← Previous"),
      next_from !== null && link(plant.address("orders", { show, from: next_from }), "Next →"),
    ];
    const head = element(
      "header",
      {},
      element("nav", { class: "choices", "aria-label": "Kinds of order" }, tabs),
      element("p", {}, pages),
    );
    const meaning =
      show === "built" && remark("An order counts as built once its last item has gone to the line.");
    const list = rows.length > 0 ? orderTable(plant, rows) : remark(`No order is ${show}.`);
    redraw(root, [element("section", { class: "card" }, head, meaning, list)]);
  };
  return { refresh };
}

/**
 * @param {import("./plant.js").Plant} plant
 * @param {BookRow[]} rows
 */
function orderTable(plant, rows) {
  const { name, zone, mayAct } = plant;
  return table(rows, [
    ["Ref", ({ ref }) => link(plant.address("sequence", { ref }), label(ref)), "short"],
    ["Product", ({ product }) => swatch(name, product), "short"],
    ["Taken", (row) => row.count > 1 && `${count(row.made)} of ${count(row.count)}`, "number"],
    ["Seq", ({ seq }) => seq !== null && String(seq), "number"],
    ["Starts", (row) => when(row.planned_time, zone), "short"],
    ["Due", (row) => dueTime(row.due, zone), "short"],
    ["Late by", (row) => row.late_seconds > 0 && length(row.late_seconds), "short"],
    ["Why", (row) => row.reason ?? whyLate(row, zone)],
    ["", (row) => mayAct && buttonFor(row), "buttons"],
  ]);
}

/**
 * @param {BookRow} row
 * @param {string | undefined} zone
 */
export function whyLate({ late_seconds, state, due, not_before, planned_time, pin, together }, zone) {
  if (late_seconds === 0 || !due || state === "built" || state === "cancelled") return "";
  const time = (/** @type {string | null | undefined} */ text) => Date.parse(text ?? "");
  if (pin) return `it is pinned at #${pin}`;
  if (time(not_before) >= time(due)) return `it must not start before ${when(not_before, zone)}`;
  if (time(due) < Date.now()) return "its due time has passed";
  if (state === "firm") return "it is firm, and cannot go sooner";
  if (together) return `it goes together with ${together}`;
  return time(not_before) >= time(planned_time)
    ? `it must not start before ${when(not_before, zone)}`
    : "other items take the time until it is due";
}

/** @param {BookRow} row */
function buttonFor({ ref, state, late_seconds, expedited }) {
  if (state === "cancelled") return button("Reopen", "reopen", { ref });
  return state === "open" && late_seconds > 0 && !expedited && button("Expedite", "expedite", { ref });
}
