// The heijunka box: a row per product and a column per slot, with made against planned.

import { NARROW_EMS, cell, figure, mark, nearest, table } from "./columns.js";
import { element, label } from "./dom.js";
import { byName, count, entry, signed, width } from "./format.js";

/** With more products than this, the box shows those that are near. */
export const ROWS = 10;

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
  const seen = new Set();
  const slots = nearest(view, room - nameEms - figures.length * figureEms).filter(
    ({ item }) => seen.add(item.product).size <= ROWS,
  );
  const near = slots.map(({ item }) => item.product);
  const others = everything.length <= ROWS || near.length === 0 ? everything.slice(0, ROWS) : [];
  const shown = [...new Set([...near, ...others])].sort(byName);
  const rows = shown.map((product) =>
    element(
      "tr",
      { class: view.hue(product) },
      element("th", { scope: "row", class: "name" }, label(product)),
      slots.map((slot) => cell(slot, slot.item.product === product && mark(slot))),
      standing(line, product).slice(-figures.length).map(figure),
    ),
  );
  const hidden = everything.filter((product) => !shown.includes(product)).length;
  const link = element("a", { href: addressOfProducts(view.name) }, `${count(hidden)} more products`);
  return [
    table(slots, figures, rows, { nameEms, figureEms }),
    hidden > 0 && element("p", { class: "more" }, link),
  ];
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

/** @param {string} name */
export function addressOfProducts(name) {
  return `${addressOf(name)}&rows=products`;
}

/**
 * A product that has left the mix counts for as long as firm items of it are to come.
 * @param {Line} line
 */
export function products({ mix, order }) {
  const coming = Object.entries(order?.remaining ?? {}).filter(([, left]) => left > 0);
  return [...new Set([...Object.keys(mix), ...coming.map(([name]) => name)])].sort(byName);
}

/** @param {Line} line */
function headings(line) {
  if (line.book) return ["Open", "Made", "Blocked"];
  return line.order ? ["Planned", "Made", "Left"] : ["Mix", "Made", "Ahead"];
}

/**
 * The figures under `headings`. A product that has left the mix may still be near.
 * @param {Line} line
 * @param {string} product
 */
function standing({ order, book, mix, made, owed, deviation }, product) {
  const of = (/** @type {Counts} */ counts) => entry(counts, product) ?? 0;
  if (book) return [mix, made, owed].map((counts) => count(of(counts)));
  if (!order) return [count(of(mix)), count(of(made)), signed(of(deviation))];
  return [order.planned, order.made, order.remaining].map((counts) => count(of(counts)));
}
