// Steering a line from the planner's page.

import assert from "node:assert/strict";
import { test } from "node:test";

import { BOOK, Desk, OPEN_BOOK, goTo, press, rowOf, tabTo, tells } from "./desk.mjs";
import { centre, loseReply, shows } from "./floor.mjs";

const answer = (page) => page.click("#yes");

test("an order is expedited, freed, given a due time, cancelled and reopened", async (t) => {
  const desk = await Desk.start(t, BOOK);
  const page = await desk.tab();
  await rowOf(page, 9).click();
  await press(page, "Expedite");
  await tells(page, /Expedited A-9\. It is #3, .* 08:00 \(it was #9\)\. Late orders: still 1/);
  await shows(page, '#seq-3[aria-selected="true"]', "expedited");
  await press(page, "Take back");
  await tells(page, "Freed A-9");
  await press(page, "Due time…");
  await page.fill("[name=by]", "some day");
  await answer(page);
  await shows(page, "#question-problem", "some day");
  await page.fill("[name=by]", "2090-01-04 07:00");
  await answer(page);
  await tells(page, /late by 2 h.*Late orders: 1 → 2/);
  await press(page, "Expedite");
  await tells(page, /Expedited A-9.*Late orders: still 2/);
  await press(page, "Cancel…");
  await page.fill("[name=reason]", "withdrawn");
  await answer(page);
  await tells(page, "Cancelled A-9");
  assert.equal(desk.row("A-9").reason, "withdrawn");
  await press(page, "Reopen");
  await tells(page, "Reopened A-9");
  assert.deepEqual(desk.deeds(), ["expedite", "unpin", "expedite", "expedite", "cancel", "reopen"]);
  await goTo(page, "History");
  await shows(page, "tr", /bosscancel ref=A-9: withdrawn/);
});

test("a drag pins an order, but not among the firm ones, and not if it ends outside", async (t) => {
  const desk = await Desk.start(t, BOOK);
  const page = await desk.tab();
  const drag = async (from, to) => {
    await page.mouse.move(...(await centre(page, from)));
    await page.mouse.down();
    await page.mouse.move(...(await centre(page, to)), { steps: 4 });
    await page.mouse.up();
  };
  await drag("#seq-2", "#seq-6");
  await drag("#seq-10", "aside");
  await drag("#seq-4", "#seq-12");
  await tells(page, "Pinned A-4. It is #12");
  await shows(page, "#seq-12", /A-4.*pinned/);
  await drag("#seq-12", "#seq-1");
  await tells(page, "Pinned A-4. It is #3");
  assert.deepEqual(desk.deeds(), ["pin", "pin"]);
});

test("the keyboard alone finds an order, moves it, and blocks it", async (t) => {
  const desk = await Desk.start(t, BOOK);
  const page = await desk.tab("");
  const keys = async (...all) => {
    for (const key of all) await page.keyboard.press(key);
  };
  await shows(page, "body.live", "assembly");
  await keys("/", "A", "-", "5", "Enter");
  await shows(page, "aside", "#5 is planned");
  await keys("Space", "ArrowDown", "Escape", "Space", "ArrowRight", "ArrowDown");
  await shows(page, "#keys", "Moving A-5 to #10");
  await keys("Enter");
  await shows(page, '#seq-10[aria-selected="true"]', "A-5");
  await keys("End");
  await shows(page, "aside", "#30 is planned");
  await tabTo(page, "Block…");
  await keys("Enter", "Enter");
  await tells(page, "Blocked ref=A-30. Blocked orders: 0 → 1");
  await tabTo(page, "Unblock");
  await keys("Enter");
  await tells(page, "Unblocked ref=A-30");
  assert.deepEqual(desk.deeds(), ["pin", "block", "unblock"]);
});

test("scrap, release and pause ask first, and Enter alone says no", async (t) => {
  const desk = await Desk.start(t, OPEN_BOOK);
  desk.cli("next", "--consumer", "body");
  const page = await desk.tab("line=assembly&view=floor");
  const effects = {
    "Release…": "1 item will go out again",
    "Pause…": "Paused assembly",
    "Scrap…": "Its remake is #4",
  };
  for (const [name, effect] of Object.entries(effects)) {
    if (name === "Scrap…") await goTo(page, "History");
    const before = desk.deeds();
    await press(page, name, { clickCount: 2 });
    await page.locator("dialog[open]").waitFor();
    await page.keyboard.press("Enter");
    await page.locator("dialog").waitFor({ state: "hidden" });
    assert.deepEqual(desk.deeds(), before);
    await press(page, name);
    await answer(page);
    await tells(page, effect);
  }
  await press(page, "Resume");
  await tells(page, "Resumed assembly");
});

test("a double click acts once, and so does a retry after a lost reply", async (t) => {
  const desk = await Desk.start(t, BOOK);
  const page = await desk.tab("line=assembly&ref=A-9");
  await press(page, "Expedite", { clickCount: 2, delay: 150 });
  await tells(page, "Expedited");
  await loseReply(page, "resume");
  await press(page, "Overtime…");
  await page.fill("[name=for]", "30m");
  await answer(page);
  await shows(page, "#question-problem", "may or may not be done");
  assert.equal(await page.locator("[inert] [name=for]").count(), 1);
  await answer(page);
  await tells(page, "done already");
  await shows(page, "#line-bar", "overtime until");
  assert.deepEqual(desk.deeds(), ["expedite", "resume"]);
});

test("a station that has gone on to another item meanwhile is not released", async (t) => {
  const desk = await Desk.start(t, OPEN_BOOK);
  desk.cli("next", "--consumer", "body");
  const page = await desk.tab("line=assembly&view=floor");
  await press(page, "Release…");
  await shows(page, "dialog[open]", "It holds #1");
  desk.cli("ack", "--consumer", "body", "--seq", "1");
  desk.cli("next", "--consumer", "body");
  await answer(page);
  await shows(page, "#question-problem", "now holds seq 2");
  assert.deepEqual(desk.deeds(), []);
});

test("a change that comes while another is under way is refused aloud, and Back closes a question", async (t) => {
  const desk = await Desk.start(t, BOOK);
  const page = await desk.tab("line=assembly&view=floor");
  await goTo(page, "Sequence");
  await rowOf(page, 9).click();
  const held = new Promise((resolve) => page.route(/expedite/, resolve));
  await press(page, "Expedite");
  const route = await held;
  await press(page, "Pause…");
  await route.continue();
  await tells(page, /Expedited A-9.*“Pause assembly\?” came too soon/);
  await press(page, "Block…");
  await page.locator("dialog[open]").waitFor();
  await page.goBack();
  await page.locator("dialog").waitFor({ state: "hidden" });
  assert.deepEqual(desk.deeds(), ["expedite"]);
});
