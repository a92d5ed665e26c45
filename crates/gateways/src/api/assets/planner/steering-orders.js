// What a planner can do to one order of a book.

import { change } from "./change.js";
import { REASON, TIME_HINT, bookEffect, post, stillGoOut } from "./requests.js";
import { dueTime, length, when } from "./words.js";

/** @typedef {import("./plant.js").Plant} Plant */

/**
 * @param {Plant} plant
 * @returns {Actions}
 */
export function orderActions(plant) {
  const unasked = (/** @type {string} */ verb, /** @type {string} */ ref) => ({
    title: `${verb} ${ref}`,
    verb,
  });
  return {
    expedite: ({ ref }) => steerRow(plant, ref, unasked("Expedite", ref), "Expedited", "expedite"),
    due: ({ ref }) => setDue(plant, ref),
    pin: ({ ref }) => askWhereToPin(plant, ref),
    unpin: ({ ref }) => steerRow(plant, ref, unasked("Take back", ref), "Freed", "unpin", () => ({ ref })),
    cancel: ({ ref }) => cancel(plant, ref),
    reopen: ({ ref }) => steerRow(plant, ref, unasked("Reopen", ref), "Reopened", "reopen"),
  };
}

/**
 * @param {Plant} plant
 * @param {string} ref
 * @param {Question} question
 * @param {string} done The verb for its effect.
 * @param {string} route
 * @param {(answers: Record<string, string>) => Fields} fields
 */
function steerRow(
  plant,
  ref,
  question,
  done,
  route,
  fields = (answers) => ({ match: `ref=${ref}`, ...answers }),
) {
  /** @type {() => Promise<Found | null>} The change does not depend on it. */
  const locate = () => plant.get("locate", { ref }).catch(() => null);
  return change(plant, question, async (key, answers) => {
    const [book, before] = [plant.line.book, await locate()];
    const { changed, firm, warnings } = await post(plant, route, { key, ...fields(answers) });
    const after = await locate();
    const what = changed ? `${done} ${ref}.` : `Nothing was changed for ${ref}.`;
    const text = [what, ...(after ? outcome(before, after, plant.zone) : [])].join(" ");
    return { text: text + (await bookEffect(plant, book)), warnings: [...stillGoOut(firm), ...warnings] };
  });
}

/**
 * Sentences on where an order is now.
 * @param {Found | null} before
 * @param {Found} after
 * @param {string | undefined} zone
 */
function outcome(before, { row, coming }, zone) {
  // Its firm items have not moved.
  const [old, next] = [before?.coming ?? [], coming].map(
    (items) => items.find((item) => !item.firm) ?? items.at(0),
  );
  if (!row || row.cancelled) return [];
  if (!next) return [row.seq ? `It is #${row.seq}.` : `It is ${row.state}.`];
  const time = next.planned_time ? `, ${when(next.planned_time, zone)}` : "";
  const was = old && old.seq !== next.seq ? ` (it was #${old.seq})` : "";
  const late = row.late_seconds > 0 ? `, and late by ${length(row.late_seconds)}` : "";
  const due =
    before && before.row?.due !== row.due ? [`Its due time is now ${dueTime(row.due, zone) || "none"}.`] : [];
  return [`It is #${next.seq}${time}${was}${late}.`, ...due];
}

/**
 * @param {Plant} plant
 * @param {string} ref
 * @param {number} seq
 */
export function pin(plant, ref, seq) {
  return steerRow(plant, ref, { title: `Pin ${ref} at #${seq}`, verb: "Pin" }, "Pinned", "pin", () => ({
    ref,
    seq,
  }));
}

/**
 * @param {Plant} plant
 * @param {string} ref
 */
function askWhereToPin(plant, ref) {
  /** @type {Field[]} */
  const fields = [{ name: "seq", label: "At seq", type: "number", isRequired: true }];
  const question = {
    title: `Pin ${ref}`,
    text: "It stays there, whatever else changes.",
    fields,
    verb: "Pin",
  };
  return steerRow(plant, ref, question, "Pinned", "pin", ({ seq }) => ({ ref, seq: Number(seq) }));
}

/**
 * @param {Plant} plant
 * @param {string} ref
 */
function setDue(plant, ref) {
  const fields = [{ name: "by", label: "Finished by", hint: TIME_HINT, isRequired: true }];
  const text = "This takes the place of the export’s due time.";
  return steerRow(
    plant,
    ref,
    { title: `A new due time for ${ref}`, text, fields, verb: "Set" },
    "Gave a due time to",
    "expedite",
  );
}

/**
 * @param {Plant} plant
 * @param {string} ref
 */
function cancel(plant, ref) {
  const text = "It will not be built, and no export brings it back. You can reopen it later.";
  return steerRow(
    plant,
    ref,
    { title: `Cancel ${ref}?`, text, fields: [REASON], verb: "Cancel the order" },
    "Cancelled",
    "cancel",
  );
}
