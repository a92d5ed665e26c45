// Every line at a glance. Those that need attention come first.

import { addressOf } from "./address.js";
import { concernList, concernsOf } from "./concerns.js";
import { element, label } from "./dom.js";
import { byName, count, total } from "./format.js";
import { stateBadge } from "./line-bar.js";
import { facts, link, redraw } from "./parts.js";
import { zoneOf } from "./plant.js";
import { configProblems } from "./settings.js";
import { length, when } from "./words.js";

const CONCERNS_SHOWN = 4;

/**
 * @param {HTMLElement} root
 * @param {import("./plant.js").Plant} plant
 */
export function openOverview(root, plant) {
  const refresh = () => {
    const { status } = plant;
    const lines = Object.keys(status.lines).map((name) => ({ name, concerns: concernsOf(status, name) }));
    const worst = (/** @type {Concern[]} */ concerns) => concerns[0]?.level ?? 0;
    lines.sort((a, b) => worst(b.concerns) - worst(a.concerns) || byName(a.name, b.name));
    const cards = lines.map(({ name, concerns }) => lineCard(name, status.lines[name], concerns));
    redraw(root, [configProblems(status, ""), element("div", { class: "lines" }, cards)]);
  };
  return { refresh };
}

/**
 * @param {string} name
 * @param {Line} line
 * @param {Concern[]} concerns
 */
function lineCard(name, line, concerns) {
  const { book, order, shift, takt_seconds } = line;
  const title = element("h2", {}, link(addressOf({ line: name }), label(name)));
  const more = concerns.length - CONCERNS_SHOWN;
  return element(
    "section",
    { class: `card line level-${concerns[0]?.level ?? 0}`, "data-line": name },
    element("header", {}, title, stateBadge(line)),
    concernList(concerns.slice(0, CONCERNS_SHOWN)),
    more > 0 && element("p", { class: "remark" }, `And ${count(more)} more.`),
    facts([
      ["Next", `#${line.next_seq}`],
      shift && ["Shift", label(shift.name)],
      shift && ["Taken", shiftFigures(shift)],
      book && ["Open orders", count(book.open)],
      order && [
        "Order",
        [label(order.id), `: ${count(total(order.made))} of ${count(total(order.planned))}`],
      ],
      ["Plan ends", when(book?.finish_time ?? order?.finish_time, zoneOf(line))],
      takt_seconds && ["Takt", length(takt_seconds)],
    ]),
  );
}

/** @param {Shift} shift */
function shiftFigures({ taken, due, target }) {
  if (target === null || due === null) return count(taken);
  return `${count(taken)} of ${count(target)}; ${count(due)} are due by now`;
}
