// Fetches the board's reading, and makes sure that an old one never looks live.

import { element, label, patch } from "./dom.js";
import { drawToFit } from "./fit.js";
import { byName, entry } from "./format.js";
import { card } from "./line.js";
import { standstill } from "./standstill.js";

const POLL_MS = 400;
const PATIENCE_MS = 8000;
/** With no word from the board for this long, the page says so. */
const SHELF_LIFE_MS = 4000;
/** More would push the lines off a wall screen. */
const SHOWN_WARNINGS = 3;

const query = new URLSearchParams(location.search);
const chosen = query.getAll("line").map((name) => name.normalize());
const wantsProducts = query.get("rows") === "products";
const wide = matchMedia("(min-width: 900px) and (orientation: landscape)");
const main = part("main");

/** @type {{ plant: Plant, at: number, time: Date } | null} The last that the daemon said. */
let known = null;
/** @type {[title: string, detail: string] | null} Why the board has no lines to show. */
let daemonOutage = null;
let heardAt = performance.now();

/** @param {string} selector */
function part(selector) {
  return /** @type {HTMLElement} */ (document.querySelector(selector));
}

async function poll() {
  // Counted from the asking, so that a reply which was long on its way is not taken for fresh.
  const askedAt = performance.now();
  try {
    const response = await fetch("board.json", { signal: AbortSignal.timeout(PATIENCE_MS) });
    const ageMs = Number(response.headers.get("levelfeed-age-ms"));
    /** @type {Reading} */
    const reading = await response.json();
    if (!response.ok) return;
    heardAt = askedAt;
    daemonOutage = outageIn(reading);
    if ("plant" in reading) known = { plant: reading.plant, at: heardAt - ageMs, time: new Date() };
  } catch {
    // Whatever went wrong, `heardAt` grows old, and that is what the page shows.
  } finally {
    setTimeout(poll, POLL_MS);
    draw();
  }
}

/**
 * @param {Reading} reading
 * @returns {[title: string, detail: string] | null}
 */
function outageIn(reading) {
  if ("lost" in reading) return ["Daemon lost", reading.lost];
  return "standby" in reading ? ["Standby", reading.standby] : null;
}

function isCutOff() {
  return performance.now() - heardAt > SHELF_LIFE_MS;
}

function draw() {
  const outage = isCutOff()
    ? ["Board unreachable", "The board has stopped, or the network is down."]
    : daemonOutage;
  const live = !outage && known !== null;
  const rejected = live && known?.plant.status.config.error;
  const warnings = (live && known?.plant.status.config.warnings) || [];
  const since = known ? `Not live since ${known.time.toLocaleString()}` : "Not live";
  const missing = chosen.filter((name) => known && !entry(known.plant.status.lines, name));

  // Should the drawing fail halfway, the page is left as stale.
  document.body.className = "stale";
  document.title = outage ? "Not live: levelfeed" : [...chosen, "levelfeed"].join(" · ");
  // The seconds show that the screen itself has not frozen.
  patch(part("#pulse"), [live ? `Live ${new Date().toLocaleTimeString()}` : "Not live"]);
  patch(part("#alerts"), [
    outage && banner("outage", outage[0], since, outage[1]),
    rejected && banner("warning", "Config rejected", "The last good config still serves", rejected),
    ...missing.map((name) => banner("warning", "No such line", label(name), "")),
    warnings.length > 0 && warningList(warnings),
  ]);
  if (known) drawLines(known.plant, live ? (performance.now() - known.at) / 1000 : null);
  if (live) document.body.className = "live";
}

/**
 * @param {string} kind
 * @param {string} title
 * @param {string | Node} summary
 * @param {string} detail
 */
function banner(kind, title, summary, detail) {
  const parts = [element("strong", {}, title), element("b", {}, summary), element("p", {}, detail)];
  return element("div", { class: `banner ${kind}` }, parts);
}

/**
 * Quieter than a banner, as the lines run on and a warning may stand for weeks.
 * @param {string[]} warnings
 */
function warningList(warnings) {
  const rows = warnings.slice(0, SHOWN_WARNINGS);
  const more = warnings.length - rows.length;
  if (more > 0) rows.push(`and ${more} more, which “levelfeed status” lists`);
  const title = warnings.length === 1 ? "Warning" : "Warnings";
  const list = element("ul", {}, ...rows.map((row) => element("li", {}, row)));
  return element("div", { class: "notice" }, element("strong", {}, title), list);
}

/**
 * @param {Plant} plant
 * @param {number | null} age
 */
function drawLines({ status, slots, hues }, age) {
  const names = Object.keys(status.lines)
    .filter((name) => chosen.length === 0 || chosen.includes(name))
    .sort(byName);
  const alone = names.length === 1;
  const size = names.length === 2 ? "pair" : names.length > 4 ? "crowd" : "";
  main.className = alone ? (wide.matches ? "alone wall" : "alone") : size;
  patch(part("#paused"), alone || age === null ? [] : stoppedLines(names, status.lines));
  while (main.children.length > names.length) main.lastChild?.remove();
  while (main.children.length < names.length) main.append(element("section", {}));
  const drawCard = (/** @type {string} */ name, /** @type {number} */ room) => {
    const [line, section] = [status.lines[name], main.children[names.indexOf(name)]];
    const hue = (/** @type {string} */ product) => `hue-${entry(entry(hues, name) ?? {}, product)}`;
    const near = entry(slots, name) ?? { taken: [], current: [], coming: [], matches: {} };
    section.className = `line ${age === null ? "unknown" : line.state}`;
    patch(section, card({ name, line, slots: near, hue, room, age, alone, wantsProducts }));
  };
  const { state, blocks, rules, order, mix } = status.lines[names[0]] ?? {};
  const needed = [state, blocks?.length, rules?.length, order?.id, Object.keys(mix ?? {}).length];
  const shape = JSON.stringify([names, innerWidth, innerHeight, main.offsetTop, needed]);
  drawToFit(main, shape, () => {
    const room = roomIn(main.firstElementChild);
    for (const name of names) drawCard(name, room);
  });
}

/**
 * For the header, as a paused line's own card may be off the screen.
 * @param {string[]} names
 * @param {Record<string, Line>} lines
 */
function stoppedLines(names, lines) {
  const paused = names.filter((name) => lines[name].state === "paused");
  const causeOf = (/** @type {string} */ name) => (standstill(lines[name]) || { word: "paused" }).word;
  return [...new Set(paused.map(causeOf))].sort().map((cause) => {
    const stopped = paused.filter((name) => causeOf(name) === cause);
    return element("span", {}, `${cause[0].toUpperCase()}${cause.slice(1)}:`, stopped.map(label));
  });
}

/**
 * The width inside a card, in ems. All cards have the same.
 * @param {Element | null} section
 */
function roomIn(section) {
  if (!section) return 0;
  const { fontSize, paddingLeft } = getComputedStyle(section);
  return (section.clientWidth - 2 * parseFloat(paddingLeft)) / parseFloat(fontSize);
}

// A request that hangs draws nothing, so the watchdog cannot wait for one to end.
setInterval(() => isCutOff() && draw(), POLL_MS);
document.addEventListener("visibilitychange", draw);
addEventListener("resize", draw);
poll();
