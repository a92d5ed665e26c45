// What is special about an item, as badges.

import { badge } from "./parts.js";
import { length } from "./words.js";

/**
 * @param {Item} item
 * @param {BookRow} [row]
 */
export function notes({ firm, late_seconds, lane, changeover_seconds, remake_of, inserted, scrapped }, row) {
  return [
    firm && badge("firm"),
    late_seconds ? badge(`${length(roughly(late_seconds))} late`, "bad") : null,
    row?.pin ? badge("pinned", "own") : null,
    row?.expedited && badge("expedited", "own"),
    changeover_seconds ? badge(`changeover ${length(changeover_seconds)}`, "warn") : null,
    inserted && badge(remake_of ? `remake of #${remake_of}` : "inserted", "own"),
    scrapped && badge("scrapped", "bad"),
    lane ? badge(`lane ${lane}`) : null,
  ];
}

/**
 * A badge has no room for the minutes beside many hours.
 * @param {number} seconds
 */
function roughly(seconds) {
  return seconds < 7200 ? seconds : Math.round(seconds / 3600) * 3600;
}
