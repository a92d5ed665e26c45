// A line with changeovers, lots, and the rules that need no window.

import { test } from "node:test";

import { Plant, WALL } from "../../common/plant.mjs";
import { browser, checkOnBothScreens, shows } from "./wall.mjs";

const CONFIG = `
[line.filling]
order = "monday"
takt = "10min"
products.water = { count = 2, lot = 2, takt = "10ms", attributes.work = 1 }
products.lemon = { count = 4, lot = 2, attributes.work = 700 }
products.cola = { count = 4, attributes.work = 500 }
rule = [
  { changeover = "product", default = "90min", times = { water.lemon = "8min", lemon.cola = "10min" } },
  { batch = "product", min_run = 2, priority = 2 },
  { only = "product=cola", after = "product=cola", priority = 2 },
  { limit = "product=lemon", at_least = 1, per = 4, priority = 2 },
  { workload = "work", window = "12min", priority = 2 },
]
`;

test("a changeover stands on its item, and is counted down once it has begun", async (t) => {
  const plant = await Plant.start(t, CONFIG);
  const page = await plant.open(browser, WALL);
  await shows(page, ".tile .changeover", "Changeover 8 min");
  plant.cli("next");
  plant.cli("next");
  await shows(page, ".facts", /Changeover to lemon7 min \d+ s of 8 min/);
  await checkOnBothScreens(plant, "filling");
});
