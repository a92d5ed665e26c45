// Fetches the board's reading, and makes sure that an old one never looks live.

import { products } from "./box.js";
import { element, label, patch } from "./dom.js";
import { byName, entry } from "./format.js";
import { card } from "./line.js";

const POLL_MS = 400;
const PATIENCE_MS = 8000;
/** With no word from the board for this long, the page says so. */
const SHELF_LIFE_MS = 4000;
const HUES = 8;
/** More would push the lines off a wall screen. */
const SHOWN_WARNINGS = 3;

const chosen = new URLSearchParams(location.search).getAll("line").map((name) => name.normalize());
const main = part("main");

/** @type {{ plant: Plant, at: number, time: Date } | null} The last that the daemon said. */
let known = null;
/** @type {string | null} Why the board cannot reach the daemon. */
let lost = null;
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
    lost = "lost" in reading ? reading.lost : null;
    if ("plant" in reading) known = { plant: reading.plant, at: heardAt - ageMs, time: new Date() };
  } catch {
    // Whatever went wrong, `heardAt` grows old, and that is what the page shows.
  } finally {
    setTimeout(poll, POLL_MS);
    draw();
  }
}

function isCutOff() {
  return performance.now() - heardAt > SHELF_LIFE_MS;
}

function draw() {
  const outage = isCutOff()
    ? ["Board unreachable", "The board has stopped, or the network is down."]
    : lost !== null && ["Daemon lost", lost];
  const live = !outage && known !== null;
  const rejected = live && known?.plant.status.config.error;
  const warnings = (live && known?.plant.status.config.warnings) || [];
  const since = known ? `Not live since ${known.time.toLocaleString()}` : "Not live";
  const missing = chosen.filter((name) => known && !entry(known.plant.status.lines, name));

  // Should the drawing fail halfway, the page is left as stale.
  document.body.className = "stale";
  if (known) drawLines(known.plant, live ? (performance.now() - known.at) / 1000 : null);
  if (live) document.body.className = "live";
  document.title = outage ? "Not live: levelfeed" : [...chosen, "levelfeed"].join(" · ");
  // The seconds show that the screen itself has not frozen.
  patch(part("#pulse"), [live ? `Live ${new Date().toLocaleTimeString()}` : "Not live"]);
  patch(part("#alerts"), [
    outage && banner("outage", outage[0], since, outage[1]),
    rejected && banner("warning", "Config rejected", "The last good config still serves", rejected),
    ...missing.map((name) => banner("warning", "No such line", label(name), "")),
    warnings.length > 0 && warningList(warnings),
  ]);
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
function drawLines({ status, slots }, age) {
  const names = Object.keys(status.lines)
    .filter((name) => chosen.length === 0 || chosen.includes(name))
    .sort(byName);
  const alone = names.length === 1;
  main.className = alone ? "alone" : names.length === 2 ? "pair" : names.length > 4 ? "crowd" : "";
  // A paused line's own card may be off the screen.
  const paused = names.filter((name) => age !== null && status.lines[name].state === "paused");
  patch(part("#paused"), paused.length > 0 && !alone ? ["Paused:", ...paused.map(label)] : []);
  while (main.children.length > names.length) main.lastChild?.remove();
  while (main.children.length < names.length) main.append(element("section", {}));
  const room = roomIn(main.firstElementChild);
  names.forEach((name, index) => {
    const [line, section] = [status.lines[name], main.children[index]];
    const hues = new Map(products(line).map((product, place) => [product, `hue-${place % HUES}`]));
    const hue = (/** @type {string} */ product) => hues.get(product) ?? "";
    const near = entry(slots, name) ?? { taken: [], coming: [] };
    section.className = `line ${age === null ? "unknown" : line.state}`;
    patch(section, card({ name, line, slots: near, hue, room, age, alone }));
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
