// The parts that the screens are made of.

import { element, label, patch } from "./dom.js";
import { sentence } from "./words.js";

/** @typedef {import("./dom.js").Child} Child */

/**
 * Like `patch`, and the focus stays even on an element that had to be replaced.
 * @param {HTMLElement} parent
 * @param {Child[]} children
 * @param {HTMLElement} instead It gets the focus if that element is gone.
 */
export function redraw(parent, children, instead = parent) {
  const focused = document.activeElement;
  patch(parent, children);
  if (focused && !focused.isConnected) focusLike(focused, parent, instead);
}

/**
 * @param {Element} gone
 * @param {HTMLElement} parent
 * @param {HTMLElement} instead
 */
export function focusLike(gone, parent, instead) {
  const isSame = (/** @type {Element} */ other) =>
    ["href", "data-id"].every((name) => other.getAttribute(name) === gone.getAttribute(name));
  const same = [...parent.querySelectorAll("a, button")].find(isSame);
  if (!instead.hasAttribute("tabindex")) instead.tabIndex = -1;
  (same instanceof HTMLElement ? same : instead).focus({ preventScroll: true });
}

/**
 * `main.js` carries out the action. A listener here would stay with a node that `patch` drops.
 * @param {string} text
 * @param {string} action
 * @param {Record<string, string | number>} data
 */
export function button(text, action, data = {}, kind = "") {
  const attributes = Object.entries(data).map(([name, value]) => [`data-${name}`, value]);
  const id = JSON.stringify([action, data]);
  return element(
    "button",
    { class: kind, "data-action": action, "data-id": id, ...Object.fromEntries(attributes) },
    text,
  );
}

/**
 * @param {string} href
 * @param {Child[]} children
 */
export function link(href, ...children) {
  return element("a", { href }, ...children);
}

/**
 * One of some links of which only one is followed at a time.
 * @param {string} href
 * @param {boolean} isCurrent
 * @param {Child[]} children
 */
export function tab(href, isCurrent, ...children) {
  return element("a", isCurrent ? { href, "aria-current": "page" } : { href }, ...children);
}

/**
 * @param {string} text
 * @param {"plain" | "good" | "warn" | "bad" | "own"} kind
 */
export function badge(text, kind = "plain") {
  return element("span", { class: `badge ${kind}` }, text);
}

/**
 * @param {Child | Child[]} title
 * @param {(Child | Child[])[]} children
 */
export function card(title, ...children) {
  return element("section", { class: "card" }, element("h2", {}, title), ...children);
}

/** @param {(Child | Child[])[]} children */
export function remark(...children) {
  return element("p", { class: "remark" }, ...children);
}

/** @param {(false | 0 | "" | null | undefined | [string, Child | Child[]])[]} pairs Those with no value are left out. */
export function facts(pairs) {
  const given = pairs.flatMap((pair) => (pair && pair[1] ? [pair] : []));
  return element(
    "dl",
    {},
    given.flatMap(([name, value]) => [element("dt", {}, name), element("dd", {}, value)]),
  );
}

/**
 * A column that is empty in every row is left out.
 * @template T
 * @param {T[]} rows
 * @param {[heading: string, cell: (row: T) => Child | Child[], kind?: "number" | "buttons" | "short"][]} columns
 */
export function table(rows, columns) {
  const filled = columns.map(([heading, cell, kind = ""]) => ({ heading, kind, cells: rows.map(cell) }));
  const shown = filled.filter(({ cells }) => cells.some((cell) => [cell].flat().some(Boolean)));
  const headings = shown.map(({ heading, kind }) => element("th", { class: kind, scope: "col" }, heading));
  const row = (/** @type {T} */ _, /** @type {number} */ place) =>
    element(
      "tr",
      {},
      shown.map(({ cells, kind }) => element("td", { class: kind }, cells[place])),
    );
  return element(
    "table",
    {},
    element("thead", {}, element("tr", {}, headings)),
    element("tbody", {}, rows.map(row)),
  );
}

/** @param {string[]} warnings */
export function warningList(warnings) {
  const entries = warnings.map((it) => element("li", {}, badge("warning", "warn"), " ", label(sentence(it))));
  return entries.length > 0 && element("ul", { class: "warnings" }, entries);
}

/**
 * @param {Error & { status?: number, standbyWords?: string | null }} error
 * @param {string} more
 */
export function outageBanner(error, more) {
  const cause = error.status === 0 ? "The server does not answer." : "levelfeed is down on the server.";
  return element(
    "p",
    { class: "banner" },
    element("b", {}, "Not live. "),
    error.standbyWords ?? cause,
    more,
    " The page keeps trying.",
  );
}
