// A line with an order book.

import { test } from "node:test";

import { Plant, WALL } from "../../common/plant.mjs";
import { browser, checkOnBothScreens, shows } from "./wall.mjs";

const CONFIG = `
[line.assembly]
book = "orders.csv"
columns = { ref = "Order", due = "Due" }
takt = "10m"
`;

test("the latest rows are named, as text, until they are late no more", async (t) => {
  const due = new Date(Date.now() - 3_600_000).toISOString();
  const rows = Array.from({ length: 8 }, (_, nth) => `<b>${nth},sedan,${due}\n`).join("");
  const plant = await Plant.start(t, CONFIG, { "orders.csv": `Order,Model,Due\n${rows}9,van,\n` });
  plant.cli("reload");
  plant.cli("next");
  const page = await plant.open(browser, WALL);
  await shows(page, ".late", /^7 late<b>7 by 2 h.*2 more$/);
  await checkOnBothScreens(plant, "book");
  plant.cli("cancel", "product=sedan");
  await page.locator(".late").waitFor({ state: "detached" });
});
