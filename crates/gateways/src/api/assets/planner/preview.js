// What an export would do to a book, beside what is planned today.

import { swatch } from "./colours.js";
import { element, label } from "./dom.js";
import { count, entry } from "./format.js";
import { whyLate } from "./orders.js";
import { badge, card, facts, remark, table, warningList } from "./parts.js";
import { attributeWords, costOf, counted, dueTime, length, when } from "./words.js";

/** So many cancelled rows are shown unasked. */
const FEW_ROWS = 6;

/**
 * @param {string} line
 * @param {Preview} preview
 */
export function previewCards(line, preview) {
  const { added, changed, cancelled, built, rows, zone, warnings } = preview;
  /** @type {(list: BookRow[]) => HTMLElement} */
  const plain = (list) =>
    table(list, [
      ["Ref", ({ ref }) => label(ref), "short"],
      ["Product", ({ product }) => swatch(line, product), "short"],
      ["Count", (row) => row.count > 1 && count(row.count), "number"],
      ["Due", (row) => dueTime(row.due, zone), "short"],
    ]);
  const changes = table(rows.changed, [
    ["Ref", ({ after }) => label(after.ref), "short"],
    [
      "What changes",
      ({ before, after }) => differences(before, after, zone).map((it) => element("p", {}, it)),
    ],
  ]);
  const groups = [
    group(added, "new", rows.added.length, plain(rows.added)),
    group(changed, "changed", rows.changed.length, changes),
    group(cancelled, "cancelled", rows.cancelled.length, plain(rows.cancelled)),
    group(built, "already built", rows.built.length, plain(rows.built)),
  ];
  // On this page, a question takes the place of that flag.
  const doubts = warningList(warnings.map((it) => it.replace(", so it needs `--yes`", "")));
  const columns = [
    [card("What it changes", groups), fileCard(preview.file)],
    [costCard(preview), lateCard(preview), comingCard(line, preview)],
  ];
  return [
    doubts && card("Look at this first", doubts),
    element(
      "div",
      { class: "pair" },
      columns.map((it) => element("div", {}, it)),
    ),
  ];
}

/**
 * @param {number} rows
 * @param {string} word
 * @param {number} listed
 * @param {HTMLElement} list
 */
function group(rows, word, listed, list) {
  const title = [element("b", {}, count(rows)), ` ${word}`];
  if (rows === 0) return element("p", { class: "none" }, title);
  const more = rows > listed && remark(`And ${count(rows - listed)} more.`);
  return element(
    "details",
    rows <= FEW_ROWS && word === "cancelled" ? { open: "" } : {},
    element("summary", {}, title),
    list,
    more,
  );
}

/**
 * @param {BookRow} before
 * @param {BookRow} after
 * @param {string} zone
 */
function differences(before, after, zone) {
  const words = (/** @type {BookRow} */ row) => ({
    Product: row.product,
    Count: count(row.count),
    Due: dueTime(row.due, zone),
    "Not before": when(row.not_before, zone),
    Together: row.together,
    Weight: String(row.weight),
    Rush: row.expedited ? "yes" : "no",
    Has: attributeWords(row.attributes).join(", "),
  });
  const old = words(before);
  const differing = Object.entries(words(after)).filter(([name, value]) => value !== entry(old, name));
  return differing.map(([name, value]) => `${name}: ${entry(old, name) || "none"} → ${value || "none"}`);
}

/** @param {FileSummary} file */
function fileCard({ form, columns, rows, products, items, skipped, skipped_rows }) {
  const used = Object.entries(columns).map(([key, headings]) =>
    element("p", {}, `${key}: `, label(headings.map((it) => `“${it}”`).join(", "))),
  );
  const left = skipped.map(({ row, reason }) => element("p", {}, `Row ${row}: ${reason}`));
  const more =
    skipped_rows > skipped.length && element("p", {}, `And ${count(skipped_rows - skipped.length)} more`);
  return card(
    "What was understood of the file",
    facts([
      ["Form", form],
      ["Read", `${counted(rows, "row")}, ${counted(products, "product")}, ${counted(items, "item")}`],
      ["Columns", used],
      skipped_rows && ["Skipped", [...left, more]],
    ]),
  );
}

/** @param {Preview} preview */
function costCard({ before, open, late_rows, rules }) {
  const figures = [
    { name: "Open orders", old: before.open, now: open, show: count, isCost: false, isSearched: false },
    {
      name: "Late orders",
      old: before.late_rows,
      now: late_rows,
      show: count,
      isCost: true,
      isSearched: false,
    },
    ...rules.map((rule, place) => {
      const show = (/** @type {number} */ cost) => costOf(rule, cost);
      return {
        name: `Cost of ${rule.name}`,
        old: before.rules[place].cost,
        now: rule.cost,
        show,
        isCost: true,
        isSearched: !rule.on_time,
      };
    }),
  ];
  const free = figures.slice(2).filter(({ old, now }) => old === 0 && now === 0);
  const costs = table(
    figures.filter((it) => !free.includes(it)),
    [
      ["", ({ name }) => label(name)],
      ["Today", ({ old, show }) => show(old), "number"],
      ["With this", ({ now, show }) => show(now), "number"],
      [
        "",
        ({ old, now, isCost, isSearched }) => isCost && old !== now && trend(now > old, isSearched),
        "short",
      ],
    ],
  );
  return card(
    "Beside today’s plan",
    costs,
    free.length > 0 &&
      remark(`${counted(free.length, "rule")} cost${free.length > 1 ? "" : "s"} nothing either way.`),
    rules.length > 0 &&
      remark("This is the plan that is made at once. The search that follows may lower its costs."),
  );
}

/**
 * @param {boolean} isMore
 * @param {boolean} isSearched Today's cost has had a search, and the other has not.
 */
function trend(isMore, isSearched) {
  if (!isMore) return badge("▼ less", "good");
  return isSearched ? badge("▲ before the search") : badge("▲ more", "bad");
}

/** @param {Preview} preview */
function lateCard({ before, late, late_rows, zone }) {
  const today = new Map(before.late.map((row) => [row.ref, row.late_seconds]));
  const isWhole = before.late.length === before.late_rows;
  const list = table(late, [
    ["Ref", ({ ref }) => label(ref), "short"],
    ["Due", ({ due }) => dueTime(due, zone), "short"],
    [
      "Late today",
      ({ ref }) => (today.has(ref) ? length(Number(today.get(ref))) : isWhole && badge("no", "warn")),
      "short",
    ],
    ["With this", (row) => length(row.late_seconds), "short"],
    ["Why", (row) => row.reason ?? whyLate(row, zone)],
  ]);
  const more = late_rows > late.length && remark(`And ${count(late_rows - late.length)} more.`);
  return late_rows > 0 && card("Late orders", element("div", { class: "scrolls", tabindex: 0 }, list, more));
}

/**
 * @param {string} line
 * @param {Preview} preview
 */
function comingCard(line, { before, items }) {
  const words = (/** @type {Item | undefined} */ item) =>
    item && [...swatch(line, item.product), " ", label(item.ref ?? "")];
  const places = (items.length > before.items.length ? items : before.items).map((_, place) => place);
  const list = table(places, [
    ["Seq", (place) => String((items[place] ?? before.items[place]).seq), "number"],
    ["Today", (place) => words(before.items[place])],
    ["With this", (place) => words(items[place])],
    [
      "",
      (place) =>
        items[place]?.firm
          ? badge("firm")
          : items[place]?.ref !== before.items[place]?.ref && badge("differs", "own"),
    ],
  ]);
  return places.length > 0 && card("The next items", list);
}
