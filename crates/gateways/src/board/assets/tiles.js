// The current and coming items, in large type.

import { isBlocked } from "./blocks.js";
import { element, label } from "./dom.js";
import { answer, duration, width } from "./format.js";

/** The queue is at most this many tiles wide. A current item counts as one and a half. */
const PLACES = 7;
const ROW_LETTERS = 14;

/** @param {View} view */
export function queue(view) {
  const { line, slots, room } = view;
  const longest = Math.max(0, ...Object.keys(line.mix).map(width));
  const tileEms = Math.min(Math.max(7.5, longest * 0.85), 13);
  const places = Math.min(Math.floor(room / tileEms), PLACES);
  // Where the lanes do not all fit, the latest items do.
  const latest = [...slots.current].sort((a, b) => b.seq - a.seq).slice(0, Math.max(2, places - 2));
  const current = slots.current.filter((item) => latest.includes(item));
  const wanted = Math.max(3 - current.length, places - Math.ceil(current.length * 1.5));
  const items = [...current, ...slots.coming.slice(0, Math.max(1, wanted))];
  // One size of type for the row, but one very long name must not shrink all the others.
  const shared = Math.min(ROW_LETTERS, Math.max(...items.map((it) => lettersPerRow(it.product))));
  const tiles = items.map((item, place) => {
    const kind = place < current.length ? "now" : item.firm ? "firm" : "open";
    const node = tile(view, item, kind);
    node.style.setProperty("--letters", Math.max(shared, lettersPerRow(item.product)).toFixed(1));
    return node;
  });
  return tiles.length > 0 && element("ol", { class: "queue" }, tiles);
}

/**
 * A short name stays on one row, and a long one takes up to three.
 * @param {string} name
 */
function lettersPerRow(name) {
  return Math.max(Math.min(width(name), ROW_LETTERS), width(name) / 2.4);
}

/**
 * @param {View} view
 * @param {Item} item
 * @param {"now" | "firm" | "open"} kind
 */
function tile(view, item, kind) {
  const remarks = [
    item.lane && `lane ${item.lane}`,
    item.remake_of ? `remake of #${item.remake_of}` : item.inserted && "inserted",
    item.scrapped && "scrapped",
    item.redelivered && "redelivered",
  ];
  const changeover = item.changeover_seconds ?? 0;
  const badge = element("b", {}, kind !== "open" && kind);
  return element(
    "li",
    { class: `tile ${kind} ${view.hue(item.product)}` },
    element("p", {}, element("span", {}, `#${item.seq}`), badge),
    element("strong", {}, label(item.product)),
    item.ref !== undefined && element("span", { class: "ref", title: item.ref }, item.ref),
    attributesOf(item, view.line.rules ?? []),
    item.breaks && element("span", { class: "breaks" }, "Breaks ", label(item.breaks.join(", "))),
    changeover > 0 && element("span", { class: "changeover" }, `Changeover ${duration(changeover)}`),
    kind !== "now" && isBlocked(view, item) && element("span", { class: "blocked" }, "Blocked, but firm"),
    element("small", {}, remarks.filter(Boolean).join(" · ")),
  );
}

/**
 * A yes shows as its name and a no not at all. Text speaks for itself, and a number does not.
 * What a broken rule is about comes first and apart, so that it is never cut off.
 * @param {Item} item
 * @param {Rule[]} rules
 */
function attributesOf({ attributes = {}, breaks = [] }, rules) {
  const culprits = rules.filter((rule) => breaks.includes(rule.name)).map(attributeOf);
  const [first, rest] = /** @type {string[][]} */ ([[], []]);
  for (const [name, value] of Object.entries(attributes)) {
    // 1 and 0 are yes and no only to a rule that takes them so.
    const isTick = typeof value === "number" && rules.some((it) => (it.limit ?? it.avoid ?? it.only) === name);
    const has = isTick ? value === 1 : answer(value);
    const word = has ? name : typeof value === "number" ? `${name} ${value}` : String(value);
    if (has !== false) (culprits.includes(name) ? first : rest).push(word);
  }
  const title = Object.entries(attributes).map(([name, value]) => `${name}=${value}`).join("\n");
  return [
    first.length > 0 && element("span", { class: "culprits" }, first.join(" · ")),
    rest.length > 0 && element("span", { class: "attributes", title }, rest.join(" · ")),
  ];
}

/** @param {Rule} rule */
function attributeOf({ limit, avoid, batch, spread }) {
  return batch ?? spread ?? (limit ?? avoid ?? "").split("=")[0];
}
