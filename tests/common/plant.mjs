// A daemon, a gateway and a browser on it. LEVELFEED names the binary, NODE_PATH the folder that
// holds playwright-core, and SCREENSHOTS, if it is set, a folder for pictures. TEST_BROWSER is
// "chromium", which is the default, or "firefox".

import assert from "node:assert/strict";
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { tmpdir } from "node:os";
import { join } from "node:path";

const { chromium, firefox } = createRequire(import.meta.url)("playwright-core");

export const WALL = { width: 1920, height: 1080 };
export const TABLET = { width: 1180, height: 820 };
export const PHONE = { width: 390, height: 844 };
/** Only a failing test waits this long. */
const PATIENCE_MS = 60_000;

export const BROWSER = process.env.TEST_BROWSER ?? "chromium";

/** Firefox calls home unless it is told not to. The pages have IP addresses, and need no DNS. */
const QUIET_FIREFOX = {
  "app.normandy.enabled": false,
  "browser.region.network.url": "",
  "browser.region.update.enabled": false,
  "browser.topsites.contile.enabled": false,
  "dom.push.connection.enabled": false,
  "extensions.blocklist.enabled": false,
  "extensions.systemAddon.update.enabled": false,
  "messaging-system.rsexperimentloader.enabled": false,
  "network.captive-portal-service.enabled": false,
  "network.dns.disabled": true,
  "network.proxy.type": 0,
  "network.trr.mode": 5,
  "services.settings.server": "data:,",
  "toolkit.telemetry.server": "data:,",
};

const onPath = (name) => execFileSync("sh", ["-c", `command -v ${name}`], { encoding: "utf8" }).trim();

export function launch() {
  if (BROWSER === "firefox") {
    // This channel drives a stock Firefox by WebDriver BiDi. Playwright is held at 1.64, as later
    // ones send `emulation.setMediaFeaturesOverride`, which Firefox 153 does not know.
    return firefox.launch({
      channel: "moz-firefox",
      executablePath: process.env.FIREFOX ?? onPath("firefox-esr"),
      firefoxUserPrefs: QUIET_FIREFOX,
    });
  }
  assert.equal(BROWSER, "chromium", "TEST_BROWSER must be chromium or firefox");
  return chromium.launch({
    executablePath: process.env.CHROMIUM ?? onPath("chromium"),
    args: ["--disable-gpu", "--disable-quic"],
  });
}

export class Plant {
  #folder = mkdtempSync(join(tmpdir(), "levelfeed-"));
  #env = {
    LEVELFEED_CONFIG: join(this.#folder, "levelfeed.toml"),
    LEVELFEED_SOCKET: join(this.#folder, "sock"),
    LEVELFEED_STATE_DIR: join(this.#folder, "state"),
    LEVELFEED_API_TOKENS: join(this.#folder, "tokens"),
  };
  #children = [];
  #pages = [];
  #faults = [];
  address = "127.0.0.1:0";

  /** Everything ends with `test`, which fails if a page had an error or broke its policy. */
  constructor(test, config) {
    test.after(() => this.#close());
    this.save(config);
  }

  /** With the daemon and the board running. `files` has the text of each plan file, by name. */
  static async start(test, config, files = {}) {
    const plant = new Plant(test, config);
    for (const [name, text] of Object.entries(files)) plant.write(name, text);
    await plant.startDaemon();
    await plant.startBoard();
    return plant;
  }

  async startDaemon() {
    [this.daemon] = await this.#spawn(["run"], /listening on/);
  }

  async startBoard() {
    const args = ["board", "--listen", this.address];
    [this.board, this.address] = await this.#spawn(args, /http:\/\/([^/]+)\//);
  }

  async startApi() {
    const args = ["api", "--listen", this.address];
    [this.api, this.address] = await this.#spawn(args, /http:\/\/([^/]+)\//);
  }

  save(config) {
    writeFileSync(join(this.#folder, "draft"), config);
    renameSync(join(this.#folder, "draft"), this.#env.LEVELFEED_CONFIG);
  }

  write(name, text) {
    writeFileSync(join(this.#folder, name), text);
  }

  cli(...args) {
    return execFileSync(process.env.LEVELFEED, args, { env: this.#env, encoding: "utf8" });
  }

  async open(browser, viewport, query = "") {
    const page = await browser.newPage({ viewport, locale: "en-GB" });
    await this.visit(page, query);
    await page.waitForSelector("body.live");
    return page;
  }

  /** `expected` matches what the page may log. */
  async visit(page, path, expected = /net::ERR_/) {
    const origin = `http://${this.address}/`;
    this.#pages.push(page);
    page.setDefaultTimeout(PATIENCE_MS);
    // Over BiDi, Playwright's tap does nothing. The pages take a mouse as they take a finger.
    if (BROWSER === "firefox") page.tap = page.click;
    page.on("pageerror", (error) => this.#faults.push(error.message));
    page.on("request", (it) => it.url().startsWith(origin) || this.#faults.push(it.url()));
    page.on("console", (it) => expected.test(it.text()) || this.#faults.push(it.text()));
    await page.goto(origin + path);
  }

  #spawn(args, ready) {
    const stdio = ["ignore", "ignore", "pipe"];
    const child = spawn(process.env.LEVELFEED, args, { env: this.#env, stdio });
    this.#children.push(child);
    return new Promise((resolve, reject) => {
      let log = "";
      child.on("error", reject).on("exit", () => reject(new Error(log)));
      child.stderr.on("data", (chunk) => {
        const found = ready.exec((log += chunk));
        if (found) resolve([child, found[1]]);
      });
    });
  }

  async #close() {
    await Promise.all(this.#pages.map((page) => page.close()));
    await Promise.all(this.#children.map(kill));
    rmSync(this.#folder, { recursive: true });
    assert.deepEqual(this.#faults, []);
  }
}

export async function kill(child) {
  if (child.kill("SIGKILL")) await once(child, "exit");
}

export async function photograph(page, name) {
  const folder = process.env.SCREENSHOTS;
  // For a picture in Firefox, Playwright adds a style that the pages' policy forbids.
  if (!folder || BROWSER === "firefox") return;
  await page.screenshot({ path: join(folder, `${name}.png`), fullPage: true });
}

/** Those of `selector`'s elements that lie outside the window or a box that clips them, or are tiny. */
export function outOfSight(page, selector, leastPixels) {
  return page.evaluate(([selector, leastPixels]) => {
    const elements = [...document.querySelectorAll(selector)];
    const isInside = (inner, outer) =>
      inner.top >= outer.top - 1 && inner.bottom <= outer.bottom + 1 &&
      inner.left >= outer.left - 1 && inner.right <= outer.right + 1;
    const isSeen = (element) => {
      const box = element.getBoundingClientRect();
      for (let it = element.parentElement; it; it = it.parentElement) {
        const clips = getComputedStyle(it).overflow !== "visible";
        if (clips && !isInside(box, it.getBoundingClientRect())) return false;
      }
      const isWhole = getComputedStyle(element).overflow === "visible" ||
        (element.scrollWidth <= element.clientWidth + 1 && element.scrollHeight <= element.clientHeight + 1);
      const isLegible = parseFloat(getComputedStyle(element).fontSize) >= leastPixels;
      return box.width > 0 && isWhole && isLegible && isInside(box, new DOMRect(0, 0, innerWidth, innerHeight));
    };
    if (elements.length === 0) return [`nothing matches ${selector}`];
    return elements.filter((it) => !isSeen(it)).map((it) => it.outerHTML.slice(0, 200));
  }, [selector, leastPixels]);
}
