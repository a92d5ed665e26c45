// Columns of what was taken, each inside the outline of its target.

import { element, label } from "./dom.js";
import { count } from "./format.js";

/** With more columns than this, only some have a name, and none has its figure. */
const NAMED_COLUMNS = 24;

/** @param {{ name: string, actual: number, target: number | null }[]} bars */
export function chart(bars) {
  const top = bars.reduce((most, { actual, target }) => Math.max(most, actual, target ?? 0), 1);
  const step = Math.ceil(bars.length / NAMED_COLUMNS);
  const box = (/** @type {string} */ kind, /** @type {number} */ items) => {
    const node = element(
      "i",
      { class: kind },
      kind === "actual" && step === 1 && element("b", {}, count(items)),
    );
    node.style.height = `${(100 * items) / top}%`;
    return node;
  };
  const columns = bars.map(({ name, actual, target }, place) => {
    const title = `${name}: ${count(actual)}${target === null ? "" : ` of ${count(target)}`}`;
    const boxes = element("div", {}, target !== null && box("target", target), box("actual", actual));
    return element("li", { title }, boxes, element("span", {}, place % step === 0 && label(name)));
  });
  const legend = element(
    "figcaption",
    {},
    element("i", { class: "actual" }),
    "taken",
    element("i", { class: "target" }),
    "target",
  );
  const summary = "A chart of the items taken, beside the target. The table below has its figures.";
  return element(
    "figure",
    { class: step > 1 ? "chart dense" : "chart" },
    element("ol", { role: "img", "aria-label": summary }, columns),
    legend,
  );
}
