// Plan against actual, as a chart and a table, and as files.

import { currentAddress, replaceAddress } from "./address.js";
import { chart } from "./chart.js";
import { showEffect } from "./dialog.js";
import { element, label } from "./dom.js";
import { count } from "./format.js";
import { button, card, link, redraw, remark, table, warningList } from "./parts.js";
import { SLOW_MS, isOutage } from "./plant.js";
import { oneAtATime } from "./turns.js";
import { dateOf, hours, length, sentence, when } from "./words.js";

/** @typedef {import("./plant.js").Plant} Plant */

const DAY_MS = 86_400_000;
/** A report goes through the history, so it is not made at every poll. */
const FRESH_MS = 30_000;
const STANDSTILLS = {
  calendar: "Closed",
  operator: "Paused",
  blocked: "Blocked",
  idle: "Idle",
  complete: "Complete",
};

/**
 * @param {HTMLElement} root
 * @param {Plant} plant
 * @returns {PlannerScreen}
 */
export function openReport(root, plant) {
  const form = choices(plant);
  const fields = () => /** @type {Record<string, string>} */ (Object.fromEntries(new FormData(form)));
  const shown = element("div", {}, remark("Counting…"));
  let loadedAt = -Infinity;
  const load = oneAtATime(async () => {
    loadedAt = performance.now();
    try {
      redraw(shown, cards(plant, await plant.get("report", fields(), SLOW_MS)));
    } catch (error) {
      if (isOutage(error)) loadedAt = -Infinity;
      redraw(shown, [element("p", { class: "notice" }, sentence(/** @type {Error} */ (error).message))]);
    }
  });
  form.addEventListener("submit", (event) => event.preventDefault());
  form.addEventListener("change", () => {
    if (!form.checkValidity()) return;
    replaceAddress({ line: plant.name, view: "report", ...fields() });
    load();
  });
  root.append(form, shown);
  return {
    refresh: () => void (performance.now() - loadedAt > FRESH_MS && form.checkValidity() && load()),
    actions: { download: ({ format }) => download(plant, fields(), format) },
  };
}

/** @param {Plant} plant */
function choices({ zone }) {
  const address = currentAddress();
  const date = (/** @type {string} */ name, /** @type {number} */ daysAgo) => {
    const value = address.get(name) ?? dateOf(new Date(Date.now() - daysAgo * DAY_MS), zone);
    return element("input", { type: "date", name, value, required: "", min: "2000-01-01" });
  };
  const option = (/** @type {string} */ by) =>
    element("option", by === address.get("by") ? { selected: "" } : {}, by);
  const form = element(
    "form",
    { class: "card choices" },
    element("label", {}, "From", date("from", 6)),
    element("label", {}, "To", date("to", 0)),
    element(
      "label",
      {},
      "By",
      element("select", { name: "by" }, ["shift", "day", "hour", "product"].map(option)),
    ),
    element(
      "p",
      {},
      button("Download CSV", "download", { format: "csv" }),
      button("Download workbook", "download", { format: "xlsx" }),
    ),
  );
  return /** @type {HTMLFormElement} */ (form);
}

/**
 * @param {Plant} plant
 * @param {LineReport} report
 */
function cards(plant, report) {
  const { zone, by, total, warnings } = report;
  const isEmpty = (/** @type {ReportRow} */ row) => !row.target && row.taken + row.done + row.scrapped === 0;
  // The days before the line began say nothing.
  const rows = report.rows.slice(
    Math.max(
      0,
      report.rows.findIndex((row) => !isEmpty(row)),
    ),
  );
  const words = (/** @type {ReportRow} */ row) =>
    row.product ??
    [when(row.start, zone, "day"), by === "hour" ? when(row.start, zone, "minutes") : row.shift]
      .filter(Boolean)
      .join(" ");
  /** @type {(ReportFigures & { row?: ReportRow })[]} */
  const figures = [...rows.map((row) => ({ ...row, row })), total];
  /** @type {(heading: string, seconds: (it: ReportFigures) => number) => [string, (it: ReportFigures) => string, "number"]} */
  const time = (heading, seconds) => [
    heading,
    (it) => (seconds(it) >= 1 ? length(Math.round(seconds(it))) : ""),
    "number",
  ];
  const list = table(figures, [
    ["", ({ row }) => (row ? label(words(row)) : "Total"), "short"],
    ["Hours", ({ row }) => row?.shift && hours(row, zone), "short"],
    ["Target", ({ target }) => target !== null && count(target), "number"],
    ["Due by now", ({ due }) => due !== null && total.due !== total.target && count(due), "number"],
    ["Taken", ({ taken }) => count(taken), "number"],
    ["Done", ({ done }) => count(done), "number"],
    ["Scrapped", ({ scrapped }) => count(scrapped), "number"],
    ["Late", ({ late }) => total.late > 0 && count(late), "number"],
    time("Changeover", (it) => it.changeover_seconds),
    ...Object.entries(STANDSTILLS).map(([cause, heading]) => time(heading, (it) => it.stood_seconds[cause])),
    [
      "",
      ({ row }) =>
        row && by === "shift" && link(plant.address("list", { date: row.date, shift: row.shift }), "List"),
      "buttons",
    ],
  ]);
  list.className = "totalled";
  const bars = rows.map((row) => ({ name: words(row), actual: row.taken, target: row.target }));
  return [
    warningList(warnings),
    card("Items taken, beside the target", chart(bars)),
    card(`By ${by}, in ${zone}`, list),
  ];
}

/**
 * @param {Plant} plant
 * @param {Record<string, string>} fields
 * @param {string} format
 */
async function download(plant, fields, format) {
  try {
    const file = await plant.gateway.download(
      plant.path(`report.${format}`, fields),
      AbortSignal.timeout(SLOW_MS),
    );
    const href = URL.createObjectURL(file);
    element("a", {
      href,
      download: `${plant.name} ${fields.from} to ${fields.to} by ${fields.by}.${format}`,
    }).click();
    setTimeout(() => URL.revokeObjectURL(href), SLOW_MS);
  } catch (error) {
    showEffect({ text: sentence(/** @type {Error} */ (error).message) }, "bad");
  }
}
