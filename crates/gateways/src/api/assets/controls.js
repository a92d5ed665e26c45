// Buttons for a gloved hand, and the two dialogs.

import { part, patch } from "./dom.js";

/** After the screen changes, taps are not for it yet. This outlasts a double tap. */
const SETTLE_MS = 1000;

const question = /** @type {HTMLDialogElement} */ (part("#question"));
const alarmDialog = /** @type {HTMLDialogElement} */ (part("#alarm"));
let dialogChangedAt = -Infinity;
let onYes = () => {};
let arming = 0;
/** @type {AudioContext | undefined} */
let audio;

/** @param {number} changedAt When the screen last changed under the finger, dialogs apart. */
export function hasSettled(changedAt) {
  return performance.now() - Math.max(changedAt, dialogChangedAt) > SETTLE_MS;
}

/**
 * Ctrl+J and Ctrl+M are how a keyboard types a line feed and a carriage return.
 * @param {KeyboardEvent} event
 */
export function endsScan({ key, code, ctrlKey, altKey }) {
  const isControl = ctrlKey && !altKey && (/^[jm]$/i.test(key) || /^Key[JM]$/.test(code));
  return key === "Enter" || isControl;
}

/**
 * Acts on what the button stood for when the finger went down, if it still does as the finger
 * lifts. Unlike a click, that works for a finger which lingers or slides a little.
 * @template T
 * @param {HTMLElement} button
 * @param {() => T | null} subject Null while the button does nothing.
 * @param {(subject: T) => void} act
 */
export function onPress(button, subject, act) {
  /** @type {T | null} */
  let pressed = null;
  addEventListener("pointerdown", (event) => {
    pressed = event.target === button && event.button === 0 ? subject() : null;
  });
  button.addEventListener("pointerup", ({ clientX, clientY }) => {
    const meant = pressed;
    pressed = null;
    // A space that a scanner types would press the button that has the focus.
    button.blur();
    const isOver = document.elementFromPoint(clientX, clientY) === button;
    if (meant !== null && meant === subject() && isOver) act(meant);
  });
  button.addEventListener("click", (event) => {
    const meant = subject();
    const isByKeyboard = event.detail === 0;
    if (isByKeyboard && meant !== null) act(meant);
  });
  button.addEventListener("contextmenu", (event) => event.preventDefault());
}

/**
 * @param {string} title
 * @param {string} text
 * @param {string} yes
 * @param {() => void} then
 */
export function ask(title, text, yes, then) {
  onYes = then;
  patch(part("#yes"), [yes]);
  open(question, title, text);
  // The second half of the double tap that opened the question must not answer it.
  part("#yes").toggleAttribute("disabled", true);
  clearTimeout(arming);
  arming = setTimeout(() => part("#yes").toggleAttribute("disabled", false), SETTLE_MS);
}

export function isAsking() {
  return question.open;
}

export function withdrawQuestion() {
  close(question);
}

/**
 * Fills the screen, and stays until it is dismissed.
 * @param {string} title
 * @param {string} text
 */
export function alarm(title, text) {
  open(alarmDialog, title, text);
  // A browser allows neither before the first touch or key.
  if (!navigator.userActivation?.hasBeenActive) return;
  navigator.vibrate?.([300, 100, 300]);
  audio ??= new AudioContext();
  const buzz = new OscillatorNode(audio, { type: "square", frequency: 220 });
  buzz.connect(audio.destination);
  buzz.start();
  buzz.stop(audio.currentTime + 0.7);
}

export function dismissAlarm() {
  close(alarmDialog);
}

/**
 * @param {HTMLDialogElement} dialog
 * @param {string} title
 * @param {string} text
 */
function open(dialog, title, text) {
  patch(part(`#${dialog.id} h2`), [title]);
  patch(part(`#${dialog.id} p`), [text]);
  dialogChangedAt = performance.now();
  if (!dialog.open) dialog.showModal();
}

/** @param {HTMLDialogElement} dialog */
function close(dialog) {
  if (!dialog.open) return;
  dialog.close();
  dialogChangedAt = performance.now();
  // They do nothing until the screen has settled, and must not look as if they did.
  for (const id of ["#done", "#scrap"]) part(id).toggleAttribute("disabled", true);
}

onPress(part("#no"), () => true, withdrawQuestion);
onPress(part("#dismiss"), () => true, dismissAlarm);
onPress(
  part("#yes"),
  () => (part("#yes").hasAttribute("disabled") ? null : onYes),
  (then) => {
    withdrawQuestion();
    then();
  },
);
