// What a planner can do to a line, what each asks first, and how its effect is told.

import { change } from "./change.js";
import { dismissEffect } from "./dialog.js";
import { count, entry } from "./format.js";
import { counted, length, when } from "./words.js";

/** @typedef {import("./plant.js").Plant} Plant */

const PATIENCE_MS = 15_000;
const SUGGESTIONS = 200;
const TIME_HINT = "Such as 14:00, 2h or 2027-01-05 10:00, on the line’s clocks.";
const REASON = { name: "reason", label: "Reason, for the history (optional)" };

/**
 * @param {Plant} plant
 * @returns {Actions}
 */
export function steeringActions(plant) {
  return {
    dismiss: dismissEffect,
    expedite: ({ ref }) =>
      steerRow(plant, ref, { title: `Expedite ${ref}`, verb: "Expedite" }, "Expedited", "expedite"),
    due: ({ ref }) => setDue(plant, ref),
    pin: ({ ref }) => askWhereToPin(plant, ref),
    unpin: ({ ref }) =>
      steerRow(plant, ref, { title: `Take back ${ref}`, verb: "Take back" }, "Freed", "unpin", () => ({
        ref,
      })),
    cancel: ({ ref }) => cancel(plant, ref),
    reopen: ({ ref }) =>
      steerRow(plant, ref, { title: `Reopen ${ref}`, verb: "Reopen" }, "Reopened", "reopen"),
    block: ({ match }) => block(plant, match),
    unblock: ({ match }) => unblock(plant, match),
    scrap: ({ seq, what }) => scrap(plant, Number(seq), what),
    release: ({ consumer }) => release(plant, consumer),
    pause: () => pause(plant),
    resume: () => resume(plant),
    overtime: () => overtime(plant),
  };
}

/**
 * @param {Plant} plant
 * @param {string} route
 * @param {Fields} fields An empty one is left out.
 */
function post(plant, route, fields) {
  const body = Object.fromEntries(Object.entries(fields).filter(([, value]) => value !== ""));
  return plant.gateway.ask(plant.path(route), body, AbortSignal.timeout(PATIENCE_MS));
}

/**
 * What a change has done to the counts of late and blocked orders. It is made, even if this fails.
 * @param {Plant} plant
 * @param {Book | undefined} before
 */
async function bookEffect(plant, before) {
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
function stillGoOut(firm) {
  const named =
    firm
      .slice(0, 5)
      .map(({ seq }) => `#${seq}`)
      .join(", ") + (firm.length > 5 ? " and more" : "");
  return firm.length > 0 ? [`what is firm goes out as planned: ${named}`] : [];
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
  /** @type {() => Promise<BookRow | null>} */
  const row = () =>
    plant.get("locate", { ref }).then(
      (it) => it.row,
      () => null,
    );
  return change(plant, question, async (key, answers) => {
    const [book, before] = [plant.line.book, await row()];
    const { changed, firm, warnings } = await post(plant, route, { key, ...fields(answers) });
    const after = await row();
    const place =
      after?.seq && `#${after.seq}${after.planned_time ? `, ${when(after.planned_time, plant.zone)}` : ""}`;
    const was = before?.seq && after?.seq && before.seq !== after.seq ? ` (it was #${before.seq})` : "";
    const late = after?.late_seconds && after.seq ? `, and late by ${length(after.late_seconds)}` : "";
    const now = after ? ` It is ${place || after.state}${was}${late}.` : "";
    const text = `${changed ? `${done} ${ref}.` : `Nothing was changed for ${ref}.`}${now}${await bookEffect(plant, book)}`;
    return { text, warnings: [...stillGoOut(firm), ...warnings] };
  });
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
  const text = "It will not be built, and no export brings it back. You can reopen it under Orders.";
  return steerRow(
    plant,
    ref,
    { title: `Cancel ${ref}?`, text, fields: [REASON], verb: "Cancel the order" },
    "Cancelled",
    "cancel",
  );
}

/**
 * @param {Plant} plant
 * @param {string | undefined} value
 */
function block(plant, value) {
  const suggestions = Object.keys(plant.line.mix)
    .slice(0, SUGGESTIONS)
    .map((product) => `product=${product}`);
  const hint = "Such as product=van, paint=red, sunroof or ref=4711.";
  /** @type {Field[]} */
  const fields = [
    { name: "match", label: "What cannot be built", hint, value, suggestions, isRequired: true },
    REASON,
    { name: "until", label: "Until (optional)", hint: TIME_HINT },
    { name: "after", label: "Parts are left for this many (optional)", type: "number" },
  ];
  const question = {
    title: "Block",
    text: "Blocked items leave the plan, and come back when you unblock them.",
    fields,
    verb: "Block",
  };
  return change(plant, question, async (key, answers) => {
    const { book } = plant.line;
    const { firm, warnings } = await post(plant, "block", {
      key,
      ...answers,
      after: answers.after && Number(answers.after),
    });
    return {
      text: `Blocked ${answers.match}.${await bookEffect(plant, book)}`,
      warnings: [...stillGoOut(firm), ...warnings],
    };
  });
}

/**
 * @param {Plant} plant
 * @param {string} match
 */
function unblock(plant, match) {
  return change(plant, { title: `Unblock ${match}`, verb: "Unblock" }, async (key) => {
    const { book } = plant.line;
    const { unblocked } = await post(plant, "unblock", { key, match });
    return {
      text: unblocked
        ? `Unblocked ${match}.${await bookEffect(plant, book)}`
        : `There is no block of ${match}.`,
    };
  });
}

/**
 * @param {Plant} plant
 * @param {number} seq
 * @param {string} what
 */
function scrap(plant, seq, what) {
  /** @type {Field[]} */
  const fields = [
    REASON,
    { name: "remake", label: "Build it again, right after the firm items", type: "checkbox", value: "on" },
  ];
  const question = {
    title: `Scrap #${seq}, ${what}?`,
    text: "This cannot be undone.",
    fields,
    verb: "Scrap",
    isDangerous: true,
  };
  return change(plant, question, async (key, { reason, remake }) => {
    const { duplicate, items, warnings } = await post(plant, "scrap", {
      key,
      seq,
      reason,
      remake: remake !== "",
    });
    const next = items.length > 0 ? `Its remake is #${items[0].seq}.` : "It is not built again.";
    return { text: `${duplicate ? `#${seq} was scrapped already.` : `Scrapped #${seq}.`} ${next}`, warnings };
  });
}

/**
 * @param {Plant} plant
 * @param {string} consumer
 */
function release(plant, consumer) {
  const text =
    entry(plant.line.consumers, consumer)?.role === "follower"
      ? "The line forgets how far it has read. This cannot be undone."
      : "Whatever it holds is given out again. If it has built any of that, it may be built twice. This cannot be undone.";
  return change(
    plant,
    { title: `Release ${consumer}?`, text, verb: "Release", isDangerous: true },
    async (key) => {
      const { released } = await post(plant, "release", { key, consumer });
      return {
        text: `Released ${consumer}. ${released > 0 ? `${counted(released, "item")} will go out again.` : "It held nothing."}`,
      };
    },
  );
}

/** @param {Plant} plant */
function pause(plant) {
  const text = "No new item goes out until someone resumes the line. The items on the line move on.";
  return change(
    plant,
    { title: `Pause ${plant.name}?`, text, verb: "Pause", isDangerous: true },
    async (key) => {
      await post(plant, "pause", { key });
      return { text: `Paused ${plant.name}.` };
    },
  );
}

/** @param {Plant} plant */
function resume(plant) {
  return change(plant, { title: `Resume ${plant.name}`, verb: "Resume" }, async (key) => {
    await post(plant, "resume", { key });
    return { text: `Resumed ${plant.name}.` };
  });
}

/** @param {Plant} plant */
function overtime(plant) {
  const fields = [
    {
      name: "for",
      label: "From now, for",
      hint: "Such as 30m or 2h. 0s ends the overtime.",
      isRequired: true,
    },
  ];
  const text =
    "The line stays open that long, even in a break or outside its shifts. This also ends a pause.";
  return change(plant, { title: "Overtime", text, fields, verb: "Set" }, async (key, answers) => {
    const { book } = plant.line;
    await post(plant, "resume", { key, ...answers });
    const late = await bookEffect(plant, book);
    const until = plant.line.calendar?.overtime_until;
    return {
      text: `${until ? `The line is open until ${when(until, plant.zone)}.` : "There is no overtime."}${late}`,
    };
  });
}
