// Carrying out one change. However often it is sent, it acts once.

import { ask, dismissEffect, lockFields, showEffect } from "./dialog.js";
import { Failure } from "./gateway.js";
import { isOutage } from "./plant.js";
import { sentence } from "./words.js";

const UNCERTAIN =
  "There was no answer, so this may or may not be done. Try again: it will not be done twice.";
const REPEATED = { text: "That was done already, at the first try." };

/** @type {{ title: string, refused: Set<string> } | null} With the changes that were asked for meanwhile. */
let underWay = null;

/**
 * Returns whether it is known to be done.
 * @param {import("./plant.js").Plant} plant
 * @param {Question} question It is asked first if it has a text or fields, and else only after a failure.
 * @param {(key: string, answers: Record<string, string>) => Promise<Effect | null>} send
 *   Every try has the same key. It returns null if it has dealt with a refusal itself.
 */
export async function change(plant, question, send) {
  if (underWay) {
    if (question.title !== underWay.title) underWay.refused.add(question.title);
    showEffect(withRefusals({ text: `${underWay.title}: waiting for the answer.` }), "busy");
    return false;
  }
  if (!document.body.classList.contains("live")) {
    showEffect({ text: "Nothing can be changed while the page is not live." }, "bad");
    return false;
  }
  const key = newKey();
  let [isDone, isUncertain] = [false, false];
  const attempt = async (/** @type {Record<string, string>} */ answers) => {
    try {
      const effect = await send(key, answers).catch(unlessRepeated);
      if (effect) showEffect(withRefusals(effect));
      else dismissEffect();
      [isDone, isUncertain] = [effect !== null, false];
      return null;
    } catch (error) {
      if (!(error instanceof Failure)) throw error;
      isUncertain = isOutage(error);
      lockFields(isUncertain);
      return isUncertain ? UNCERTAIN : inWordsOf(question, error.message);
    }
  };
  underWay = { title: question.title, refused: new Set() };
  try {
    if (question.text || question.fields) {
      await ask(question, attempt);
    } else {
      showEffect({ text: `${question.title}: waiting for the answer.` }, "busy");
      const problem = await attempt({});
      if (problem && isUncertain) await ask({ ...question, verb: "Try again" }, attempt, problem);
      else if (problem) showEffect(withRefusals({ text: problem }), "bad");
    }
    if (isUncertain)
      showEffect(
        { text: `${question.title}: it is not known whether that was done. The history tells.` },
        "bad",
      );
  } finally {
    underWay = null;
  }
  plant.changes += Number(isDone);
  plant.refresh();
  return isDone;
}

/** @param {Effect} effect */
function withRefusals({ text, warnings = [] }) {
  const refused = [...(underWay?.refused ?? [])].map(
    (title) => `“${title}” came too soon after that, and is not done`,
  );
  return { text, warnings: [...warnings, ...refused] };
}

/**
 * The daemon names a field as a program sends it.
 * @param {Question} question
 * @param {string} message
 */
function inWordsOf({ fields = [] }, message) {
  const named = fields.reduce((text, { name, label }) => text.replace(`\`${name}\``, `“${label}”`), message);
  return sentence(named.replace(", in quotes", ""));
}

/** @param {unknown} error */
function unlessRepeated(error) {
  if (error instanceof Failure && error.cause === "repeated") return REPEATED;
  throw error;
}

/** `randomUUID` would need HTTPS. */
function newKey() {
  return [...crypto.getRandomValues(new Uint32Array(4))].map((it) => it.toString(36)).join("-");
}
