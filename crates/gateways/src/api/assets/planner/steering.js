// What a planner can do to a line, what each asks first, and how its effect is told.

import { change } from "./change.js";
import { dismissEffect } from "./dialog.js";
import { entry } from "./format.js";
import { REASON, TIME_HINT, bookEffect, post, stillGoOut } from "./requests.js";
import { orderActions } from "./steering-orders.js";
import { counted, when } from "./words.js";

/** @typedef {import("./plant.js").Plant} Plant */

const SUGGESTIONS = 200;

/**
 * @param {Plant} plant
 * @returns {Actions}
 */
export function steeringActions(plant) {
  return {
    ...orderActions(plant),
    dismiss: dismissEffect,
    block: ({ match }) => block(plant, match),
    unblock: ({ match }) => unblock(plant, match),
    scrap: ({ seq, what }) => scrap(plant, Number(seq), what),
    release: ({ consumer, holding }) => release(plant, consumer, Number(holding)),
    pause: () => pause(plant),
    resume: () => resume(plant),
    overtime: () => overtime(plant),
  };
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
    title: `Block on ${plant.name}`,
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
 * @param {number} holding The first item that the planner has seen it hold, or 0.
 */
function release(plant, consumer, holding) {
  const { role, held = 0 } = entry(plant.line.consumers, consumer) ?? {};
  const items = held > 1 ? `#${holding} and ${held - 1} more` : `#${holding}`;
  const ofStation =
    holding > 0
      ? `It holds ${items}, which will go out again. If it has built that already, it may be built twice.`
      : "It holds nothing. The line forgets it until it asks again.";
  const text = `${role === "follower" ? "The line forgets how far it has read." : ofStation} This cannot be undone.`;
  return change(
    plant,
    { title: `Release ${consumer}?`, text, verb: "Release", isDangerous: true },
    async (key) => {
      const { released } = await post(plant, "release", { key, consumer, holding });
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
  return change(
    plant,
    { title: `Overtime on ${plant.name}`, text, fields, verb: "Set" },
    async (key, answers) => {
      const { book } = plant.line;
      await post(plant, "resume", { key, ...answers });
      const late = await bookEffect(plant, book);
      const until = plant.line.calendar?.overtime_until;
      return {
        text: `${until ? `The line is open until ${when(until, plant.zone)}.` : "There is no overtime."}${late}`,
      };
    },
  );
}
