// Signing a planner or a viewer in and out.

import { label, part, patch } from "./dom.js";
import { Gateway } from "./gateway.js";
import { outageBanner } from "./parts.js";
import { TokenStore, canBeToken } from "./token.js";

const RETRY_MS = 1000;
const UNKNOWN = "This token is not known, or was removed.";
const tokens = new TokenStore("levelfeed planner");

/** Null if a token is still to be given, which loads the page afresh. */
export async function signIn() {
  const offer = tokens.offered();
  const secret = offer ?? tokens.recall();
  const own = secret ? await check(secret) : "";
  tokens.endOffer(typeof own !== "string");
  if (!secret || typeof own === "string") {
    askForToken(own);
    return null;
  }
  const mayAct = own.role === "planner";
  patch(part("#who"), [label(own.name), !mayAct && " (may only look)"]);
  part("#leave").hidden = false;
  part("#leave").addEventListener("click", () => {
    tokens.forget();
    location.reload();
  });
  const onRejected = () => {
    tokens.forget();
    askForToken(UNKNOWN);
  };
  return { gateway: new Gateway(secret, onRejected), mayAct };
}

/**
 * Whom a token is for, or else what is wrong with it. It asks until there is an answer.
 * @param {string} secret
 * @returns {Promise<{ name: string, role: string } | string>}
 */
async function check(secret) {
  if (!canBeToken(secret)) return "That is not a token.";
  const gateway = new Gateway(secret, () => {});
  for (;;) {
    try {
      const own = await gateway.ask("token");
      return own.role === "station"
        ? "That is a station’s token. This page needs a planner’s or a viewer’s."
        : own;
    } catch (error) {
      if (gateway.isRejected) return UNKNOWN;
      patch(part("#alerts"), [outageBanner(/** @type {Error} */ (error), "")]);
      await new Promise((resolve) => setTimeout(resolve, RETRY_MS));
    }
  }
}

/** @param {unknown} problem */
function askForToken(problem) {
  /** @type {HTMLDialogElement} */ (part("#question")).close();
  document.body.className = "signed-out";
  part("#sign-in").hidden = false;
  patch(part("#sign-in-problem"), [String(problem)]);
  const input = /** @type {HTMLInputElement} */ (part("#token"));
  part("#sign-in").addEventListener("submit", (event) => {
    event.preventDefault();
    tokens.offer(input.value);
  });
  input.focus();
}
