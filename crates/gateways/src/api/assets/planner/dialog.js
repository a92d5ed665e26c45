// The one dialog, and the bar that tells what has come of a change.

import { element, label, part, patch } from "./dom.js";
import { button, focusLike, warningList } from "./parts.js";

const SIGNS = { good: "✓ ", bad: "✕ ", busy: "… " };

const dialog = /** @type {HTMLDialogElement} */ (part("#question"));
const form = /** @type {HTMLFormElement} */ (part("#question form"));
let onYes = async () => {};
let onClosed = () => {};
let isBusy = false;

form.addEventListener("submit", async (event) => {
  event.preventDefault();
  if (isBusy) return;
  setBusy(true);
  await onYes().finally(() => setBusy(false));
});
// The second click of a double click must not answer what the first has asked.
for (const type of /** @type {const} */ (["mousedown", "click"])) {
  dialog.addEventListener(type, (event) => {
    if (event.detail > 1 && !(event.target instanceof HTMLInputElement)) event.preventDefault();
  });
}
part("#no").addEventListener("click", (event) => event.detail > 1 || isBusy || closeDialog());
// This event comes a moment late, when the next question may be open.
dialog.addEventListener("close", () => dialog.open || onClosed());
dialog.addEventListener("cancel", (event) => isBusy && event.preventDefault());

/** @param {boolean} busy */
function setBusy(busy) {
  isBusy = busy;
  form.ariaBusy = String(busy);
}

/**
 * Ends as the dialog closes.
 * @param {Question} question
 * @param {(answers: Record<string, string>) => Promise<string | null>} attempt
 *   Returns what went wrong, and the dialog then stays.
 * @param {string} problem What went wrong with an attempt before it.
 */
export async function ask({ title, text, fields = [], verb, isDangerous }, attempt, problem = "") {
  patch(part("#question-title"), [title]);
  patch(part("#question-text"), [text]);
  patch(part("#question-problem"), [problem]);
  patch(part("#yes"), [verb]);
  part("#yes").className = isDangerous ? "danger" : "primary";
  part("#question-fields").replaceChildren(...fields.map(field));
  lockFields(false);
  onYes = async () => {
    const answers = fields.map(({ name }) => [name, String(new FormData(form).get(name) ?? "").trim()]);
    const problem = await attempt(Object.fromEntries(answers));
    patch(part("#question-problem"), [problem]);
    if (problem === null) closeDialog();
    else if (!dialog.open) showEffect({ text: `${title}: ${problem}` }, "bad");
  };
  const opener = document.activeElement;
  dialog.showModal();
  // Enter alone must not do what cannot be undone.
  const first = isDangerous ? null : (form.querySelector("input") ?? part("#yes"));
  (first ?? part("#no")).focus();
  if (first instanceof HTMLInputElement) first.select();
  await new Promise((resolve) => (onClosed = () => resolve(null)));
  if (opener && !opener.isConnected) focusLike(opener, part("main"), part("main"));
}

/**
 * A retry must be the very request that got no answer.
 * @param {boolean} isLocked
 */
export function lockFields(isLocked) {
  part("#question-fields").inert = isLocked;
}

export function closeDialog() {
  dialog.close();
  onClosed();
}

/** @param {Field} field */
function field({ name, label, hint, value = "", type = "text", isRequired, suggestions = [] }) {
  const input = /** @type {HTMLInputElement} */ (element("input", { name, type, autocomplete: "off" }));
  input.required = Boolean(isRequired);
  if (type === "checkbox") {
    input.checked = value !== "";
    return element("label", { class: "tick" }, input, label);
  }
  input.value = value;
  const list = element(
    "datalist",
    { id: `${name}-suggestions` },
    suggestions.map((it) => element("option", { value: it })),
  );
  if (suggestions.length > 0) input.setAttribute("list", list.id);
  return element("label", {}, label, input, list, hint && element("small", {}, hint));
}

/**
 * @param {Effect} effect
 * @param {keyof SIGNS} kind
 */
export function showEffect({ text, warnings = [] }, kind = "good") {
  const words = element("p", {}, element("b", { class: kind }, SIGNS[kind]), label(text));
  patch(part("#effect"), [element("div", {}, words, warningList(warnings)), button("Dismiss", "dismiss")]);
}

export function dismissEffect() {
  patch(part("#effect"), []);
}
