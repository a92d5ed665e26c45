// A daemon, its board and a browser on it. LEVELFEED names the binary, NODE_PATH the folder that
// holds playwright-core, and SCREENSHOTS, if it is set, a folder for pictures.

import assert from "node:assert/strict";
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { tmpdir } from "node:os";
import { join } from "node:path";

const { chromium } = createRequire(import.meta.url)("playwright-core");

export const WALL = { width: 1920, height: 1080 };
export const PHONE = { width: 390, height: 844 };
/** Only a failing test waits this long. */
const PATIENCE_MS = 60_000;

export function launch() {
  const onPath = () => execFileSync("sh", ["-c", "command -v chromium"], { encoding: "utf8" });
  return chromium.launch({
    executablePath: process.env.CHROMIUM ?? onPath().trim(),
    args: ["--disable-gpu", "--disable-quic"],
  });
}

export class Plant {
  #folder = mkdtempSync(join(tmpdir(), "levelfeed-"));
  #env = {
    LEVELFEED_CONFIG: join(this.#folder, "levelfeed.toml"),
    LEVELFEED_SOCKET: join(this.#folder, "sock"),
    LEVELFEED_STATE_DIR: join(this.#folder, "state"),
  };
  #children = [];
  #pages = [];
  #faults = [];
  address = "127.0.0.1:0";

  /** Everything ends with `test`, which fails if a page had an error or broke its policy. */
  static async start(test, config) {
    const plant = new Plant();
    test.after(() => plant.#close());
    plant.save(config);
    await plant.startDaemon();
    await plant.startBoard();
    return plant;
  }

  async startDaemon() {
    [this.daemon] = await this.#spawn(["run"], /listening on/);
  }

  async startBoard() {
    const args = ["board", "--listen", this.address];
    [this.board, this.address] = await this.#spawn(args, /http:\/\/(.+)\//);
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
    const origin = `http://${this.address}/`;
    const page = await browser.newPage({ viewport, locale: "en-GB" });
    this.#pages.push(page);
    page.setDefaultTimeout(PATIENCE_MS);
    page.on("pageerror", (error) => this.#faults.push(error.message));
    page.on("request", (it) => it.url().startsWith(origin) || this.#faults.push(it.url()));
    page.on("console", (it) => it.text().includes("net::ERR_") || this.#faults.push(it.text()));
    await page.goto(origin + query);
    await page.waitForSelector("body.live");
    return page;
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
  if (folder) await page.screenshot({ path: join(folder, `${name}.png`), fullPage: true });
}

/** Nothing sticks out of the page or its own box, and no text is too small to read. */
export async function assertLegible(page) {
  const faults = await page.evaluate(() => {
    const boxes = [...document.querySelectorAll("html, section, .tile, th, td.figure")];
    const spills = (it) => it.scrollWidth > it.clientWidth + 1;
    const tooTall = (it) => it.matches(".tile") && it.scrollHeight > it.clientHeight + 1;
    const names = [...document.querySelectorAll("bdi")];
    const tiny = (it) => parseFloat(getComputedStyle(it).fontSize) < 11;
    const faulty = [...boxes.filter((it) => spills(it) || tooTall(it)), ...names.filter(tiny)];
    return faulty.map((it) => it.outerHTML.slice(0, 200));
  });
  assert.deepEqual(faults, []);
}
