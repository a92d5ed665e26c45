// What the config file says of a line, and what is wrong with that file. It is changed only there.

import { swatch } from "./colours.js";
import { isAbout } from "./concerns.js";
import { element, label } from "./dom.js";
import { byName, count, entry } from "./format.js";
import { badge, card, facts, redraw, remark, table, warningList } from "./parts.js";
import { attributeWords, costOf, length, sentence } from "./words.js";

/** @typedef {import("./plant.js").Plant} Plant */

/**
 * @param {HTMLElement} root
 * @param {Plant} plant
 */
export function openSettings(root, plant) {
  const refresh = () => {
    const columns = [[lineCard(plant), calendarCard(plant.line), productCard(plant)], [ruleCard(plant.line)]];
    redraw(root, [
      configProblems(plant.status, plant.name),
      element(
        "div",
        { class: "pair" },
        columns.map((it) => element("div", {}, it)),
      ),
    ]);
  };
  return { refresh };
}

/**
 * The config's error, and the warnings that are about this line or about none.
 * @param {Status} status
 * @param {string} name Empty for no line.
 */
export function configProblems({ config: { error, warnings } }, name) {
  const own = warningList(warnings.filter((it) => !it.includes('line "') || isAbout(it, name)));
  const rejected = error && [
    element("p", {}, badge("rejected", "bad"), " ", label(error)),
    remark("The lines go on with the last good config."),
  ];
  return (error || own) && card("Errors and warnings", rejected || null, own);
}

/** @param {Plant} plant */
function lineCard({ line, status }) {
  const { book, order, takt_seconds, frozen, lanes, stations = {} } = line;
  const inRow = Object.keys(stations).sort((a, b) => stations[a].place - stations[b].place);
  return card(
    "The line",
    facts([
      ["Builds", book ? "an order book" : order ? `the order ${order.id}` : "a repeating mix"],
      book && [
        "Exports",
        book.exports === "complete" ? "each lists all that is open" : "each adds to the book",
      ],
      book && ["Overtake", `${count(book.overtake)} items`],
      ["Takt", takt_seconds ? length(takt_seconds) : "none"],
      ["Firm items", count(frozen)],
      lanes > 1 && ["Lanes", count(lanes)],
      ["Stations", inRow.join(", ")],
    ]),
    remark("Counts, rules and calendars are changed in ", label(status.config.path), " on the server."),
  );
}

/** @param {Line} line */
function calendarCard({ calendar }) {
  const shifts = calendar?.shifts.map((shift) => element("p", {}, shift));
  return (
    calendar &&
    card(
      "Calendar",
      facts([
        ["Name", label(calendar.name)],
        ["Zone", calendar.zone],
        ["Shifts", shifts],
        ["Holidays", calendar.holidays.join(", ")],
      ]),
    )
  );
}

/** @param {Plant} plant */
function productCard({ name, line }) {
  const { mix, book, order, made, owed, lots = {}, takts = {}, attributes } = line;
  const figure = (/** @type {Counts} */ counts, /** @type {string} */ product, show = count) =>
    Object.hasOwn(counts, product) && show(counts[product]);
  const list = table(Object.keys(mix).sort(byName), [
    ["Product", (product) => swatch(name, product)],
    [book ? "Open" : "Count", (product) => figure(mix, product), "number"],
    ["Made", (product) => figure(order?.made ?? made, product), "number"],
    ["Owed", (product) => figure(owed, product), "number"],
    ["Lot", (product) => figure(lots, product), "number"],
    ["Takt", (product) => figure(takts, product, length), "number"],
    ["Has", (product) => attributeWords(entry(attributes, product)).join(", ")],
  ]);
  return Object.keys(mix).length > 0 && card("Products", list);
}

/** @param {Line} line */
function ruleCard({ rules = [] }) {
  const list = table(rules, [
    [
      "Rule",
      (rule) => [
        element("b", {}, label(rule.name)),
        remark(meaning(rule)),
        rule.why && element("p", {}, badge("cannot be met", "warn"), " ", sentence(rule.why)),
      ],
    ],
    ["Priority", ({ priority }) => String(priority), "number"],
    ["Cost", (rule) => costOf(rule, rule.cost), "number"],
    ["At best", (rule) => costOf(rule, rule.lower_bound), "number"],
  ]);
  return card(
    "Rules",
    rules.length > 0 ? [list, remark("A lower priority number comes first.")] : remark("The line has none."),
  );
}

/** @param {Rule} rule */
function meaning({
  limit,
  at_least,
  at_most,
  per,
  batch,
  min_run,
  max_run,
  avoid,
  only,
  after,
  spread,
  workload,
  window_ms,
  changeover,
  on_time,
}) {
  const range = (/** @type {number | undefined} */ least, /** @type {number | undefined} */ most) =>
    [least && `at least ${least}`, most && `at most ${most}`].filter(Boolean).join(" and ");
  if (limit) return `Of any ${per} items in a row, ${range(at_least, at_most)} with ${limit}.`;
  if (batch)
    return `Few changes of ${batch}${min_run || max_run ? `, with runs of ${range(min_run, max_run)}` : ""}.`;
  if (avoid) return `No ${avoid} straight after ${after}.`;
  if (only) return `Only ${only} straight after ${after}.`;
  if (spread) return `Each ${spread} evenly spaced.`;
  if (workload) return `No more ${workload} than fits in a window of ${length(Number(window_ms) / 1000)}.`;
  if (changeover) return `Little time for changeovers of ${changeover}.`;
  return on_time ? "Each order by its due time." : "";
}
