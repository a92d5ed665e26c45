// What the planner's page shows.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";

import { kill } from "../../common/plant.mjs";
import { BOOK, Desk, OPEN_BOOK, ORDERS, drop, exportOf, goTo, press, rowOf, search, tells } from "./desk.mjs";
import { shows } from "./floor.mjs";

const texts = (page, selector) => page.locator(selector).allTextContents();

test("the lines that need attention come first, and a rejected config is shown", async (t) => {
  const config = `${BOOK}[line.a-fine]\nproducts = { A = 1 }\n[line.z-paused]\nproducts = { A = 1 }\n`;
  const desk = await Desk.start(t, config);
  desk.cli("pause", "--line", "z-paused");
  const page = await desk.tab("");
  await shows(page, ".line", "1 order will be late");
  assert.deepEqual(await texts(page, ".line h2"), ["z-paused", "assembly", "a-fine"]);
  desk.save(config.replace("A = 1", "A = -1"));
  await shows(page, "main", /rejected.*levelfeed\.toml/);
});

test("the sequence has its shifts on the line's clocks, its firm zone, and the reasons", async (t) => {
  const desk = await Desk.start(t, BOOK);
  desk.cli("block", "ref=A-30", "--reason", "no glass");
  const page = await desk.tab();
  await shows(page, "#seq-1", /06:00A-1van.*firm7 h late/);
  assert.doesNotMatch(await rowOf(page, 3).textContent(), /firm/);
  assert.match(await rowOf(page, 9).textContent(), /22:00A-9/);
  assert.match(
    (await texts(page, "#grid .shift")).join("|"),
    /4 Jan 2090, day 06:00–14:00 · 8 items 1 late\|.*4 Jan 2090, night/,
  );
  await goTo(page, "Orders");
  await shows(page, "tr", /A-1.*7 h.*it is firm/);
  await page.getByRole("link", { name: "Blocked (1)" }).click();
  await shows(page, "tr", /A-30.*no glass/);
});

test("a rule's strip has its breaks, and a changeover has its time", async (t) => {
  const products = "A = { count = 3, attributes = { roof = true } }, B = 1";
  const rules = '{ limit = "roof", at_most = 1, per = 2 }, { changeover = "product", default = "12min" }';
  const desk = await Desk.start(
    t,
    `[line.assembly]\norder = "x"\nproducts = { ${products} }\nrule = [${rules}]\n`,
  );
  const page = await desk.tab();
  await rowOf(page, 4).waitFor();
  for (const { seq, breaks, changeover_seconds } of desk.json("peek").items) {
    assert.equal(await rowOf(page, seq).locator(".broken").count(), breaks?.length ?? 0);
    assert.equal(
      (await rowOf(page, seq).textContent()).includes("changeover 12 min"),
      changeover_seconds > 0,
    );
  }
  await page.locator(".broken").first().waitFor();
  await shows(page, "aside", "cannot be met");
});

test("a ref is found, and followed from the plan to the end of the line", async (t) => {
  const desk = await Desk.start(t, OPEN_BOOK);
  const page = await desk.tab("");
  await search(page, "a-3");
  await page.getByRole("link", { name: "A-30", exact: true }).click();
  await shows(page, "aside", /A-30Closeopen.*#30 is planned/);
  await page.locator('#seq-30[aria-selected="true"]').waitFor();
  await search(page, "A-1");
  await shows(page, "aside", /A-1Closefirm/);
  desk.cli("next", "--consumer", "body");
  await shows(page, "aside", "#1 is at the station body");
  desk.cli("ack", "--consumer", "body", "--seq", "1");
  await shows(page, "aside", "#1 waits for trim");
  desk.cli("next", "--consumer", "trim");
  desk.cli("ack", "--consumer", "trim", "--seq", "1");
  await shows(page, "aside", "#1 was built by trim");
  await search(page, "B-7");
  await shows(page, "main", "No line knows B-7");
});

test("it says when it is not live, changes nothing then, and comes back by itself", async (t) => {
  const desk = await Desk.start(t, BOOK);
  const page = await desk.tab("line=assembly&ref=A-9");
  await shows(page, "aside", "Expedite");
  await kill(desk.daemon);
  await shows(page, "#alerts", "levelfeed is down on the server");
  await press(page, "Expedite");
  await tells(page, "Nothing can be changed");
  await kill(desk.api);
  await shows(page, "#alerts", "The server does not answer");
  await desk.startDaemon();
  await desk.startApi();
  await shows(page, "body.live #pulse", "Live");
  assert.deepEqual(desk.deeds(), []);
});

test("a viewer has no button that changes anything, and other tokens are turned away", async (t) => {
  const desk = await Desk.start(t, OPEN_BOOK);
  desk.cli("next", "--consumer", "body");
  desk.cli("block", "ref=A-30");
  const page = await desk.tab("line=assembly&ref=A-9", desk.addToken("guest", "viewer"));
  const screens = { Sequence: "Blocks", Orders: "Late", Stations: "body", History: "A-1" };
  await shows(page, "aside", "is planned");
  assert.doesNotMatch(page.url(), /token/);
  assert.deepEqual(await texts(page, "[data-action]"), ["Close"]);
  await press(page, "Close");
  for (const [name, words] of Object.entries(screens)) {
    await goTo(page, name);
    await shows(page, "main", words);
    assert.deepEqual(await texts(page, "[data-action]"), [], name);
  }
  await drop(page, "x.csv", exportOf(ORDERS));
  await tells(page, "Only a planner");
  desk.cli("token", "remove", "guest");
  await shows(page, "#sign-in", "was removed");
  await page.fill("#token", desk.addToken("east", "station"));
  await press(page, "Sign in");
  await shows(page, "#sign-in", "a station’s token");
  await page.fill("#token", desk.token);
  await press(page, "Sign in");
  await shows(page, "body.live #who", "boss");
});

test("names stay text", async (t) => {
  const [line, ref] = ["<i>a/b?#&", "<img src=x>&ref=1"];
  const orders = exportOf([...ORDERS, `${ref},constructor,__proto__,`]);
  const config = OPEN_BOOK.replace("assembly", JSON.stringify(line));
  const desk = await Desk.start(t, config, { "orders.csv": orders });
  const page = await desk.tab("");
  await search(page, ref);
  await press(page, "Expedite");
  await tells(page, `Expedited ${ref}. It is #3`);
  await shows(page, "#seq-3", `${ref}constructor`);
  await goTo(page, "Settings");
  await shows(page, "td", "constructor");
  assert.equal(await page.textContent("#title"), line);
});

test("the report has a chart, a table, downloads, and a list of its shift to print", async (t) => {
  const desk = await Desk.start(t, BOOK);
  desk.cli("resume", "--for", "1h");
  desk.cli("next", "--consumer", "body");
  const page = await desk.tab("line=assembly&view=report");
  await shows(page, ".chart b", /^1$/);
  await shows(page, "tr:last-child", "Total");
  for (const [name, start] of [
    ["Download CSV", "\ufeffdate,"],
    ["Download workbook", "PK"],
  ]) {
    const [download] = await Promise.all([page.waitForEvent("download"), press(page, name)]);
    assert.ok(readFileSync(await download.path(), "utf8").startsWith(start), name);
  }
  await page.getByRole("link", { name: "List" }).first().click();
  await shows(page, ".paper tr", /A-1.*taken/);
  desk.cli("release", "--consumer", "body");
  await goTo(page, "Sequence");
  await shows(page, "aside", "1 released item");
  await page.getByRole("link", { name: "Print this shift" }).click();
  await page.locator(".paper").waitFor();
  await shows(page, ".paper .notice", "#1 A-1");

  await goTo(page, "Sequence");
  await page.locator(".shifts button", { hasText: "night" }).first().click();
  await shows(page, ".shifts [aria-current]", "night");
  await page.getByRole("link", { name: "Print this shift" }).click();
  await shows(page, ".paper h2", "night 22:00–06:00");
  assert.equal(await page.locator(".paper tbody tr").count(), 8);
  await page.emulateMedia({ media: "print", colorScheme: "dark" });
  assert.equal(await page.locator("button:visible, nav:visible").count(), 0);
  assert.equal(await page.evaluate(() => getComputedStyle(document.body).color), "rgb(21, 27, 36)");
});

test("of an order with many items, the latest that were taken are shown, and only the late ones are marked", async (t) => {
  const orders = "Order,Model,Qty,paint,Due\nR-1,van,1200,red,\nR-2,bus,4,red,2090-01-04 08:00\n";
  const desk = await Desk.start(t, OPEN_BOOK.replace(/stations = .*/, ""), { "orders.csv": orders });
  desk.cli("next", "--count", "1100");
  desk.cli("next", "--consumer", "east");
  const page = await desk.tab("line=assembly&ref=R-1");
  await shows(page, "aside", "#1101 is at the station east");

  const timed = await Desk.start(t, BOOK, { "orders.csv": orders });
  const other = await timed.tab();
  await shows(other, "#seq-4", /R-2.*2 h late/);
  assert.doesNotMatch(await rowOf(other, 2).textContent(), /late/);
});
