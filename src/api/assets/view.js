// Draws a station.

import { part } from "./controls.js";
import { element, label, patch } from "./dom.js";
import { clock, width } from "./format.js";

/** @typedef {import("./station.js").Station} Station */

/** The sizes of type to try for an item, down to the least that can be read. */
const FITS = [1, 0.9, 0.8, 0.7, 0.6];

/** The item's text and its card's size, when they were last fitted. */
let fitted = "";

/** @param {Station} station */
export function draw(station) {
  const { isLive, item, line, obstacle, report } = station;
  const stop = isLive && line ? standstill(line) : null;
  const isConnecting = !line && !station.outage;
  // Should the drawing fail halfway, the page is left as stale.
  document.body.className = "stale";
  patch(part("#alerts"), [
    !isLive && !isConnecting && banner("outage", "Not live", outage(station)),
    isLive && obstacle && banner("warning", "No items", obstacle.message),
    stop && item && banner("warning", ...stop),
  ]);
  if (item) drawItem(item, report?.seq === item.seq ? report : null);
  else drawAbsence(station, stop);
  patch(part("#beat"), beat(station));
  patch(part("#coming"), coming(station.coming));
  // The seconds show that the screen itself has not frozen.
  const time = element("time", {}, ` ${new Date().toLocaleTimeString()}`);
  patch(part("#pulse"), isLive ? ["Live", time] : [isConnecting ? "Connecting" : "Not live"]);
  if (isLive) document.body.className = "live";
}

/**
 * @param {string} kind
 * @param {string} title
 * @param {string} detail
 */
export function banner(kind, title, detail) {
  const parts = [element("strong", {}, title), element("p", {}, detail)];
  return element("div", { class: `banner ${kind}` }, parts);
}

/** @param {Station} station */
function outage({ outage, report }) {
  const cause = outage?.status === 503 ? `The gateway says: ${outage.message}.` : outage?.message;
  const kept = report
    ? ` Your ${report.isScrap ? "Scrap" : "Done"} is kept, and will be sent.`
    : "";
  return (cause ?? "The gateway does not answer.") + kept;
}

/**
 * @param {Line} line
 * @returns {[title: string, detail: string] | null}
 */
function standstill({ state, cause, until, calendar, shift, blocks, order }) {
  if (state === "running") return null;
  if (cause === "calendar") {
    const opens = until
      ? `The line opens at ${clock(until, calendar?.zone)}.`
      : "No shift is planned.";
    return [shift ? "Break" : "Closed", opens];
  }
  if (cause === "blocked") {
    const named = blocks
      .slice(0, 3)
      .map((it) => (it.reason ? `${it.match} (${it.reason})` : it.match));
    return ["Blocked", `All that is left is blocked: ${named.join(", ")}.`];
  }
  if (state === "paused") return ["Paused", "An operator has paused the line."];
  if (state === "complete") return ["Complete", `Order ${order?.id} has no more items.`];
  return ["Idle", "The line has nothing to build."];
}

/**
 * @param {Item} item
 * @param {WorkReport | null} report
 */
function drawItem(item, report) {
  const card = part("#item");
  card.className = report ? "owed" : item.scrapped ? "scrapped" : "";
  card.style.setProperty("--product-width", String(width(item.product)));
  card.style.setProperty("--ref-width", String(width(item.ref ?? "-")));
  const seq = element("span", { class: "seq" }, `#${item.seq}`);
  const ref = item.ref && [
    element("span", { class: "caption" }, "Ref"),
    element("b", {}, label(item.ref)),
  ];
  const attributes = Object.entries(item.attributes ?? {}).map(([name, value]) => {
    const text = value === true ? "yes" : value === false ? "no" : String(value);
    return element("div", {}, element("dt", {}, label(name)), element("dd", {}, label(text)));
  });
  patch(card, [
    element("p", { class: "facts" }, seq, badges(item, report)),
    element("h2", { class: "product" }, label(item.product)),
    ref && element("p", { class: "ref" }, ref),
    attributes.length > 0 && element("dl", {}, attributes),
  ]);
  fit(card);
}

/**
 * An attribute that is out of sight would be left out of the item.
 * @param {HTMLElement} card
 */
function fit(card) {
  const isOverfull = () => card.scrollHeight > card.clientHeight;
  const content = `${card.offsetWidth} ${card.offsetHeight} ${card.textContent}`;
  if (content !== fitted) {
    fitted = content;
    card.scrollTop = 0;
    for (const size of FITS) {
      card.style.setProperty("--fit", String(size));
      if (!isOverfull()) break;
    }
  }
  card.classList.toggle("overfull", isOverfull());
}

/**
 * @param {Item} item
 * @param {WorkReport | null} report
 */
function badges({ lane, scrapped, redelivered, inserted, remake_of, reason }, report) {
  /** @type {(kind: string, ...parts: import("./dom.js").Child[]) => HTMLElement} */
  const badge = (kind, ...parts) => element("span", { class: `badge ${kind}` }, parts);
  if (report) return [badge("plain", `Sending ${report.isScrap ? "Scrap" : "Done"}…`)];
  if (scrapped) return [badge("stop", "Scrapped: do not build")];
  const origin = remake_of ? `Remake of #${remake_of}` : "Extra item";
  return [
    lane !== undefined && badge("plain", `Lane ${lane}`),
    inserted && badge("", origin, reason && ": ", reason && label(reason)),
    redelivered && badge("", "Shown before: build it only once"),
  ];
}

/**
 * @param {Station} station
 * @param {[string, string] | null} stop
 */
function drawAbsence({ isLive, isReleased, line, report }, stop) {
  let words = ["Waiting", line?.takt_seconds ? "Items come on the beat." : "No item has come yet."];
  if (report) words = [`Sending #${report.seq}`, "Do not build it again."];
  else if (isReleased)
    words = ["Released", "A planner has taken this station’s item back. Do not build it."];
  else if (stop) words = stop;
  else if (!isLive) words = ["No item", ""];
  part("#item").className = words === stop ? "empty standstill" : "empty";
  patch(part("#item"), [element("h2", {}, words[0]), element("p", {}, words[1])]);
}

/** @param {Station} station */
function beat({ isLive, line, lineAt }) {
  if (!line?.takt_seconds) return [];
  const isRunning = isLive && line.state === "running";
  const age = (performance.now() - lineAt) / 1000;
  const left = isRunning ? Math.max(0, (line.next_beat_seconds ?? 0) - age) : line.takt_seconds;
  const seconds = Math.ceil(left);
  const time = `${Math.floor(seconds / 60)}:${String(seconds % 60).padStart(2, "0")}`;
  return [
    element("h3", {}, "Next beat"),
    element("b", { class: left ? "" : "due" }, !isRunning ? "–" : left ? time : "Due"),
    element("progress", { value: (1 - left / line.takt_seconds).toFixed(3) }),
  ];
}

/** @param {Item[]} items */
function coming(items) {
  const row = (/** @type {Item} */ { seq, product, ref }) => {
    const detail = element("span", {}, `#${seq}`, ref && " · ", ref && label(ref));
    return element("li", {}, element("b", {}, label(product)), detail);
  };
  const list =
    items.length > 0 ? element("ol", {}, items.map(row)) : element("span", {}, "Nothing");
  return [element("h3", {}, "Next on the line"), list];
}
