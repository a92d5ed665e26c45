// A barcode scanner, which is a keyboard that types a ref and then Enter.

import { alarm, dismissAlarm, isAsking } from "./controls.js";

/** After this long with no key, what was typed is taken for stray touches and dropped. */
const LONGEST_PAUSE_MS = 2000;
/** More than any ref has. */
const LONGEST_SCAN = 200;
const TOKEN = /^lf[0-9a-f]{40}$/;

/**
 * @param {import("./station.js").Station} station
 * @param {Listener} listener
 */
export function listenForScans(station, listener) {
  let typed = "";
  let typedAt = 0;
  /** @type {Item | null} What was on the screen at the first key. */
  let meant = null;

  addEventListener("keydown", (event) => {
    const isShortcut = event.metaKey || (event.ctrlKey && !event.altKey);
    if (event.target instanceof HTMLInputElement || isShortcut) return;
    if (event.timeStamp - typedAt > LONGEST_PAUSE_MS) typed = "";
    if (event.key === "Enter") {
      // It must never press the button that has the focus.
      event.preventDefault();
      const scan = typed.trim().normalize();
      typed = "";
      if (scan) judge(scan, meant, station, listener);
    } else if ([...event.key].length === 1 && (typed || event.key !== " ")) {
      event.preventDefault();
      if (!typed) meant = station.item;
      typed = (typed + event.key).slice(0, LONGEST_SCAN);
      typedAt = event.timeStamp;
    }
  });
}

/**
 * @param {string} scan
 * @param {Item | null} item
 * @param {import("./station.js").Station} station
 * @param {Listener} listener
 */
function judge(scan, item, station, listener) {
  const scanned = `Scanned: ${TOKEN.test(scan) ? "a token" : scan}`;
  const isInHand = item !== null && item === station.item && !station.report;
  if (isAsking()) {
    alarm("Not confirmed", "Answer the question on the screen first.");
  } else if (scan === station.lastRef && isInHand && scan === item.ref) {
    // Nothing tells a second scan of the last item from the first scan of this one.
    alarm(
      "Not confirmed",
      `The last item had this ref too.\nPress Done once #${item.seq} is built.`,
    );
  } else if (scan === station.lastRef) {
    listener.notice(`${scan} was scanned already.`);
  } else if (!isInHand) {
    alarm("Wrong item", `${scanned}\nThere is no item to confirm.`);
  } else if (item.ref === undefined) {
    alarm("Not confirmed", `${scanned}\n#${item.seq} has no ref, so press Done.`);
  } else if (scan !== item.ref) {
    alarm("Wrong item", `${scanned}\nExpected: ${item.ref}`);
  } else if (item.scrapped) {
    alarm("Scrapped", `#${item.seq} is scrapped, and will be made again.\nPress Next item.`);
  } else {
    dismissAlarm();
    station.finish({ seq: item.seq, isScrap: false });
  }
}
