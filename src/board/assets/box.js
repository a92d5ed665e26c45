// The heijunka box: a row per product and a column per slot, with made against planned.

import { element, label } from "./dom.js";
import { byName, count, entry, signed, width } from "./format.js";

/** With more products than this, the box shows those that are near. */
const ROWS = 10;
const SLOT_EMS = 1.75;
const NARROW_EMS = 34;

/** @typedef {{ item: Item, kind: string, now: boolean }} Slot */

/** @param {View} view */
export function box(view) {
  const { line, room } = view;
  const everything = products(line);
  const narrow = room < NARROW_EMS;
  const letters = Math.max(5, ...everything.map(width));
  const nameEms = Math.min(letters * 0.6 + 1.2, room * 0.3);
  const digits = count(Math.max(0, ...Object.values(line.made), ...Object.values(line.mix))).length;
  const figureEms = Math.max(narrow ? 3.6 : 4.5, digits * 0.62 + 0.8);
  const figures = headings(line).slice(narrow ? 1 : 0);
  const free = room - nameEms - figures.length * figureEms;
  const slots = nearest(view, Math.max(3, Math.floor(free / SLOT_EMS)));
  const near = slots.map(({ item }) => item.product);
  const others = everything.length <= ROWS || near.length === 0 ? everything.slice(0, ROWS) : [];
  const rows = [...new Set([...near, ...others])].sort(byName);

  const head = element(
    "tr",
    {},
    element("th", { scope: "col", class: "product" }, "Seq"),
    slots.map(slotHeading),
    figures.map((text) => element("th", { scope: "col", class: "figure" }, text)),
  );
  const body = rows.map((product) =>
    element(
      "tr",
      { class: view.hue(product) },
      element("th", { scope: "row", class: "product" }, label(product)),
      slots.map((slot) => cell(slot, product)),
      standing(line, product)
        .slice(-figures.length)
        .map((text) => element("td", { class: "figure" }, text)),
    ),
  );
  const table = element("table", { class: "box" }, element("thead", {}, head));
  table.append(element("tbody", {}, body));
  table.style.setProperty("--name", `${nameEms.toFixed(1)}em`);
  table.style.setProperty("--figure", `${figureEms.toFixed(1)}em`);
  table.style.setProperty("--rows", String(rows.length));

  const hidden = everything.filter((product) => !rows.includes(product)).length;
  const link = element("a", { href: addressOf(view.name) }, `${count(hidden)} more products`);
  return [table, hidden > 0 && element("p", { class: "more" }, link)];
}

/**
 * Every product, for a line that has the page to itself and too many for the box.
 * @param {View} view
 */
export function roster({ line, alone, hue }) {
  const everything = products(line);
  if (!alone || everything.length <= ROWS) return null;
  const entries = everything.map((product) => {
    const [planned, made, ahead] = standing(line, product);
    const text = line.order ? `${made} of ${planned}` : `${made} (${ahead})`;
    return element("li", { class: hue(product) }, label(product), element("span", {}, text));
  });
  const key = line.order ? "made of planned" : "made (ahead)";
  const title = `All ${count(everything.length)} products: ${key}`;
  return element("div", { class: "roster" }, element("h3", {}, title), element("ul", {}, entries));
}

/** @param {string} name */
export function addressOf(name) {
  return `?${new URLSearchParams({ line: name })}`;
}

/** @param {Line} line */
export function products(line) {
  return Object.keys(line.mix).sort(byName);
}

/**
 * The slots around the present that fit in `columns`, and in the rows.
 * @param {View} view
 * @param {number} columns
 * @returns {Slot[]}
 */
function nearest({ line, slots: { taken, coming } }, columns) {
  const past = taken.slice(-Math.ceil(columns / 6));
  const firstCurrent = past.length - line.lanes;
  const all = [
    ...past.map((item, place) => ({ item, kind: "taken", now: place >= firstCurrent })),
    ...coming.map((item) => ({ item, kind: item.firm ? "firm" : "open", now: false })),
  ];
  const seen = new Set();
  return all.slice(0, columns).filter(({ item }) => seen.add(item.product).size <= ROWS);
}

/** @param {Slot} slot */
function slotHeading({ item, now }) {
  return element(
    "th",
    { scope: "col", class: now ? "slot now" : "slot", title: item.seq },
    String(item.seq).slice(-2),
    item.lane !== undefined && element("small", {}, `L${item.lane}`),
    item.breaks && element("small", { class: "broken", title: `Breaks ${item.breaks.join(", ")}` }, "!"),
  );
}

/**
 * @param {Slot} slot
 * @param {string} product
 */
function cell({ item, kind, now }, product) {
  const kinds = item.scrapped ? "scrapped" : item.inserted ? `${kind} inserted` : kind;
  return element(
    "td",
    { class: now ? "slot now" : "slot" },
    item.product === product &&
      element("span", { class: `mark ${kinds}`, role: "img", "aria-label": kinds }),
  );
}

/** @param {Line} line */
function headings(line) {
  return line.order ? ["Planned", "Made", "Left"] : ["Mix", "Made", "Ahead"];
}

/**
 * The figures under `headings`. A product that has left the mix may still be near.
 * @param {Line} line
 * @param {string} product
 */
function standing({ order, mix, made, deviation }, product) {
  const of = (/** @type {Counts} */ counts) => entry(counts, product) ?? 0;
  if (!order) return [count(of(mix)), count(of(made)), signed(of(deviation))];
  const [planned, done] = [of(order.planned), of(order.made)];
  return [planned, done, Math.max(0, planned - done)].map((figure) => count(figure));
}
