// What a planner's requests share: some fields, the sending, and parts of their effects.

import { count } from "./format.js";

/** @typedef {import("./plant.js").Plant} Plant */

const PATIENCE_MS = 15_000;
export const TIME_HINT = "Such as 14:00, 2h or 2027-01-05 10:00, on the line’s clocks.";
export const REASON = { name: "reason", label: "Reason, for the history (optional)" };

/**
 * @param {Plant} plant
 * @param {string} route
 * @param {Fields} fields An empty one is left out.
 */
export function post(plant, route, fields) {
  const body = Object.fromEntries(Object.entries(fields).filter(([, value]) => value !== ""));
  return plant.gateway.ask(plant.path(route), body, AbortSignal.timeout(PATIENCE_MS));
}

/**
 * What a change has done to the counts of late and blocked orders. It is made, even if this fails.
 * @param {Plant} plant
 * @param {Book | undefined} before
 */
export async function bookEffect(plant, before) {
  const after = await plant.readStatus().then(
    () => plant.line.book,
    () => undefined,
  );
  if (!before || !after) return "";
  const blocked =
    before.blocked !== after.blocked
      ? ` Blocked orders: ${count(before.blocked)} → ${count(after.blocked)}.`
      : "";
  return `${blocked} Late orders: ${before.late === after.late ? "still" : `${count(before.late)} →`} ${count(after.late)}.`;
}

/** @param {Item[]} firm */
export function stillGoOut(firm) {
  const named =
    firm
      .slice(0, 5)
      .map(({ seq }) => `#${seq}`)
      .join(", ") + (firm.length > 5 ? " and more" : "");
  return firm.length > 0 ? [`what is firm goes out as planned: ${named}`] : [];
}
