// A colour for each product and each batch. A name always stands beside it.

import { element, label } from "./dom.js";
import { byName } from "./format.js";

/** `theme.css` has a class for each. */
const HUES = 8;
/** CSS takes these for colours too. */
const NO_COLOURS =
  /^(none|transparent|currentcolor|inherit|initial|unset|revert|canvas|field|mark|menu|window)$/i;

/** @type {Map<string, Map<string, number>>} */
const known = new Map();

/**
 * The values of one attribute get the colours in turn, and keep them.
 * @param {string} line
 * @param {string} attribute
 * @param {string} value
 */
function hueOf(line, attribute, value) {
  const key = JSON.stringify([line, attribute]);
  const hues = known.get(key) ?? new Map();
  known.set(key, hues);
  if (!hues.has(value)) hues.set(value, hues.size % HUES);
  return hues.get(value);
}

/**
 * In the order of their names, so that every browser gives them the same colours.
 * @param {string} line
 * @param {string[]} products
 */
export function colourProducts(line, products) {
  for (const product of [...products].sort(byName)) hueOf(line, "product", product);
}

/**
 * A value such as "flame red" gets that colour, as any other would mislead.
 * @param {HTMLElement} node
 * @param {string} line
 * @param {string} attribute
 * @param {string} value
 */
export function coloured(node, line, attribute, value) {
  const word = /(?:^| )([a-z]+)$/i.exec(value)?.[1];
  if (word && !NO_COLOURS.test(word) && CSS.supports("color", word)) node.style.setProperty("--hue", word);
  else node.classList.add(`hue-${hueOf(line, attribute, value)}`);
  return node;
}

/**
 * @param {string} line
 * @param {string} value
 */
export function swatch(line, value, attribute = "product") {
  return [coloured(element("i", { class: "swatch" }), line, attribute, value), label(value)];
}
