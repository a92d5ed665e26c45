// The page, as someone on the floor sees it.

import assert from "node:assert/strict";
import { test } from "node:test";

import { Plant, WALL, kill, photograph } from "../../common/plant.mjs";
import { stepDown } from "../../common/standby.mjs";
import { browser, checkOnBothScreens, productsIn, shows, texts } from "./wall.mjs";

const TWO_PRODUCTS = `
[line.assembly]
products = { sedan = 18, wagon = 14 }
frozen = 3
`;

const FOUR_LINES = `
[line.assembly]
products = { sedan = 18, wagon = 14, coupe = 6, pickup = 4 }
frozen = 3
[line.engines]
products = { "1.6 petrol" = 60, "2.0 diesel" = 36, hybrid = 24 }
order = "monday-early"
frozen = 2
[line.paint]
products = { white = 5, graphite = 3, red = 2 }
[line.welding]
objective = "contrast"
lanes = 2
products = { frame = { count = 4, load = 71.5 }, door = { count = 6, load = 33 }, roof = { count = 2, load = 52 } }
`;

test("the current, firm and coming items follow the line", async (t) => {
  const plant = await Plant.start(t, TWO_PRODUCTS);
  const page = await plant.open(browser, WALL);
  const current = productsIn(plant.cli("next", "--count", "7")).at(-1);
  const coming = productsIn(plant.cli("peek", "--count", "4"));
  await shows(page, ".tile.now", "#7");
  assert.deepEqual((await texts(page, ".tile strong")).slice(0, 5), [current, ...coming]);
  assert.deepEqual((await texts(page, ".tile b")).slice(0, 5), ["now", "firm", "firm", "firm", ""]);
  assert.deepEqual(await texts(page, ".box tbody th"), ["sedan", "wagon"]);
  assert.equal(await page.locator(".box .mark").count(), await page.locator("th.slot").count());
  await shows(page, ".facts", /bound .* optimal/);
  plant.cli("insert", "--product", "wagon");
  await shows(page, ".tile", "inserted");
  await checkOnBothScreens(plant, "two");
});

test("a short name stays on one row in a wide font", async (t) => {
  const plant = await Plant.start(t, TWO_PRODUCTS);
  const page = await plant.open(browser, WALL);
  await shows(page, ".tile", "wagon");
  const rows = await page.evaluate(() => {
    document.body.style.fontFamily = "DejaVu Sans";
    return [...document.querySelectorAll(".tile strong bdi")].map((it) => it.getClientRects().length);
  });
  assert.deepEqual(new Set(rows), new Set([1]));
});

test("a paused line and a rejected config say so in words", async (t) => {
  const plant = await Plant.start(t, TWO_PRODUCTS);
  const page = await plant.open(browser, WALL);
  plant.cli("pause");
  await shows(page, ".standstill", "paused");
  plant.save(TWO_PRODUCTS.replace("14", "-3"));
  await shows(page, ".banner", /Config rejected.*wagon/);
  await photograph(page, "paused");
  plant.save(TWO_PRODUCTS);
  plant.cli("resume");
  await page.waitForSelector(".banner", { state: "detached" });
  await shows(page, ".state", "running");
});

test("a config's warnings show as text, for as long as they hold", async (t) => {
  const line = "<img src=x onerror=alert(1)>";
  const stray = (...keys) => `[line."${line}".products]\nA = 2\n${keys.join(" = 1\n")} = 1\n`;
  const plant = await Plant.start(t, stray("lanes") + TWO_PRODUCTS);
  const page = await plant.open(browser, WALL);
  const { warnings } = JSON.parse(plant.cli("status", "--json")).config;
  assert.ok(warnings[0].includes(line));
  assert.deepEqual(await texts(page, ".notice li"), warnings);
  assert.equal(await page.locator("#alerts img").count(), 0);

  plant.save(stray("lanes", "power", "order", "count", "load") + TWO_PRODUCTS);
  await shows(page, ".notice li", "and 2 more");
  plant.cli("next", "--line", "assembly");
  await checkOnBothScreens(plant, "warnings");
  plant.save(TWO_PRODUCTS);
  await page.waitForSelector(".notice", { state: "detached" });
});

test("stale data never looks live", async (t) => {
  const plant = await Plant.start(t, TWO_PRODUCTS);
  const page = await plant.open(browser, WALL);
  const signal = (child, name) => () => plant[child].kill(name);
  const offline = (is) => () => page.context().setOffline(is);
  const outages = [
    ["Daemon lost", () => kill(plant.daemon), () => plant.startDaemon()],
    ["Daemon lost", signal("daemon", "SIGSTOP"), signal("daemon", "SIGCONT")],
    ["Board unreachable", () => kill(plant.board), () => plant.startBoard()],
    ["Board unreachable", signal("board", "SIGSTOP"), signal("board", "SIGCONT")],
    ["Board unreachable", offline(true), offline(false)],
  ];
  for (const [title, begin, end] of outages) {
    await begin();
    await shows(page, ".stale .banner", title);
    assert.deepEqual(await texts(page, "#pulse, .state"), ["Not live", "unknown"]);
    await photograph(page, "lost");
    await end();
    await shows(page, ".live .state", "running");
  }
});

test("a standby is not taken for a plant without lines", async (t) => {
  const plant = await Plant.start(t, TWO_PRODUCTS);
  const page = await plant.open(browser, WALL, "?line=assembly");
  const standby = await stepDown(t, plant);
  await shows(page, ".stale .banner", "this machine is the standby; the active one is plant-a");
  assert.deepEqual(await texts(page, "#pulse, .banner strong, .state"), ["Not live", "Standby", "unknown"]);
  standby.store.error = "no route";
  await shows(page, ".stale .banner", "cannot use the database");
  await standby.takeOver();
  await shows(page, ".live .state", "running");
});

test("several lines share a wall screen, and each has a page", async (t) => {
  const plant = await Plant.start(t, FOUR_LINES);
  const counts = { assembly: 213, engines: 47, paint: 188, welding: 96 };
  for (const [line, count] of Object.entries(counts)) plant.cli("next", "-l", line, "--count", count);
  plant.cli("insert", "-l", "assembly", "--product", "coupe");
  plant.cli("pause", "-l", "paint");
  plant.save(FOUR_LINES.replaceAll("frozen", 'takt = "58s"\nfrozen'));
  plant.cli("reload");
  await checkOnBothScreens(plant, "four");

  const page = await plant.open(browser, WALL);
  await shows(page, "#paused", "paint");
  await shows(page, ".facts", "Next beat");
  await shows(page, ".facts", "47 of 120 planned");
  assert.ok(await page.evaluate(() => document.documentElement.scrollHeight <= innerHeight));
  await page.getByRole("link", { name: "welding" }).click();
  await shows(page, "main.alone h2", "welding");
  assert.deepEqual(await texts(page, ".tile.now small"), ["lane 1", "lane 2"]);
  await shows(await plant.open(browser, WALL, "?line=gone"), ".banner", /No such line.*gone/);
});

test("six lines fit a wall screen, whatever their state", async (t) => {
  const more = `[line.spare]\nproducts = { A = 0 }\n[line.rush]\nproducts = { A = 2 }\norder = "7"`;
  const plant = await Plant.start(t, FOUR_LINES + more);
  plant.cli("next", "--line", "rush", "--count", "2");
  await checkOnBothScreens(plant, "six");
  const page = await plant.open(browser, WALL);
  assert.deepEqual(await texts(page, ".standstill strong"), ["complete", "idle"]);
  assert.ok(await page.evaluate(() => document.documentElement.scrollHeight <= innerHeight));
});

test("300 products stay legible, and all can be seen", async (t) => {
  const products = Array.from({ length: 300 }, (_, n) => `SKU-${1000 + n} = ${1 + (n < 4) * 60}`);
  const big = `[line.big]\neffort = 1\nfrozen = 4\nproducts = { ${products.join(", ")} }`;
  const plant = await Plant.start(t, big + TWO_PRODUCTS);
  plant.cli("next", "--line", "big", "--count", "700");
  await checkOnBothScreens(plant, "many");
  await checkOnBothScreens(plant, "many-alone", "?line=big");
  const page = await plant.open(browser, WALL);
  await page.getByRole("link", { name: "more products" }).click();
  await shows(page, ".roster", "All 300 products");
  assert.equal(await page.locator(".roster li").count(), 300);
});

test("names stay text, however long and in any script", async (t) => {
  const line = "<script>alert(1)</script> & 組立/#1";
  const names = ["<img src=x onerror=alert(1)>", "__proto__", "constructor", "右ハンドル仕様セダン"];
  names.push("سيارة عائلية 7", "Getriebegehäuse Ausführung B mit verstärktem Flansch", "W".repeat(128));
  const products = names.map((name) => `"${name}" = 2`).join(", ");
  const plant = await Plant.start(t, `[line."${line}"]\nproducts = { ${products} }\norder = "<i>"`);
  plant.cli("next", "--count", "3", "--consumer", "<u>");
  await checkOnBothScreens(plant, "names");
  const page = await plant.open(browser, WALL, `?line=${encodeURIComponent(line)}`);
  assert.deepEqual(await texts(page, "h2"), [line]);
  assert.deepEqual((await texts(page, ".box tbody th")).sort(), names.sort());
  assert.equal(await page.locator("main :is(script, img, i, u)").count(), 0);
  assert.doesNotMatch(await page.textContent("main"), /NaN|undefined/);
});

test("a shift shows its target, and a closed line when it opens", async (t) => {
  const shift = (from, to) => `{ name = "early", days = "mon-sun", from = "${from}", to = "${to}" }`;
  const hour = (ahead) => `${(new Date().getUTCHours() + ahead + 24) % 24}:00`;
  const plant = await Plant.start(t, `
[calendar.day]
zone = "UTC"
shift = [${shift(hour(-2), hour(6))}]
[calendar.far]
zone = "Asia/Tokyo"
shift = [{ dates = [2099-01-05], from = "06:00", to = "14:00" }]
[line.assembly]
products = { sedan = 180, wagon = 140 }
order = "2026-12-21"
takt = "60s"
calendar = "day"
[line.paint]
products = { white = 5, red = 2 }
calendar = "far"
`);
  const page = await plant.open(browser, WALL);
  plant.cli("next", "--line", "assembly");
  await shows(page, ".facts", /Made, ends .*Shift early\s*1 of 480 · 1\d\d due/);
  await shows(page, ".standstill", /closed\s*The line opens Mon,? 5 Jan 2099, 06:00 Asia\/Tokyo/);
  assert.deepEqual(await texts(page, "#paused span"), ["Closed:paint"]);
  await checkOnBothScreens(plant, "calendar");
  plant.cli("resume", "--line", "paint", "--for", "30m");
  await shows(page, ".notes", "Overtime until");
});

test("items show their attributes and breaks, and rules their costs", async (t) => {
  const cars = `
[line.cars]
order = "2026-12-21"
frozen = 2
rule = [
  { limit = "sunroof", at_most = 1, per = 3, name = "<i>roof</i> station" },
  { batch = "colour", max_run = 5, priority = 2 },
  { avoid = "colour=white", after = "colour=black", priority = 2 },
  { limit = "doors=2", at_most = 1, per = 2, priority = 3 },
  { spread = "product", priority = 4 },
]
[line.cars.products]
coupe = { count = 14, attributes = { colour = "<u>red</u>", sunroof = true, doors = 2 } }
sedan = { count = 8, attributes = { colour = "black", sunroof = false } }
van = { count = 8, attributes = { colour = "white" } }
`;
  const plant = await Plant.start(t, cars + TWO_PRODUCTS);
  plant.cli("next", "-l", "cars", "--count", "3");
  plant.cli("insert", "-l", "cars", "--product", "coupe");
  plant.cli("insert", "-l", "cars", "--product", "coupe");
  const page = await plant.open(browser, WALL, "?line=cars");
  const second = page.locator(".tile", { hasText: "#7" }).filter({ hasText: "inserted" });
  assert.match(await second.locator(".breaks").textContent(), /^Breaks <i>roof<\/i> station/);
  assert.match(await second.locator(".culprits").textContent(), /sunroof/);
  const words = await second.locator(".culprits, .attributes").allTextContents();
  assert.deepEqual(words.join(" · ").split(" · ").sort(), ["<u>red</u>", "doors 2", "sunroof"]);
  await shows(page, 'th.slot[title="7"] .broken', "!");
  await shows(page, ".rules .unmet", /roof.*Cannot be met: \d+ of 29 items have sunroof; 1 per 3 allows 10/);
  assert.equal(await page.locator(".rules li").count(), 5);
  assert.equal(await page.locator("main :is(i, u)").count(), 0);
  assert.ok(await page.getByText("breaks a rule").isVisible());
  await checkOnBothScreens(plant, "rules-alone", "?line=cars");
  await checkOnBothScreens(plant, "rules");
  await shows(await plant.open(browser, WALL), ".rules a", "1 more");
  const plain = await plant.open(browser, WALL, "?line=assembly");
  assert.ok(await plain.getByText("breaks a rule").isHidden());
});

test("blocks, what they owe and scrap are shown", async (t) => {
  const plant = await Plant.start(t, TWO_PRODUCTS);
  const page = await plant.open(browser, WALL);
  plant.cli("block", "product=wagon", "--reason", `<b>no tailgates</b> ${"until noon ".repeat(40)}`);
  plant.cli("next", "--count", "21");
  plant.cli("scrap", "--seq", "21");
  await shows(page, ".blocks", /Blocked product=wagon: <b>no tailgates<\/b>.*14 owed/);
  await shows(page, ".tile.now", "scrapped");
  await shows(page, ".tile", "remake of #21");
  await shows(page, ".notes", "20 good, 1 scrapped");
  assert.equal(await page.locator(".mark.scrapped").count(), 1);
  await checkOnBothScreens(plant, "blocks");
  plant.cli("block", "product=sedan");
  plant.cli("next", "--count", "9");
  await shows(page, ".standstill", "All that is left to make is blocked.");
  ["sedan", "wagon"].forEach((product) => plant.cli("unblock", `product=${product}`));
  await shows(page, ".blocks", "Making up until #");
});

test("the items of an order list show their refs", async (t) => {
  const plant = await Plant.start(t, TWO_PRODUCTS);
  plant.write("orders.csv", "VIN,Model\n<b>007</b>,van\nWDB9066331S123456,sedan\n");
  plant.save(`[line.cars]\norder = "x"\nproducts_file = "orders.csv"\ncolumns = { ref = "VIN" }\n`);
  plant.cli("reload");
  const page = await plant.open(browser, WALL);
  await shows(page, '.tile:has-text("van") .ref', "<b>007</b>");
  plant.cli("next");
  await checkOnBothScreens(plant, "order-list");
});

test("an edit changes no colour, and what is left is as status has it", async (t) => {
  const config = (products) => `[line.a]\norder = "1"\nfrozen = 4\nproducts = { ${products} }`;
  const plant = await Plant.start(t, config("A = 10, B = 10"));
  const page = await plant.open(browser, WALL);
  plant.cli("next", "--count", "10");
  await shows(page, ".facts", "10 of 20 planned");
  const hueOfB = () => page.locator(".box tbody tr", { hasText: "B" }).getAttribute("class");
  const before = await hueOfB();
  plant.save(config("B = 10"));
  plant.cli("reload");
  await shows(page, ".facts", "10 of 17 planned");
  assert.deepEqual(await texts(page, ".box td.figure"), ["0", "5", "2", "10", "5", "5"]);
  assert.equal(await hueOfB(), before);
});

test("the Now tile is the item last taken on its lane", async (t) => {
  const plant = await Plant.start(t, FOUR_LINES);
  const page = await plant.open(browser, WALL, "?line=welding");
  const now = () => texts(page, ".tile.now p span");
  plant.cli("next", "-l", "welding", "--consumer", "west");
  plant.cli("next", "-l", "welding", "--count", "3");
  plant.cli("scrap", "-l", "welding", "--seq", "4");
  plant.cli("next", "-l", "welding");
  await shows(page, ".tile.now", "remake of #4");
  assert.deepEqual(await now(), ["#3", "#5"]);
  plant.cli("release", "-l", "welding", "--consumer", "west");
  plant.cli("next", "-l", "welding");
  await shows(page, ".tile.now", "redelivered");
  assert.deepEqual(await now(), ["#1", "#5"]);
});
