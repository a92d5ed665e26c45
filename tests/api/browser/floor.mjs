// A plant with a gateway, the station "east", and a tablet to work it from.

import assert from "node:assert/strict";
import { after } from "node:test";

import { Plant, TABLET, launch } from "../../common/plant.mjs";

/** The browser logs each refusal and each lost request, and wants password fields in forms. */
export const EXPECTED_LOG = /^Failed to load resource|^\[DOM\] Password field/;

export const browser = await launch();
after(() => browser.close());

export const shows = (page, selector, hasText) =>
  page.locator(selector, { hasText }).first().waitFor();
export const showsItem = (page, seq) =>
  shows(page, ".live #item:not(.owed) .seq", new RegExp(`^#${seq}$`));

export const MIX = "[line.assembly]\nproducts = { sedan = 2, wagon = 1 }\n";
export const ORDER = `[line.assembly]
order = "monday"
products_file = "monday.csv"
columns = { product = "model", ref = "order", attributes = ["Colour", "Engine", "Sunroof"] }
`;
export const FILES = {
  "monday.csv": `order,model,Colour,Engine,Sunroof
A-4711,GT coupé,racing red,2.0 petrol,yes
A-4712,Estate,graphite,hybrid,no
A-4713,Van,white,2.2 diesel,no
A-4714,Estate,white,hybrid,yes
A-4715,GT coupé,graphite,2.0 petrol,no
A-4716,Van,white,2.2 diesel,no
A-4717,Estate,ocean blue,1.6 petrol,no
`,
};

export const refOnScreen = (page) => page.locator(".ref b").textContent();

export async function scrap(page) {
  await page.tap("#scrap");
  await page.tap("#yes");
}

export class Floor extends Plant {
  static async start(test, config, files = {}, viewport = TABLET) {
    const floor = new Floor(test, config);
    for (const [name, text] of Object.entries(files)) floor.write(name, text);
    floor.token = floor.addToken("east", "station");
    await floor.startDaemon();
    await floor.startApi();
    floor.tablet = await browser.newContext({ viewport, locale: "en-GB", hasTouch: true });
    test.after(() => floor.tablet.close());
    return floor;
  }

  addToken(name, role, ...more) {
    return this.cli("token", "add", name, "--role", role, ...more).trim();
  }

  /** Opens a tab. */
  async tab(rest = `#token=${this.token}`) {
    const page = await this.tablet.newPage();
    await this.visit(page, `station${rest}`, EXPECTED_LOG);
    return page;
  }

  /** How many items the line has given out, and the one that the station holds. */
  standing() {
    const line = JSON.parse(this.cli("status", "--json")).lines.assembly;
    return { taken: line.next_seq - 1, held: line.consumers.east?.held_from_seq ?? null };
  }

  remakes() {
    const items = ["history", "peek"].flatMap((op) => JSON.parse(this.cli(op, "--json")).items);
    return items.flatMap((item) => item.remake_of ?? []);
  }
}

export async function scan(page, text) {
  await page.keyboard.type(text);
  await page.keyboard.press("Enter");
}

/** The next request for `op` is carried out, but its reply never comes. */
export function loseReply(page, op) {
  return page.evaluate((op) => {
    const send = window.fetch;
    let isLost = false;
    window.fetch = async (address, options) => {
      const response = await send(address, options);
      if (isLost || !address.split("?")[0].endsWith(`/${op}`)) return response;
      isLost = true;
      throw new TypeError("the reply was lost");
    };
  }, op);
}

/** A point in a button, for a finger that does not wait for it to be ready. */
export async function centre(page, selector) {
  // In one step, as the page may replace the element at any time.
  const box = await page.waitForFunction((it) => document.querySelector(it)?.getBoundingClientRect().toJSON(), selector);
  const { x, y, width, height } = await box.jsonValue();
  return [x + width / 2, y + height / 2];
}

/** Returns once the page has looked at the daemon twice more, and so has acted on all before. */
export async function settle(page) {
  for (let look = 0; look < 2; look++) await page.waitForResponse(/\/peek/);
}

/** The page does not scroll, nothing is cut off, and a glove can hit the buttons. */
export async function assertUsable(page) {
  // A frame comes after the page has been told of a new size.
  await page.evaluate(() => new Promise(requestAnimationFrame));
  const faults = await page.evaluate(() => {
    const all = (selector) =>
      [...document.querySelectorAll(selector)].filter((it) => it.checkVisibility());
    const spills = (it) =>
      it.scrollWidth > it.clientWidth + 1 || it.scrollHeight > it.clientHeight + 1;
    const isSmall = (it) => Math.min(it.offsetWidth, it.offsetHeight) < 64;
    const faulty = [
      ...all("html, #item, #beat, button").filter(spills),
      ...all("footer button").filter(isSmall),
    ];
    return faulty.map((it) => it.outerHTML.slice(0, 200));
  });
  assert.deepEqual(faults, []);
}
