// All about one ref or item: where it is, and what a planner can do with it.

import { swatch } from "./colours.js";
import { element, label } from "./dom.js";
import { count } from "./format.js";
import { notes } from "./notes.js";
import { badge, button, card, facts, remark } from "./parts.js";
import { attributeWords, dueTime, length, sentence, when } from "./words.js";

/** @typedef {import("./plant.js").Plant} Plant */

/** Of a row with many: the last that were taken, and the first to come. */
const ITEMS_SHOWN = 4;

/** @param {Found} found */
export function isKnown({ row, listed, coming, taken, on_line }) {
  return row !== null || listed || coming.length + taken.length + on_line.length > 0;
}

/**
 * Where it is, in a few words.
 * @param {Found} found
 */
export function stateOf({ row, blocked_by, coming, on_line, taken }) {
  if (row?.state === "blocked") return badge("blocked", "bad");
  if (coming.length > 0) return badge(coming[0].firm ? "firm" : "open");
  if (row?.state === "open" || row?.state === "firm") return badge(row.state);
  if (on_line.length > 0) return badge("on the line", "own");
  if (row?.state === "cancelled") return badge("cancelled", "warn");
  if (taken.length > 0 && taken.every((item) => item.scrapped)) return badge("scrapped", "bad");
  if (row || taken.length > 0) return badge("built", "good");
  return blocked_by ? badge("blocked", "bad") : badge("not planned");
}

/**
 * Each item of a ref, from the past to the future.
 * @param {Found} found
 * @param {string | undefined} zone
 * @param {boolean} mayScrap
 */
export function whereabouts({ ref, taken, coming, on_line }, zone, mayScrap) {
  const past = taken.slice(-ITEMS_SHOWN).map((item) => {
    const words = takenWords(
      item,
      zone,
      on_line.find(({ seq }) => seq === item.seq),
    );
    const scrap = mayScrap && !item.scrapped && button("Scrap…", "scrap", { seq: item.seq, what: ref });
    return element("li", {}, element("p", {}, element("b", {}, `#${item.seq} `), words), scrap);
  });
  const future = coming.slice(0, ITEMS_SHOWN).map(({ seq, firm, planned_time, remake_of }) => {
    const words = [remake_of && `is the remake of #${remake_of},`, firm ? "is firm" : "is planned"]
      .filter(Boolean)
      .join(" ");
    return element(
      "li",
      {},
      element(
        "p",
        {},
        element("b", {}, `#${seq} `),
        words,
        planned_time && `, and starts ${when(planned_time, zone)}`,
        ".",
      ),
    );
  });
  const isCut = taken.length > ITEMS_SHOWN || coming.length > ITEMS_SHOWN;
  return element(
    "ul",
    { class: "whereabouts" },
    past,
    future,
    isCut && element("li", {}, remark("It has more items than these.")),
  );
}

/**
 * @param {Item} item
 * @param {string | undefined} zone
 * @param {Found["on_line"][number]} [place]
 */
function takenWords(
  { time, consumer, done_time, done_by, scrapped, scrap_reason, passes = [] },
  zone,
  place,
) {
  const passed = passes.length > 0 ? ` It has passed ${passes.map((it) => it.station).join(", ")}.` : "";
  if (scrapped) return `was scrapped${scrap_reason ? `: ${scrap_reason}` : ""}.`;
  if (done_time)
    return `was built by ${done_by}, ${when(done_time, zone)}.${passes.length > 1 ? passed : ""}`;
  if (place?.held_by) return `is at the station ${place.held_by}.${passed}`;
  if (place) return `waits for ${place.waits_for.join(" or ") || "a station, as it was released"}.${passed}`;
  return `was taken by ${consumer ?? "a station with no name"}, ${when(time, zone)}.`;
}

/**
 * @param {Plant} plant
 * @param {Found} found
 */
export function foundCard(plant, found) {
  const { ref, row, coming, taken } = found;
  const { name, zone, mayAct } = plant;
  if (!isKnown(found)) return card(heading(ref), remark("This line does not know that ref."));
  const item = coming[0] ?? taken.at(-1);
  const { product, attributes } = row ?? item ?? {};
  return card(
    heading(ref),
    element("p", {}, stateOf(found), " ", row?.reason && label(sentence(row.reason))),
    !row && found.blocked_by && element("p", {}, "The block ", label(found.blocked_by), " matches it."),
    whereabouts(found, zone, mayAct),
    mayAct && element("p", { class: "buttons" }, buttonsFor(found)),
    facts([
      product && ["Product", swatch(name, product)],
      ["Has", inLines(attributeWords(attributes))],
      row && row.count > 1 && ["Items", `${count(row.made)} of ${count(row.count)} taken`],
      row?.cancelled && row.state === "firm" && ["Cancelled", "all but its firm items"],
      ["Due", dueTime(row?.due, zone)],
      row?.late_seconds && ["Late by", element("b", { class: "bad" }, length(row.late_seconds))],
      ["Not before", when(row?.not_before, zone)],
      ["Together", row?.together],
      ["Steered", row && steered(row)],
      ["Breaks", inLines(coming[0]?.breaks)],
    ]),
  );
}

/** @param {BookRow} row */
function steered({ pin, expedited, due_by_planner }) {
  const words = [
    pin && `pinned at #${pin}`,
    expedited && "expedited",
    due_by_planner && "given its due time",
  ];
  return words.filter(Boolean).join(", ");
}

/** @param {Found} found */
function buttonsFor({ ref, row, listed, blocked_by, coming }) {
  const match = blocked_by ?? `ref=${ref}`;
  // A ref that looks like another is blocked with no block.
  const isHeld = blocked_by !== null || (row?.state === "blocked" && row.reason?.startsWith("its ref"));
  const block = isHeld
    ? button(`Unblock ${match}`, "unblock", { match })
    : button("Block…", "block", { match });
  if (!row) return [listed && (isHeld || coming.some((item) => !item.firm)) && block];
  if (row.cancelled && row.made < row.count) return [button("Reopen", "reopen", { ref }, "primary")];
  if (row.state !== "open" && row.state !== "blocked") return [];
  return [
    button("Expedite", "expedite", { ref }, "primary"),
    button("Pin…", "pin", { ref }),
    button("Due time…", "due", { ref }),
    block,
    button("Cancel…", "cancel", { ref }),
    steered(row) !== "" && button("Take back", "unpin", { ref }),
  ];
}

/**
 * For an item with no ref, or until its ref is found.
 * @param {Plant} plant
 * @param {Item} item
 */
export function itemCard({ name, zone, mayAct }, item) {
  const { seq, ref, product, attributes, planned_time, reason, breaks } = item;
  return card(
    heading(ref ?? `#${seq}`),
    element("p", {}, notes(item)),
    facts([
      ["Product", swatch(name, product)],
      ["Has", inLines(attributeWords(attributes))],
      ["Starts", when(planned_time, zone)],
      ["Reason", reason],
      ["Breaks", inLines(breaks)],
    ]),
    mayAct &&
      ref === undefined &&
      element(
        "p",
        { class: "buttons" },
        button("Block the product…", "block", { match: `product=${product}` }),
      ),
  );
}

/** @param {string} name */
function heading(name) {
  return [label(name), button("Close", "close", {}, "quiet")];
}

/** @param {string[]} texts */
function inLines(texts = []) {
  return texts.length > 0 && texts.map((text) => element("p", {}, label(text)));
}
