// Finds the line, and joins the station to its screen, buttons and scanner.

import * as controls from "./controls.js";
import { element, label, part, patch } from "./dom.js";
import { byName } from "./format.js";
import { Failure } from "./gateway.js";
import { listenForScans } from "./scanner.js";
import { signIn } from "./sign-in.js";
import { Station } from "./station.js";
import { banner, draw, outageWords } from "./view.js";

/** @typedef {import("./gateway.js").Gateway} Gateway */

const { onPress } = controls;
const DRAW_MS = 200;
const RETRY_MS = 1000;
const query = new URLSearchParams(location.search);

/**
 * Null if the token is rejected.
 * @param {Gateway} gateway
 * @param {(gateway: Gateway) => Promise<any>} ask
 */
async function askUntilAnswered(gateway, ask) {
  while (!gateway.isRejected) {
    try {
      const reply = await ask(gateway);
      patch(part("#alerts"), []);
      return reply;
    } catch (error) {
      if (!(error instanceof Failure)) throw error;
      patch(part("#alerts"), [banner("outage", ...outageWords(error))]);
      await new Promise((resolve) => setTimeout(resolve, RETRY_MS));
    }
  }
  return null;
}

/**
 * Null if the worker must choose, which loads the page afresh.
 * @param {Gateway} gateway
 */
async function onlyLine(gateway) {
  const status = await askUntilAnswered(gateway, (it) => it.status());
  if (!status) return null;
  const names = Object.keys(status.lines).sort(byName);
  if (names.length === 1) return names[0];
  const link = (/** @type {string} */ line) =>
    element(
      "a",
      { href: `?${new URLSearchParams({ ...Object.fromEntries(query), line })}` },
      label(line),
    );
  patch(part("#choice"), [element("h2", {}, "Which line?"), ...names.map(link)]);
  part("#choice").hidden = false;
  return null;
}

/**
 * @param {Gateway} gateway
 * @param {Post} post
 */
function work(gateway, post) {
  /** @type {Listener} */
  const listener = {
    changed,
    alarm: controls.alarm,
    notice: (text) => patch(part("#notice"), [text]),
  };
  const station = new Station(gateway, post, listener);
  /** @type {Item | null} The item that the question on the screen is about. */
  let questioned = null;

  function forDone() {
    const { item, itemAt, report } = station;
    return report || !controls.hasSettled(itemAt) ? null : item;
  }

  /** Any station may scrap any item, so this one must be sure that the item is still its own. */
  function forScrap() {
    return station.isLive && !station.item?.scrapped ? forDone() : null;
  }

  function changed() {
    if (questioned && (questioned !== station.item || !station.isLive)) {
      controls.withdrawQuestion();
      questioned = null;
    }
    draw(station);
    patch(part("#done"), [station.item?.scrapped ? "Next item" : "Done"]);
    part("#done").toggleAttribute("disabled", !forDone());
    part("#scrap").toggleAttribute("disabled", !forScrap());
    part("#done").hidden = station.isReleased;
    part("#start").hidden = !station.isReleased;
  }

  onPress(part("#done"), forDone, ({ seq }) => station.finish({ seq, isScrap: false }));
  onPress(
    part("#start"),
    () => station.isReleased || null,
    () => station.startAgain(),
  );
  onPress(part("#scrap"), forScrap, (item) => {
    questioned = item;
    const text = `${[item.product, item.ref].filter(Boolean).join(", ")} will be made again.`;
    const scrap = () => station.finish({ seq: item.seq, isScrap: true });
    controls.ask(`Scrap #${item.seq}?`, text, "Scrap it", scrap);
  });

  const place = element(
    "span",
    {},
    " · ",
    label(post.line),
    post.lane ? ` · lane ${post.lane}` : "",
  );
  patch(part("#title"), [label(post.name), place]);
  document.title = `${post.name} · ${post.line} · levelfeed`;
  part("main").hidden = false;
  listenForScans(station, listener);
  // A request that hangs draws nothing, so going stale cannot wait for one to end.
  setInterval(changed, DRAW_MS);
  addEventListener("resize", changed);
  return station.run();
}

/** A browser drops the lock whenever the page is hidden, and may refuse it to save its battery. */
function keepScreenOn() {
  const request = () => document.hidden || navigator.wakeLock?.request("screen").catch(() => {});
  document.addEventListener("visibilitychange", request);
  // Safari gives it only after a touch.
  addEventListener("pointerup", request, { once: true });
  request();
}

async function start() {
  const session = await signIn(askUntilAnswered);
  if (!session) return;
  const { own, gateway } = session;
  keepScreenOn();
  const line = query.get("line")?.normalize() || own.line || (await onlyLine(gateway));
  const lane = query.has("lane") ? Number(query.get("lane")) || 0 : undefined;
  if (line) await work(gateway, { name: own.name, line, lane });
}

start().catch((error) => {
  part("main").hidden = true;
  const advice = `Reload the page. It needs a browser from 2024 or later, with storage on. (${error})`;
  document.body.append(banner("outage", "Not live", advice));
  throw error;
});
