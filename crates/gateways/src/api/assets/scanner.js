// A barcode scanner, which is a keyboard that types a ref and then Enter.

import { endsScan } from "./controls.js";
import { part } from "./dom.js";
import { judge } from "./scan.js";

/** After this long with no key, what was typed is taken for stray touches and dropped. */
const LONGEST_PAUSE_MS = 2000;
/** More than any ref has. */
const LONGEST_SCAN = 200;

/**
 * What the keys other than letters type on a US keyboard, without and with Shift.
 * @type {Record<string, string>}
 */
const US_KEYS = {
  ...Object.fromEntries([...")!@#$%^&*("].map((sign, digit) => [`Digit${digit}`, digit + sign])),
  Backquote: "`~",
  Backslash: "\\|",
  BracketLeft: "[{",
  BracketRight: "]}",
  Comma: ",<",
  Equal: "=+",
  Minus: "-_",
  Period: ".>",
  Quote: "'\"",
  Semicolon: ";:",
  Slash: "/?",
};

/**
 * Most scanners are US keyboards until they are set otherwise.
 * @param {KeyboardEvent} event
 */
function onUsKeyboard({ code, key, shiftKey }) {
  const letter = /^Key([A-Z])$/.exec(code)?.[1];
  if (letter) return shiftKey ? letter : letter.toLowerCase();
  return US_KEYS[code]?.[Number(shiftKey)] ?? key;
}

/**
 * @param {import("./station.js").Station} station
 * @param {Listener} listener
 */
export function listenForScans(station, listener) {
  const field = /** @type {HTMLTextAreaElement} */ (part("#scan"));
  /** @type {Scan | null} */
  let scan = null;
  let pause = 0;

  /**
   * @param {string} text
   * @param {string} usText
   */
  function add(text, usText) {
    scan ??= { text: "", usText: "", item: station.item };
    scan.text = (scan.text + text).slice(0, LONGEST_SCAN);
    scan.usText = (scan.usText + usText).slice(0, LONGEST_SCAN);
    clearTimeout(pause);
    pause = setTimeout(() => {
      const text = take()?.text;
      if (text && text === station.item?.ref) listener.notice("Set the scanner to end with Enter.");
    }, LONGEST_PAUSE_MS);
  }

  function take() {
    clearTimeout(pause);
    const whole = (/** @type {string} */ text) => (text + field.value).trim().normalize();
    const taken = scan && { text: whole(scan.text), usText: whole(scan.usText), item: scan.item };
    [scan, field.value] = [null, ""];
    return taken;
  }

  function end() {
    const taken = take();
    if (taken?.text) judge(taken, station, listener);
  }

  addEventListener("keydown", (event) => {
    if (event.target instanceof HTMLInputElement) return;
    const isShortcut = event.metaKey || (event.ctrlKey && !event.altKey);
    const isText = [...event.key].length === 1 && (scan !== null || event.key !== " ");
    if (endsScan(event) || (event.key === "Tab" && scan)) {
      // It must never press the button that has the focus, or open the browser's downloads.
      event.preventDefault();
      end();
    } else if ((isText || event.key === "Dead") && !isShortcut) {
      event.preventDefault();
      add(isText ? event.key : "", onUsKeyboard(event));
    }
  });

  // A handheld's own scanner types through an input method, which needs a field with the focus.
  // A PC gets none, as there it would wake the input method of its keyboard.
  field.addEventListener("input", () => {
    if (field.value) add("", "");
    if (/[\r\n\t]$/.test(field.value)) end();
  });
  if (matchMedia("(pointer: coarse)").matches) {
    // A button keeps the focus only for someone who came to it by the keyboard.
    const focus = () => document.querySelector("dialog[open], button:focus-visible") || field.focus();
    for (const kind of ["focusin", "focusout", "close"]) {
      document.addEventListener(kind, () => setTimeout(focus), { capture: true });
    }
    focus();
  }
}
