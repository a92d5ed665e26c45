// How long the planner's page takes to open and to scroll, with 2,000 open rows and with 20,000.
// The two take turns. It needs what the browser tests need: see docs/internals/testing.md.

import { WEEK_CONFIG, weekExport } from "../tests/common/day.mjs";
import { Plant, launch } from "../tests/common/plant.mjs";

const SIZES = [2_000, 20_000];
const ROUNDS = 15;
const WHEEL_TURNS = 60;
const WHEEL_PIXELS = 100;

const browser = await launch();
const endings = [() => browser.close()];

async function start(rows) {
  const plant = new Plant({ after: (end) => endings.unshift(end) }, WEEK_CONFIG);
  plant.write("week.csv", weekExport(rows));
  const token = plant.cli("token", "add", "boss", "--role", "planner").trim();
  await plant.startDaemon();
  plant.cli("reload");
  await plant.startApi();
  while (JSON.parse(plant.cli("status", "--json")).lines.assembly.planning) {
    await new Promise((resolve) => setTimeout(resolve, 200));
  }
  return `http://${plant.address}/planner#token=${token}&line=assembly`;
}

/** Runs in the page. Each time ends with the first frame in which every row in sight has its item. */
async function measure([turns, pixels]) {
  const drawn = async () => {
    do await new Promise(requestAnimationFrame);
    while (!document.querySelector("#grid [aria-selected]") || document.querySelector("#grid .loading"));
  };
  const timed = async (scroll, times) => {
    const start = performance.now();
    for (let time = 0; time < times; time++) {
      scroll(document.querySelector("#grid"));
      await drawn();
    }
    return performance.now() - start;
  };
  await drawn();
  return {
    open: performance.now(),
    wheel: await timed((grid) => (grid.scrollTop += pixels), turns),
    jump: await timed((grid) => (grid.scrollTop = grid.scrollHeight * 0.8), 1),
  };
}

async function round(address) {
  const page = await browser.newPage({ viewport: { width: 1920, height: 1080 } });
  await page.goto(address, { waitUntil: "commit" });
  const times = await page.evaluate(measure, [WHEEL_TURNS, WHEEL_PIXELS]);
  await page.close();
  return times;
}

const median = (numbers) => numbers.toSorted((a, b) => a - b)[Math.floor(numbers.length / 2)];

try {
  const addresses = await Promise.all(SIZES.map(start));
  const rounds = [];
  for (let nth = 0; nth < ROUNDS; nth++) rounds.push([await round(addresses[0]), await round(addresses[1])]);
  for (const work of ["open", "wheel", "jump"]) {
    const [small, large] = [0, 1].map((size) => median(rounds.map((pair) => pair[size][work])).toFixed(0));
    const ratio = median(rounds.map(([small, large]) => large[work] / small[work])).toFixed(2);
    console.log(`${work}\t${small} ms\t${large} ms\tratio ${ratio}`);
  }
} finally {
  for (const end of endings) await end();
}
