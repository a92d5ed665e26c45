// The planner's page on a week of a real day's size.

import assert from "node:assert/strict";
import { test } from "node:test";

import { CARS, WEEK_CONFIG, weekExport } from "../../common/day.mjs";
import { WALL, outOfSight, photograph } from "../../common/plant.mjs";
import { Desk, LAPTOP, drop, goTo, rowOf } from "./desk.mjs";
import { shows } from "./floor.mjs";

const WEEK = 7 * CARS;
/** What each screen shows once it is drawn. */
const SCREENS = {
  Orders: "Late by",
  Import: "Drop an",
  Stations: "body",
  History: "Changes",
  Report: "Total",
  Settings: "Priority",
  Sequence: "Seq",
};

/** The texts whose contrast with their background is under 4.5, which WCAG 2 asks for. */
function faintTexts() {
  const pixel = new OffscreenCanvas(1, 1).getContext("2d", { willReadFrequently: true });
  const luminance = (layers) => {
    for (const colour of layers) {
      pixel.fillStyle = colour;
      pixel.fillRect(0, 0, 1, 1);
    }
    const linear = (byte) => (byte <= 10 ? byte / 3294.6 : ((byte / 255 + 0.055) / 1.055) ** 2.4);
    const [red, green, blue] = [...pixel.getImageData(0, 0, 1, 1).data].map(linear);
    return 0.2126 * red + 0.7152 * green + 0.0722 * blue + 0.05;
  };
  const behind = (node) =>
    node ? [...behind(node.parentElement), getComputedStyle(node).backgroundColor] : [];
  const hasText = (node) =>
    [...node.childNodes].some((it) => it.nodeType === Node.TEXT_NODE && it.data.trim());
  const isFaint = (node) => {
    const [back, front] = [luminance(behind(node)), luminance([getComputedStyle(node).color])];
    return Math.max(back / front, front / back) < 4.5;
  };
  const all = [...document.querySelectorAll("body *")].filter((it) => it.checkVisibility() && hasText(it));
  // A chart's figure stands above the column that it is part of.
  return all.filter((it) => !it.closest(".chart i") && isFaint(it)).map((it) => it.outerHTML.slice(0, 120));
}

async function assertUsable(page, name) {
  for (const [colorScheme, viewport] of [
    ["dark", WALL],
    ["light", WALL],
    ["dark", LAPTOP],
    ["light", LAPTOP],
  ]) {
    await page.emulateMedia({ colorScheme });
    await page.setViewportSize(viewport);
    await page.waitForFunction((width) => innerWidth === width, viewport.width);
    await page.evaluate(() => new Promise(requestAnimationFrame));
    await photograph(page, `planner-${name}-${viewport.width}-${colorScheme}`);
    const spilling = await page
      .locator("html, main, #grid, aside")
      .evaluateAll((all) => all.filter((it) => it.scrollWidth > it.clientWidth + 1).map((it) => it.tagName));
    assert.deepEqual(spilling, [], name);
    assert.deepEqual(await outOfSight(page, "#top > :not(#title), #line-bar :is(a, button)", 12), [], name);
    assert.deepEqual(await page.evaluate(faintTexts), [], `${name}, ${colorScheme}`);
  }
}

test("every screen fits and can be read, and the grid holds only what is in sight", async (t) => {
  const desk = await Desk.start(t, WEEK_CONFIG, { "week.csv": weekExport(WEEK) });
  desk.cli("resume", "--for", "10m");
  desk.cli("next", "--consumer", "body");
  desk.cli("block", "Third row of seats", "--reason", "the seats have not come");
  const page = await desk.tab("");
  await shows(page, ".line", "will be late");
  await assertUsable(page, "lines");
  await page.getByRole("link", { name: "assembly" }).click();
  for (const [name, words] of Object.entries(SCREENS)) {
    await goTo(page, name);
    await shows(page, "main", words);
    await assertUsable(page, name.toLowerCase());
  }
  await rowOf(page, 14).click();
  await shows(page, "aside", "Expedite");
  await assertUsable(page, "selected");
  assert.deepEqual(await outOfSight(page, "#seq-14 > :nth-child(-n + 3)", 12), []);

  const { next_seq, book } = desk.json("status").lines.assembly;
  await page.press("#grid", "End");
  await shows(page, `#seq-${next_seq + book.open - book.blocked - 1}`, "VF1");
  assert.ok((await page.locator("#grid [role=row]").count()) < 30);
  await drop(page, "next.csv", weekExport(WEEK + CARS));
  await shows(page, "summary", "1,260 new");
  await assertUsable(page, "preview");
});

test("what a planner has scrolled to stays put while the line takes items", async (t) => {
  const desk = await Desk.start(t, "[line.assembly]\nproducts = { A = 1 }\n");
  const page = await desk.tab();
  await rowOf(page, 1).waitFor();
  await page.locator("#grid").evaluate((grid) => grid.scrollTo(0, 5000));
  const top = () => page.locator("#grid [aria-selected]").first().getAttribute("id");
  await page.locator("#seq-1").waitFor({ state: "detached" });
  const before = await top();
  desk.cli("next", "--count", "50");
  await page.waitForFunction(() => document.querySelector("#grid").scrollTop < 5000);
  assert.equal(await top(), before);
});
