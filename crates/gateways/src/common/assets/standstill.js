// Why a line gives no items, in words.

import { clock, entry } from "./format.js";

/** @type {Record<string, string>} */
const STANDSTILLS = {
  paused: "No items go out until the line is resumed.",
  idle: "Every count in the mix is 0.",
  complete: "The whole order has been taken.",
};

/** @param {Line} line */
export function standstill({ state, cause, until, calendar, shift, book }) {
  if (cause === "calendar") {
    const text = until ? `The line opens ${clock(until, calendar?.zone)}.` : "No shift is to come.";
    return { word: shift ? "break" : "closed", text };
  }
  if (cause === "blocked") return { word: cause, text: "All that is left to make is blocked." };
  if (cause === "not_before" && until) {
    return { word: "waiting", text: `The next item must not start before ${clock(until, book?.zone)}.` };
  }
  if (state === "idle" && book) return { word: state, text: "The book has no open row." };
  const text = entry(STANDSTILLS, state);
  return text && { word: state, text };
}
