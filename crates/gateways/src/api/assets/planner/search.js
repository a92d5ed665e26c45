// Where a ref is, on any line.

import { addressOf, currentAddress } from "./address.js";
import { isKnown, stateOf, whereabouts } from "./detail.js";
import { element, label } from "./dom.js";
import { byName } from "./format.js";
import { Failure } from "./gateway.js";
import { card, link, redraw, remark } from "./parts.js";
import { isOutage, zoneOf } from "./plant.js";
import { sentence } from "./words.js";

/** So many lines are asked at once. */
const AT_ONCE = 4;

/**
 * @param {HTMLElement} root
 * @param {import("./plant.js").Plant} plant
 */
export function openSearch(root, plant) {
  const wanted = currentAddress().get("find") ?? "";
  /** @type {string[] | undefined} Only those that have something to show are asked again. */
  let names;
  const refresh = async () => {
    const isFirst = names === undefined;
    // To keep a long list of hits live would cost more than it tells.
    if (names && names.length > AT_ONCE) return;
    let hits;
    try {
      hits = await findOn(plant, (names ?? Object.keys(plant.status.lines)).sort(byName), wanted);
    } catch (error) {
      if (!(error instanceof Failure) || isOutage(error)) throw error;
      return redraw(root, [card("That cannot be sought", element("p", {}, sentence(error.message)))]);
    }
    names = hits.map(({ line }) => line);
    const exact = hits.filter(({ found }) => isKnown(found));
    if (isFirst && exact.length === 1 && root.isConnected) {
      /** @type {HTMLElement} */ (document.activeElement).blur();
      return location.replace(addressOf({ line: exact[0].line, view: "sequence", ref: wanted }));
    }
    const nothing =
      exact.length === 0 &&
      card(
        [hits.length > 0 ? "No ref is exactly" : "No line knows", " ", label(wanted)],
        remark(
          "An open order is also found by a part of its ref. One that is built or cancelled needs all of it, in the right case.",
        ),
      );
    redraw(root, [
      element(
        "div",
        { class: "narrow" },
        nothing,
        hits.map(({ line, found }) => hitCard(plant, line, found)),
      ),
    ]);
  };
  return { refresh };
}

/**
 * @param {import("./plant.js").Plant} plant
 * @param {string[]} lines
 * @param {string} ref
 */
async function findOn(plant, lines, ref) {
  const all = [];
  for (let first = 0; first < lines.length; first += AT_ONCE) {
    const asked = lines
      .slice(first, first + AT_ONCE)
      .map(async (line) => ({ line, found: await plant.find(ref, line) }));
    all.push(...(await Promise.all(asked)));
  }
  return all.filter(({ found }) => isKnown(found) || found.similar.length > 0);
}

/**
 * @param {import("./plant.js").Plant} plant
 * @param {string} line
 * @param {Found} found
 */
function hitCard({ status }, line, found) {
  const linkTo = (/** @type {string} */ ref) => link(addressOf({ line, view: "sequence", ref }), label(ref));
  return card(
    label(line),
    isKnown(found) && [
      element("p", {}, linkTo(found.ref), " ", stateOf(found)),
      whereabouts(found, zoneOf(status.lines[line]), false),
    ],
    found.similar.length > 0 && [
      remark("Refs with that in them:"),
      element("p", { class: "buttons" }, found.similar.map(linkTo)),
    ],
  );
}
