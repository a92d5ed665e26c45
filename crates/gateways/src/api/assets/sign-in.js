// Signing a station in and out.

import * as controls from "./controls.js";
import { part, patch } from "./dom.js";
import { Gateway } from "./gateway.js";
import { listenToTabs, tellTabs } from "./tabs.js";
import { TokenStore, canBeToken } from "./token.js";

const tokens = new TokenStore("levelfeed");
const UNKNOWN = "This token is not known, or was removed.";

/** @param {string} problem */
function askForToken(problem) {
  tokens.forget();
  controls.withdrawQuestion();
  controls.dismissAlarm();
  for (const selector of ["main", "#leave", "#alerts", "#pulse"]) part(selector).hidden = true;
  part("#sign-in").hidden = false;
  patch(part("#sign-in-problem"), [problem]);
  const input = /** @type {HTMLInputElement} */ (part("#token"));
  const enter = () => {
    if (input.value.trim()) tokens.offer(input.value);
  };
  input.addEventListener("keydown", (event) => {
    if (!controls.endsScan(event)) return;
    event.preventDefault();
    enter();
  });
  part("#enter").addEventListener("click", enter);
  input.focus();
}

/**
 * The station that a token is for, or else what is wrong with it.
 * @param {string} secret
 * @param {Asker} ask
 * @returns {Promise<Identity | string>}
 */
async function check(secret, ask) {
  if (!canBeToken(secret)) return "That is not a token.";
  const own = await ask(new Gateway(secret, () => {}), (it) => it.ask("token"));
  if (!own) return UNKNOWN;
  return own.role === "station" ? own : `That is a ${own.role}’s token. This page needs a station’s.`;
}

/**
 * Null if the worker must give a token, which loads the page afresh.
 * @param {Asker} ask
 */
export async function signIn(ask) {
  const offer = tokens.offered();
  const offered = offer === null ? "" : await check(offer, ask);
  tokens.endOffer(typeof offered !== "string");
  const secret = tokens.recall();
  const own = typeof offered === "string" && secret ? await check(secret, ask) : offered;
  if (!secret || typeof own === "string") {
    askForToken(typeof own === "string" ? own : "");
    return null;
  }
  if (offered && typeof offered === "string") {
    controls.alarm("Wrong link", `${offered}\nThis page is still the station ${own.name}.`);
  }
  offerSignOut(own.name);
  return { own, gateway: new Gateway(secret, () => askForToken(UNKNOWN)) };
}

/** @param {string} name */
function offerSignOut(name) {
  const leave = () => {
    tokens.forget();
    location.reload();
  };
  const leaveEverywhere = () => {
    tellTabs({ kind: "sign out", name });
    leave();
  };
  listenToTabs((message) => message.kind === "sign out" && message.name === name && leave());
  part("#leave").hidden = false;
  controls.onPress(
    part("#leave"),
    () => true,
    () => controls.ask("Sign out?", "The station keeps its item.", "Sign out", leaveEverywhere),
  );
}
