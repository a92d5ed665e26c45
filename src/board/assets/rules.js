// What an item has and breaks, and what a line's rules cost.

import { addressOf } from "./box.js";
import { element, label } from "./dom.js";
import { count } from "./format.js";

/** A line that shares the page shows this many. */
const RULES_SHOWN = 4;

/**
 * A yes shows as its name and a no not at all. Text speaks for itself, and a number does not.
 * @param {Item} item
 */
export function attributesOf({ attributes = {} }) {
  const words = Object.entries(attributes).flatMap(([name, value]) => {
    if (typeof value === "boolean") return value ? [name] : [];
    return [typeof value === "number" ? `${name} ${value}` : value];
  });
  const title = Object.entries(attributes).map(([name, value]) => `${name}=${value}`).join("\n");
  return words.length > 0 && element("span", { class: "attributes", title }, words.join(" · "));
}

/** @param {Item} item */
export function breaksOf({ breaks }) {
  return breaks && element("span", { class: "breaks" }, "Breaks ", label(breaks.join(", ")));
}

/** @param {View} view */
export function ruleCosts({ name, line: { rules = [], rules_optimal, order }, alone }) {
  if (rules.length === 0) return null;
  const byUrgency = [...rules].sort((a, b) => Number(!a.why) - Number(!b.why) || a.priority - b.priority);
  const chosen = alone ? rules : byUrgency.slice(0, RULES_SHOWN);
  const hidden = rules.length - chosen.length;
  const title = `Rule costs ${order ? "still to come" : "per cycle"}${rules_optimal ? " · optimal" : ""}`;
  const link = element("a", { href: addressOf(name) }, `${count(hidden)} more`);
  return element(
    "div",
    { class: "rules" },
    element("h3", {}, title, hidden > 0 && [" · ", link]),
    element("ul", {}, rules.filter((rule) => chosen.includes(rule)).map(ruleCost)),
  );
}

/** @param {Rule} rule */
function ruleCost({ name, cost, lower_bound, overrun, why }) {
  const remarks = [`bound ${count(lower_bound)}`, overrun > 0 && `${count(overrun)} past max_run`];
  return element(
    "li",
    why ? { class: "unmet" } : {},
    label(name),
    ": ",
    element("strong", {}, count(cost)),
    ` ${remarks.filter(Boolean).join(" · ")}`,
    why && element("p", {}, "Cannot be met: ", label(why)),
  );
}
