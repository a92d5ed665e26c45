// Signs in, shows the screen that the address names, and keeps it live.

import { addressOf, currentAddress } from "./address.js";
import { closeDialog, dismissEffect } from "./dialog.js";
import { element, label, part, patch } from "./dom.js";
import { openFloor } from "./floor.js";
import { clock, entry } from "./format.js";
import { openHistory } from "./history.js";
import { listenForDrops, openImport } from "./import.js";
import { drawLineBar } from "./line-bar.js";
import { openOrders } from "./orders.js";
import { openOverview } from "./overview.js";
import { outageBanner } from "./parts.js";
import { Plant, isOutage } from "./plant.js";
import { openReport } from "./report.js";
import { openSearch } from "./search.js";
import { openSequence } from "./sequence.js";
import { signIn } from "./session.js";
import { openSettings } from "./settings.js";
import { openShiftList } from "./shift-list.js";
import { steeringActions } from "./steering.js";
import { oneAtATime } from "./turns.js";
import { sentence } from "./words.js";

const POLL_MS = 2000;
/** A click this soon after another, and this near to it, was aimed at the same button. */
const AGAIN_MS = 1000;
const AGAIN_PIXELS = 4;

/** @type {Record<string, (root: HTMLElement, plant: Plant) => PlannerScreen>} */
const SCREENS_OF_A_LINE = {
  sequence: openSequence,
  orders: openOrders,
  import: openImport,
  floor: openFloor,
  history: openHistory,
  report: openReport,
  list: openShiftList,
  settings: openSettings,
};

/** @type {{ id: string, plant: Plant, root: HTMLElement, screen?: PlannerScreen } | undefined} */
let shown;
let liveAt = "";
/** @type {{ event: MouseEvent, id: string | undefined } | undefined} */
let lastClick;

/** @param {Plant} plant */
async function poll(plant) {
  const polled = shown;
  if (polled?.plant !== plant) return;
  try {
    await plant.readStatus();
    if (shown !== polled) return;
    drawLineBar(plant);
    polled.screen ??= screenOf(plant)(polled.root, plant);
    await polled.screen.refresh();
    if (!plant.gateway.isRejected) showLive(null);
  } catch (error) {
    if (shown !== polled || plant.gateway.isRejected) return;
    showLive(/** @type {Error} */ (error));
  }
}

/** @param {Error | null} error */
function showLive(error) {
  if (!error) liveAt = new Date().toISOString();
  document.body.className = error ? "stale" : "live";
  patch(part("#pulse"), [error ? "Not live" : "Live"]);
  const since = liveAt && ` What you see is from ${clock(liveAt)}.`;
  const words =
    error && !isOutage(error) && element("p", { class: "banner" }, sentence(error.message), since);
  patch(part("#alerts"), [words || (error && outageBanner(error, since))]);
}

/** @param {Plant} plant */
function screenOf({ name }) {
  const address = currentAddress();
  if (!name) return address.has("find") ? openSearch : openOverview;
  return entry(SCREENS_OF_A_LINE, address.get("view") ?? "") ?? openSequence;
}

/** @param {NonNullable<Awaited<ReturnType<typeof signIn>>>} session */
function followAddress({ gateway, mayAct }) {
  const address = currentAddress();
  const [name, view, wanted] = ["line", "view", "find"].map((key) => address.get(key) ?? "");
  const id = JSON.stringify([name, view || "sequence", wanted]);
  if (shown?.id === id) {
    shown.screen?.follow?.();
    return shown.plant.refresh();
  }
  /** @type {Plant} */
  const plant = new Plant(
    gateway,
    mayAct,
    name,
    oneAtATime(() => poll(plant)),
  );
  const root = element("main", {});
  part("main").replaceWith(root);
  if (shown?.plant.name !== name) patch(part("#line-bar"), []);
  closeDialog();
  dismissEffect();
  shown = { id, plant, root };
  patch(part("#title"), [name && label(name)]);
  document.title = `${name || "Planner"}: levelfeed`;
  return plant.refresh();
}

/** @param {MouseEvent} event */
function press(event) {
  const button = /** @type {HTMLElement} */ (event.target).closest("[data-action]");
  const isRepeat = repeats(event, button instanceof HTMLElement ? button.dataset.id : undefined);
  if (!(button instanceof HTMLElement) || isRepeat || !shown) return;
  const { action = "", ...data } = /** @type {Record<string, string>} */ (button.dataset);
  entry({ ...steeringActions(shown.plant), ...shown.screen?.actions }, action)?.(data);
}

/**
 * A second click may land on whatever the first has brought under the pointer.
 * @param {MouseEvent} event
 * @param {string | undefined} id Of the button that it has hit.
 */
function repeats(event, id) {
  const last = lastClick;
  lastClick = { event, id };
  if (event.detail !== 1 || last?.id === undefined) return event.detail > 1;
  const distance = Math.hypot(event.x - last.event.x, event.y - last.event.y);
  return id !== last.id && distance < AGAIN_PIXELS && event.timeStamp - last.event.timeStamp < AGAIN_MS;
}

function listenForSearches() {
  const input = /** @type {HTMLInputElement} */ (part("#wanted"));
  part("#search").hidden = false;
  part("#search").addEventListener("submit", (event) => {
    event.preventDefault();
    if (input.value.trim()) location.hash = addressOf({ find: input.value.trim() });
  });
  addEventListener("keydown", (event) => {
    const isTyping = event.target instanceof HTMLInputElement;
    if (event.key === "/" && !isTyping && !document.querySelector("dialog[open]")) {
      event.preventDefault();
      input.select();
    }
    // A key that is held down must not also answer the question that it has brought up.
    if (event.key === "Enter" && event.repeat) event.preventDefault();
  });
}

const session = await signIn();
if (session) {
  const refresh = () => document.hidden || session.gateway.isRejected || shown?.plant.refresh();
  addEventListener("hashchange", () => followAddress(session));
  addEventListener("click", press);
  addEventListener("visibilitychange", refresh);
  setInterval(refresh, POLL_MS);
  listenForSearches();
  listenForDrops(() => shown?.plant);
  followAddress(session);
}
