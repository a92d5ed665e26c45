// A plant with a gateway, the planner "boss", and a PC to work it from.

import assert from "node:assert/strict";

import { Plant } from "../../common/plant.mjs";
import { EXPECTED_LOG, browser, shows } from "./floor.mjs";

export const LAPTOP = { width: 1366, height: 768 };

/** The line opens in 2090, so that times are known and nothing moves. A shift has 8 items. */
export const BOOK = `[line.assembly]
book = "orders.csv"
columns = { ref = "Order", due = "Due", attributes = ["paint"] }
takt = "1h"
frozen = 2
effort = 0
calendar = "plant"
stations = ["body", "trim"]

[calendar.plant]
zone = "Asia/Tokyo"
shift = [
  { name = "day", dates = ["2090-01-04", "2090-01-05"], from = "06:00", to = "14:00" },
  { name = "night", dates = ["2090-01-04", "2090-01-05"], from = "22:00", to = "06:00" },
]
`;
/** The same with no clock, so that stations get their items at once. */
export const OPEN_BOOK = BOOK.replace(/takt = .*\n|calendar = .*\n|\[calendar[^]*/g, "");

export const exportOf = (rows) => `Order,Model,paint,Due\n${rows.map((row) => `${row}\n`).join("")}`;
/** A-1 to A-30, in that order. A-1 is late. */
export const ORDERS = Array.from(
  { length: 30 },
  (_, nth) => `A-${nth + 1},van,red,2090-01-${nth ? "09" : "03"}`,
);

export class Desk extends Plant {
  static async start(test, config, files = { "orders.csv": exportOf(ORDERS) }) {
    const desk = new Desk(test, config);
    for (const [name, text] of Object.entries(files)) desk.write(name, text);
    desk.token = desk.addToken("boss", "planner");
    await desk.startDaemon();
    // This waits until a large export has been read.
    desk.cli("reload");
    await desk.startApi();
    desk.pc = await browser.newContext({ viewport: LAPTOP, locale: "en-GB", timezoneId: "America/Denver" });
    test.after(() => desk.pc.close());
    return desk;
  }

  addToken(name, role) {
    return this.cli("token", "add", name, "--role", role).trim();
  }

  async tab(fragment = "line=assembly", token = this.token) {
    const page = await this.pc.newPage();
    await this.visit(page, `planner#token=${token}&${fragment}`, EXPECTED_LOG);
    return page;
  }

  json(...args) {
    return JSON.parse(this.cli(...args, "--json"));
  }

  row(ref) {
    return this.json("book", "--ref", ref).rows[0];
  }

  /** The kinds of the events that the planner has caused. */
  deeds() {
    return this.json("history")
      .events.filter(({ actor }) => actor === "boss")
      .map(({ kind }) => kind);
  }
}

export const rowOf = (page, seq) => page.locator(`#seq-${seq}`);
export const press = (page, name, options) =>
  page.getByRole("button", { name, exact: true }).first().click(options);
export const goTo = (page, name) => page.locator("#line-bar nav a", { hasText: name }).click();
export const tells = (page, words) => shows(page, "#effect", words);

export async function search(page, ref) {
  await page.fill("#wanted", ref);
  await page.press("#wanted", "Enter");
}

/** Presses Tab until the focus is on these words. */
export async function tabTo(page, words) {
  for (let presses = 0; presses < 40; presses++) {
    await page.keyboard.press("Tab");
    if (await page.evaluate((words) => document.activeElement.textContent === words, words)) return;
  }
  assert.fail(`the Tab key does not reach ${words}`);
}

export function drop(page, name, text) {
  return page.evaluate(
    ([name, text]) => {
      const dataTransfer = new DataTransfer();
      dataTransfer.items.add(new File([text], name));
      document
        .querySelector("main")
        .dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true, cancelable: true }));
    },
    [name, text],
  );
}
