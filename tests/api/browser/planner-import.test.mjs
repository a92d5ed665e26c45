// Trying an export on the planner's page, and applying it.

import assert from "node:assert/strict";
import { test } from "node:test";

import { BOOK, Desk, ORDERS, drop, exportOf, goTo, press, tells } from "./desk.mjs";
import { loseReply, shows } from "./floor.mjs";

const COMPLETE = BOOK.replace("takt =", 'exports = "complete"\ntakt =');
/** A-29 is due sooner than it can be built, A-30 is gone, and B-1 is new. */
const TUESDAY = exportOf([...ORDERS.slice(0, 28), "A-29,van,red,2090-01-02", "B-1,bus,blue,"]);

test("a dropped export changes nothing until it is applied", async (t) => {
  const desk = await Desk.start(t, COMPLETE);
  const page = await desk.tab("");
  await shows(page, "body.live", "assembly");
  await drop(page, "tuesday.csv", TUESDAY);
  await shows(page, "main", /1 new.*B-1.*1 changed.*A-29Due: .*→.*1 cancelled.*A-30.*0 already built/);
  await shows(page, "main", /UTF-8, commas.*30 rows.*ref: “Order”/);
  await shows(page, "tr", /^Late orders12▲ more$/);
  await press(page, "Leave it");
  await page.setInputFiles("[type=file]", {
    name: "tuesday.csv",
    mimeType: "text/csv",
    buffer: Buffer.from(TUESDAY),
  });
  await shows(page, "main", "Nothing has changed yet");
  assert.equal(desk.row("B-1"), undefined);
  await loseReply(page, "import");
  await press(page, "Apply", { clickCount: 2 });
  await press(page, "Try again");
  await tells(page, "done already");
  assert.equal(desk.row("B-1").state, "open");
  assert.deepEqual(desk.deeds(), ["import"]);
});

test("someone else's change brings a new preview, even one just before Apply", async (t) => {
  const desk = await Desk.start(t, COMPLETE);
  const page = await desk.tab();
  await shows(page, "#seq-1", "A-1");
  await drop(page, "tuesday.csv", TUESDAY);
  await shows(page, "summary", "1 cancelled");
  desk.cli("cancel", "ref=A-30");
  await shows(page, ".notice", "The book has changed");
  await shows(page, "main", "0 cancelled");

  await page.route(
    /import.*revision=/,
    (route) => {
      desk.cli("reopen", "ref=A-30");
      return route.continue();
    },
    { times: 1 },
  );
  await press(page, "Apply");
  await shows(page, ".notice", "nothing was imported");
  await shows(page, "summary", "1 cancelled");
  assert.deepEqual(desk.deeds(), []);
  // A click this soon after the last would count as meant for the old preview.
  await page.getByRole("button", { name: "Apply" }).press("Enter");
  await tells(page, "1 new, 1 changed, 1 cancelled");
});

test("a bad export is refused with its place, and one that cancels most orders asks first", async (t) => {
  const desk = await Desk.start(t, COMPLETE);
  const page = await desk.tab("line=assembly&view=import");
  await shows(page, "main", "Drop an export here");
  await drop(page, "bad.csv", exportOf([ORDERS[0], "B-1,bus,blue,some day"]));
  await shows(page, ".notice", "bad.csv:3");
  await page.setInputFiles("[type=file]", {
    name: "big.csv",
    mimeType: "text/csv",
    buffer: Buffer.alloc(2 ** 24 + 1),
  });
  await shows(page, ".notice", "over the limit of 16 MiB");
  await drop(page, "short.csv", exportOf(ORDERS.slice(0, 3)));
  await press(page, "Apply…");
  await shows(page, "dialog[open]", "cancels 27 of the 30 open orders");
  assert.deepEqual(desk.deeds(), []);
  await page.click("#yes");
  await tells(page, "27 cancelled");
});

test("a preview outlasts a look at another screen, but not a change of how exports are read", async (t) => {
  const desk = await Desk.start(t, BOOK);
  const page = await desk.tab();
  await shows(page, "#seq-1", "A-1");
  await drop(page, "tuesday.csv", TUESDAY);
  await shows(page, "main", "0 cancelled");
  await goTo(page, "Orders");
  await shows(page, "main", "Late by");
  await goTo(page, "Import");
  await shows(page, "main", "0 cancelled");
  desk.save(COMPLETE);
  desk.cli("reload");
  await press(page, "Apply");
  await shows(page, ".notice", "nothing was imported");
  await shows(page, "summary", "1 cancelled");
  assert.deepEqual(desk.deeds(), []);
});
