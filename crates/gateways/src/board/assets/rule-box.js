// The box of a line with many products: a row per rule, which shows the items that it counts.

import { ROWS, addressOf, addressOfProducts, products } from "./box.js";
import { NARROW_EMS, cell, figure, mark, nearest, table } from "./columns.js";
import { element, label } from "./dom.js";
import { count, entry, width } from "./format.js";
import { shownRules } from "./rules.js";

/** @param {View} view */
export function hasRowPerRule({ line, wantsProducts }) {
  return !wantsProducts && (line.rules ?? []).length > 0 && products(line).length > ROWS;
}

/** @param {View} view */
export function ruleBox(view) {
  const { name, line, room } = view;
  const rules = shownRules(view);
  const narrow = room < NARROW_EMS;
  const letters = Math.max(5, ...rules.map((rule) => width(rule.name)));
  const nameEms = Math.min(letters * 0.56 + 1.2, room * (narrow ? 0.45 : 0.34));
  const digits = count(Math.max(...rules.map((rule) => rule.cost))).length;
  const figureEms = Math.max(3.6, digits * 0.62 + 0.8);
  const figures = narrow ? ["Cost"] : ["Cost", "Bound"];
  const slots = nearest(view, room - nameEms - figures.length * figureEms);
  const rows = rules.map((rule) =>
    element(
      "tr",
      rule.why ? { class: "unmet" } : {},
      element("th", { scope: "row", class: "name" }, label(rule.name)),
      slots.map((slot, place) => cell(slot, sign(view, rule, slot, slots[place - 1]))),
      [rule.cost, rule.lower_bound].slice(0, figures.length).map((it) => figure(count(it))),
    ),
  );
  const box = table(slots, figures, rows, { nameEms, figureEms });
  box.classList.add("by-rule");
  const hidden = (line.rules ?? []).length - rules.length;
  const links = [
    hidden > 0 && element("a", { href: addressOf(name) }, `${count(hidden)} more rules`),
    element("a", { href: addressOfProducts(name) }, `All ${count(products(line).length)} products`),
  ];
  return [box, element("p", { class: "more" }, line.rules_optimal && "The costs are optimal", links)];
}

/**
 * A rule about some items marks those, and a workload those that take longer than the takt. Any
 * other marks where its attribute's value changes.
 * @param {View} view
 * @param {Rule} rule
 * @param {Slot} slot
 * @param {Slot | undefined} before
 */
function sign({ line, slots }, rule, slot, before) {
  if (slot.item.breaks?.includes(rule.name)) return element("small", { class: "broken" }, "!");
  const selector = rule.limit ?? rule.avoid ?? rule.only;
  if (selector !== undefined) return entry(slots.matches, selector)?.includes(slot.item.seq) && mark(slot);
  if (rule.workload !== undefined) {
    const seconds = Number(valueOf(slot.item, rule.workload).replace(",", "."));
    return seconds > (entry(line.takts ?? {}, slot.item.product) ?? (rule.takt_ms ?? 0) / 1000) && mark(slot);
  }
  const value = (/** @type {Slot} */ { item }) => valueOf(item, rule.batch ?? rule.changeover ?? rule.spread ?? "");
  return before && value(before) !== value(slot) && mark(slot);
}

/**
 * @param {Item} item
 * @param {string} attribute
 */
function valueOf({ product, attributes = {} }, attribute) {
  return attribute === "product" ? product : String(entry(attributes, attribute));
}
