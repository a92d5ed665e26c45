// What needs a planner's attention on a line, the worst first.

import { addressOf } from "./address.js";
import { element } from "./dom.js";
import { count } from "./format.js";
import { link } from "./parts.js";
import { standstill } from "./standstill.js";
import { counted, length, sentence } from "./words.js";

/** A station that has an item for this many takts may be gone. */
const STUCK_TAKTS = 10;
const STUCK_SECONDS = 600;
const SIGNS = ["i", "!", "✕"];

/**
 * A message's subject is the first line that it names.
 * @param {string} message
 * @param {string} name
 */
export function isAbout(message, name) {
  return message.startsWith(`line ${JSON.stringify(name)}`, message.indexOf('line "'));
}

/**
 * @param {Status} status
 * @param {string} name
 * @returns {Concern[]}
 */
export function concernsOf({ lines, config }, name) {
  const line = lines[name];
  const { book, blocks, rules = [] } = line;
  const at = (/** @type {string} */ view, more = {}) => addressOf({ line: name, view, ...more });
  /** @type {Concern[]} */
  const all = [];
  const add = (/** @type {0 | 1 | 2} */ level, /** @type {string} */ text, href = "") =>
    all.push({ level, text, href });

  const stop = standstill(line);
  if (stop) add(line.cause === "calendar" && line.until ? 0 : 2, stop.text);
  for (const [station, { held, held_from_seq, held_seconds }] of Object.entries(line.consumers)) {
    const limit = Math.max(STUCK_SECONDS, STUCK_TAKTS * (line.takt_seconds ?? 0));
    if (stop || !held || !held_seconds || held_seconds < limit) continue;
    add(2, `${station} has had #${held_from_seq} for ${length(held_seconds)}.`, at("floor"));
  }
  if (book?.late) {
    add(
      1,
      `${counted(book.late, "order")} will be late, by up to ${length(book.latest[0].late_seconds)}.`,
      at("orders"),
    );
  }
  if (book?.blocked)
    add(1, `${counted(book.blocked, "order")} cannot be built now.`, at("orders", { show: "blocked" }));
  else if (blocks.some((it) => it.holds_back))
    add(1, `Blocked: ${blocks.map((it) => it.match).join(", ")}.`, at("sequence"));
  const unmet = rules.filter(({ why, on_time }) => why && !on_time);
  if (unmet.length > 0) {
    const which = unmet.length > 1 ? counted(unmet.length, "rule") : `The rule “${unmet[0].name}”`;
    add(1, `${which} cannot be met.`, at("settings"));
  }
  const warnings = config.warnings.filter((it) => isAbout(it, name));
  if (warnings.length > 0) {
    const first = sentence(warnings[0].replace(`line ${JSON.stringify(name)}: `, ""));
    add(1, warnings.length > 1 ? `There are ${count(warnings.length)} warnings.` : first, at("settings"));
  }
  if (line.released > 0) add(1, `${counted(line.released, "released item")} must go out again.`, at("floor"));
  return all.sort((a, b) => b.level - a.level);
}

/** @param {Concern[]} concerns */
export function concernList(concerns) {
  const entries = concerns.map(({ level, text, href }) => {
    const sign = element("i", { "aria-hidden": "true" }, SIGNS[level]);
    return element(
      "li",
      { class: `level-${level}` },
      sign,
      href ? link(href, text) : element("span", {}, text),
    );
  });
  const fine = element(
    "li",
    { class: "fine" },
    element("i", { "aria-hidden": "true" }, "✓"),
    "Nothing needs attention.",
  );
  return element("ul", { class: "concerns" }, entries.length > 0 ? entries : fine);
}
