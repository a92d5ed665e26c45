// The station page and the planner's page on a machine that is the standby for a while.

import assert from "node:assert/strict";
import { test } from "node:test";

import { stepDown } from "../../common/standby.mjs";
import { Desk, OPEN_BOOK } from "./desk.mjs";
import { Floor, MIX, shows, showsItem } from "./floor.mjs";

test("a station keeps its item, its sign-in and its Done while the server is the standby", async (t) => {
  const floor = await Floor.start(t, MIX);
  const page = await floor.tab();
  await showsItem(page, 1);
  const standby = await stepDown(t, floor);
  await shows(page, ".banner", "This server is the standby.");
  await page.tap("#done");
  await shows(page, ".banner", "Your Done is kept");
  standby.store.error = "no route";
  await shows(page, ".banner", "The server cannot use its database.");

  // A page that loads now has yet to find its line.
  await page.reload();
  await shows(page, ".banner", "The server cannot use its database.");
  assert.equal(await page.isVisible("#choice"), false);
  await standby.takeOver();
  await showsItem(page, 2);
  assert.deepEqual(floor.standing(), { taken: 2, held: 2 });
});

test("a planner's page keeps its lines while the server is the standby", async (t) => {
  const desk = await Desk.start(t, OPEN_BOOK);
  const pages = [await desk.tab(), await desk.tab("")];
  for (const page of pages) await page.waitForSelector("body.live");
  const standby = await stepDown(t, desk);
  for (const page of pages) await shows(page, ".stale .banner", "This server is the standby.");
  await shows(pages[0], "main", "A-1");
  await shows(pages[1], "main", "assembly");

  standby.store.error = "no route";
  await pages[0].reload();
  await shows(pages[0], ".stale .banner", "The server cannot use its database.");
  await standby.takeOver();
  for (const page of pages) await page.waitForSelector("body.live");
  await shows(pages[0], "main", "A-1");
});
