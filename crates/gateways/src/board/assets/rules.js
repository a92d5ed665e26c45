// What a line's rules cost.

import { addressOf } from "./box.js";
import { element, label } from "./dom.js";
import { count, duration } from "./format.js";

/** A line that shares the page shows this many. */
const RULES_SHOWN = 4;

/** @param {View} view */
export function shownRules({ line: { rules = [] }, alone }) {
  const byUrgency = [...rules].sort((a, b) => Number(!a.why) - Number(!b.why) || a.priority - b.priority);
  return rules.filter((rule) => alone || byUrgency.indexOf(rule) < RULES_SHOWN);
}

/** @param {View} view */
export function ruleCosts(view) {
  const { rules = [], rules_optimal, order } = view.line;
  if (rules.length === 0) return null;
  const shown = shownRules(view);
  const hidden = rules.length - shown.length;
  const title = `Rule costs ${order ? "still to come" : "per cycle"}${rules_optimal ? " · optimal" : ""}`;
  const link = element("a", { href: addressOf(view.name) }, `${count(hidden)} more`);
  return element(
    "div",
    { class: "rules" },
    element("h3", {}, title, hidden > 0 && [" · ", link]),
    element("ul", {}, shown.map(ruleCost)),
  );
}

/**
 * For a line whose box has the costs.
 * @param {View} view
 */
export function unmetRules(view) {
  const rows = shownRules(view).map(({ name, why }) => {
    return why && element("li", {}, label(name), element("p", {}, "Cannot be met: ", label(why)));
  });
  return rows.some(Boolean) && element("ul", { class: "rules reasons" }, rows);
}

/** @param {Rule} rule */
function ruleCost({ name, cost, lower_bound, overrun, why, min_run, max_run, changeover }) {
  const shown = (/** @type {number} */ figure) => (changeover && figure > 0 ? duration(figure) : count(figure));
  const missed = [min_run && "short of min_run", max_run && "past max_run"].filter(Boolean).join(" or ");
  const remarks = [`bound ${shown(lower_bound)}`, overrun > 0 && `${count(overrun)} ${missed}`];
  return element(
    "li",
    why ? { class: "unmet" } : {},
    label(name),
    ": ",
    element("strong", {}, shown(cost)),
    ` ${remarks.filter(Boolean).join(" · ")}`,
    why && element("p", {}, "Cannot be met: ", label(why)),
  );
}
