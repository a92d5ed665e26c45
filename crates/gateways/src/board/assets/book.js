// What a line's order book has open, and what will be late.

import { element, label } from "./dom.js";
import { count, duration } from "./format.js";

/** @param {Line} line */
export function lateRows({ book }) {
  if (!book?.late) return null;
  const rows = book.latest.map(({ ref, late_seconds }) => [label(ref), ` by ${duration(late_seconds)}`]);
  const more = book.late - rows.length;
  const entries = [[element("b", {}, `${count(book.late)} late`)], ...rows];
  if (more > 0) entries.push([`${count(more)} more`]);
  return element("ul", { class: "late" }, entries.map((parts) => element("li", {}, parts)));
}
