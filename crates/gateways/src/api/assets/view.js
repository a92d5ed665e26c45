// Draws a station.

import { element, label, part, patch } from "./dom.js";
import { answer, clock, duration, width } from "./format.js";

/** @typedef {import("./station.js").Station} Station */

/**
 * The layouts to try for an item, each with its size of type. The last is the least that can be
 * read, and takes the room of the coming items.
 * @type {[layout: string, size: number][]}
 */
const FITS = [
  ["", 1],
  ["", 0.9],
  ["table", 1],
  ["table", 0.9],
  ["table crowded", 1],
  ["table crowded", 0.85],
];
const BLOCKS_NAMED = 6;

/** The item's text and the room on the screen, when they were last fitted. */
let fitted = "";

/** @param {Station} station */
export function draw(station) {
  const { isLive, item, line, obstacle, report } = station;
  const stop = isLive && line && !station.inRow?.expects_item ? standstill(line, item) : null;
  const isConnecting = !line && !station.outage;
  // Should the drawing fail halfway, the page is left as stale.
  document.body.className = "stale";
  patch(part("#alerts"), [
    !isLive && !isConnecting && banner("outage", ...outage(station)),
    isLive && obstacle && banner("warning", "No items", obstacle.message),
    stop && item && banner("warning", ...stop),
  ]);
  patch(part("#beat"), beat(station));
  patch(part("#coming"), coming(station.coming));
  if (item) drawItem(item, report?.seq === item.seq ? report : null);
  else drawAbsence(station, stop);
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

/**
 * In words for a worker, who can do nothing with the gateway's own.
 * @param {import("./gateway.js").Failure | null} failure
 * @returns {[title: string, detail: string]}
 */
export function outageWords(failure) {
  if (!failure) return ["Not live", "The server does not answer."];
  if (failure.status === 0) return ["Not live", "The network or the server is down."];
  if (failure.standbyWords) return ["Not live", `${failure.standbyWords} If this lasts, tell the planner.`];
  if (failure.status === 503) return ["Not live", "levelfeed is down on the server. Tell the planner."];
  if (failure.status === 403 || failure.status === 404) {
    return ["Wrong line", "This station has no such line. Check the page’s address, or tell the planner."];
  }
  return ["Not live", failure.message];
}

/**
 * @param {Station} station
 * @returns {[title: string, detail: string]}
 */
function outage({ outage, report, isReportKept }) {
  const [title, cause] = outageWords(outage);
  const kept = ` Your ${report?.isScrap ? "Scrap" : "Done"} is kept, and will be sent.`;
  return [title, isReportKept ? cause + kept : cause];
}

/**
 * @param {Line} line
 * @param {Item | null} item The one in hand.
 * @returns {[title: string, detail: string] | null}
 */
function standstill({ state, cause, until, calendar, shift, blocks, order }, item) {
  if (state === "running") return null;
  if (cause === "calendar") {
    const opens = until
      ? `The line opens at ${clock(until, calendar?.zone)}.`
      : "No shift is planned.";
    return [shift ? "Break" : "Closed", opens];
  }
  if (cause === "not_before" && until) {
    return ["Waiting", `The next item must not start before ${clock(until, calendar?.zone)}.`];
  }
  if (cause === "blocked") {
    const causes = blocks.filter((it) => it.holds_back).reverse();
    const named = causes.slice(0, BLOCKS_NAMED).map((it) => (it.reason ? `${it.match} (${it.reason})` : it.match));
    if (causes.length > named.length) named.push(`${causes.length - named.length} more`);
    return ["Blocked", `All that is left is blocked${named.length ? ": " : ""}${named.join(", ")}.`];
  }
  if (state === "complete" && item) return ["Last item", `Order ${order?.id} has no more after this.`];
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
    const kind = answer(value) === false ? { class: "absent" } : undefined;
    return element("div", kind ?? {}, element("dt", {}, label(name)), element("dd", {}, label(text)));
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
  const others = `${part("#alerts").offsetHeight} ${part("#beat").childElementCount}`;
  const content = `${innerWidth} ${innerHeight} ${others} ${card.textContent}`;
  if (content !== fitted) {
    fitted = content;
    card.scrollTop = 0;
    for (const [layout, size] of FITS) {
      part("main").className = layout;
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
function badges({ lane, changeover_seconds: changeover = 0, scrapped, redelivered, inserted, remake_of, reason }, report) {
  /** @type {(kind: string, ...parts: import("./dom.js").Child[]) => HTMLElement} */
  const badge = (kind, ...parts) => element("span", { class: `badge ${kind}` }, parts);
  if (report) return [badge("plain", `Sending ${report.isScrap ? "Scrap" : "Done"}…`)];
  if (scrapped) return [badge("stop", "Scrapped: do not build")];
  const origin = remake_of ? `Remake of #${remake_of}` : "Extra item";
  return [
    lane !== undefined && badge("plain", `Lane ${lane}`),
    changeover > 0 && badge("", `After a changeover of ${duration(changeover)}`),
    inserted && badge("", origin, reason && ": ", reason && label(reason)),
    redelivered && badge("", "Shown before: build it only once"),
  ];
}

/**
 * @param {Station} station
 * @param {[string, string] | null} stop
 */
function drawAbsence({ isLive, isReleased, isBlocked, inRow, line, report }, stop) {
  let words = ["Waiting", line && taktOf(line) ? "Items come on the beat." : "No item has come yet."];
  if (line?.changeover) words = ["Changeover", `To ${line.changeover.to}, ${duration(line.changeover.seconds)}.`];
  if (inRow) words = ["Waiting", `Items come from ${inRow.after.join(" or ")}.`];
  if (isBlocked) words = ["No room", "The next station’s buffer is full. The next item comes when it has room."];
  if (report) words = [`Sending #${report.seq}`, "Do not build it again."];
  else if (isReleased)
    words = ["Released", "A planner has taken this station’s item back. Do not build it."];
  else if (stop) words = stop;
  else if (!isLive) words = ["No item", ""];
  fitted = "";
  part("#item").className = words === stop ? "empty standstill" : "empty";
  patch(part("#item"), [element("h2", {}, words[0]), element("p", {}, words[1])]);
}

/** @param {Line} line */
function taktOf(line) {
  return line.next_takt_seconds ?? line.takt_seconds;
}

/** @param {Station} station */
function beat({ isLive, inRow, line, lineAt }) {
  const takt = line && taktOf(line);
  if (!line || !takt || inRow) return [];
  const whole = takt + (line.changeover?.seconds ?? 0);
  const isRunning = isLive && line.state === "running";
  const age = (performance.now() - lineAt) / 1000;
  const left = isRunning ? Math.max(0, (line.next_beat_seconds ?? 0) - age) : whole;
  const seconds = Math.ceil(left);
  const time = `${Math.floor(seconds / 60)}:${String(seconds % 60).padStart(2, "0")}`;
  return [
    element("h3", {}, line.changeover ? "Changeover ends" : "Next beat"),
    element("b", { class: left ? "" : "due" }, !isRunning ? "–" : left ? time : "Due"),
    element("progress", { value: (1 - left / whole).toFixed(3) }),
  ];
}

/** @param {Item[]} items */
function coming(items) {
  const row = (/** @type {Item} */ { seq, product, ref, changeover_seconds: changeover = 0 }) => {
    const detail = element("span", {}, `#${seq}`, ref && " · ", ref && label(ref));
    const note = changeover > 0 && element("em", {}, `Changeover ${duration(changeover)}`);
    return element("li", {}, element("b", {}, label(product)), detail, note);
  };
  const list =
    items.length > 0 ? element("ol", {}, items.map(row)) : element("span", {}, "Nothing");
  return [element("h3", {}, "Next on the line"), list];
}
