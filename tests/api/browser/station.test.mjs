// The station page, as a worker uses it.

import assert from "node:assert/strict";
import { test } from "node:test";

import { PHONE, TABLET, kill, photograph } from "../../common/plant.mjs";
import { FILES, Floor, MIX, ORDER, assertUsable, centre, refOnScreen } from "./floor.mjs";
import { loseReply, scan, scrap, settle, shows, showsItem } from "./floor.mjs";

test("it shows the item, what comes next and the beat, on any screen", async (t) => {
  const floor = await Floor.start(t, `${ORDER}takt = "72s"`, FILES);
  const [item, ...coming] = JSON.parse(floor.cli("peek", "--json")).items;
  const page = await floor.tab();
  await showsItem(page, 1);
  await shows(page, "#beat", /1:[01]\d/);
  await settle(page);
  assert.equal(await page.locator(".product").textContent(), item.product);
  assert.equal(await refOnScreen(page), item.ref);
  await shows(page, "#item dl", `Colour${item.attributes.Colour}`);
  assert.deepEqual(
    await page.locator("#coming b").allTextContents(),
    coming.map((it) => it.product),
  );
  const turned = ({ width, height }) => ({ width: height, height: width });
  const screens = {
    upright: turned(TABLET),
    phone: PHONE,
    sideways: turned(PHONE),
    tablet: TABLET,
  };
  for (const [name, viewport] of Object.entries(screens)) {
    await page.setViewportSize(viewport);
    await photograph(page, `station-${name}`);
    await assertUsable(page);
  }
  await page.tap("#done");
  await shows(page, "#item", "Items come on the beat");
  assert.deepEqual(floor.standing(), { taken: 1, held: null });
  await photograph(page, "station-waiting");
});

test("a double tap confirms one item, also when the next is there for the second tap", async (t) => {
  const floor = await Floor.start(t, MIX);
  const page = await floor.tab();
  await showsItem(page, 1);
  await page.dblclick("#done");
  await showsItem(page, 2);

  // The page's own observer taps again, as no test could be sure to be that quick.
  await page.evaluate(() => {
    const done = document.querySelector("#done");
    const { x, y } = done.getBoundingClientRect();
    const observer = new MutationObserver(() => {
      if (document.querySelector(".seq")?.textContent !== "#3") return;
      observer.disconnect();
      const finger = { bubbles: true, clientX: x + 30, clientY: y + 30 };
      for (const kind of ["pointerdown", "pointerup"])
        done.dispatchEvent(new PointerEvent(kind, finger));
    });
    observer.observe(document.body, { subtree: true, childList: true });
  });
  await page.tap("#done");
  await showsItem(page, 3);
  await settle(page);
  assert.deepEqual(floor.standing(), { taken: 3, held: 3 });
});

test("a finger that went down on one item does not confirm the next", async (t) => {
  const floor = await Floor.start(t, MIX);
  const page = await floor.tab();
  await page.waitForSelector("#done:enabled");
  await page.mouse.move(...(await centre(page, "#done")));
  await page.mouse.down();
  floor.cli("ack", "--consumer", "east", "--seq", "1");
  await showsItem(page, 2);
  await page.waitForSelector("#done:enabled");
  await page.mouse.up();
  await settle(page);
  assert.deepEqual(floor.standing(), { taken: 2, held: 2 });
});

test("a reload and a second tab show the same item, and a stale tab skips none", async (t) => {
  const floor = await Floor.start(t, MIX);
  const first = await floor.tab();
  await showsItem(first, 1);
  await first.reload();
  await shows(first, ".badge", "Shown before");
  const second = await floor.tab("");
  await showsItem(second, 1);

  await second.route(/status/, (route) => route.abort());
  await shows(second, ".banner", "Not live");
  floor.cli("ack", "--consumer", "east", "--seq", "1");
  await showsItem(first, 2);
  await shows(second, ".seq", "#1");
  await second.tap("#done");
  await second.unroute(/status/);
  await showsItem(second, 2);
  assert.deepEqual(floor.standing(), { taken: 2, held: 2 });
  await first.tap("#done");
  await Promise.all([showsItem(first, 3), showsItem(second, 3)]);
  assert.deepEqual(floor.standing(), { taken: 3, held: 3 });
});

test("a Done outlasts a lost request, a lost reply and a reload", async (t) => {
  const floor = await Floor.start(t, MIX);
  const page = await floor.tab();
  await showsItem(page, 1);
  await floor.tablet.setOffline(true);
  await page.tap("#done");
  await shows(page, ".stale .banner", "Your Done is kept");
  await photograph(page, "station-offline");
  await page.route(/ack$/, (route) => route.abort());
  await floor.tablet.setOffline(false);
  await page.reload();
  await shows(page, "#item", "Do not build it again");
  assert.deepEqual(floor.standing(), { taken: 1, held: 1 });
  await page.unroute(/ack$/);
  await showsItem(page, 2);

  await loseReply(page, "ack");
  await loseReply(page, "next");
  await page.tap("#done");
  await showsItem(page, 3);
  assert.deepEqual(floor.standing(), { taken: 3, held: 3 });
});

test("Scrap asks first, and remakes once whatever is lost", async (t) => {
  const floor = await Floor.start(t, MIX);
  const page = await floor.tab();
  await page.tap("#scrap");
  await shows(page, "#question", "Scrap #1?");
  await page.waitForSelector("#yes:enabled");
  await photograph(page, "station-scrap");
  await page.tap("#no");
  await settle(page);
  assert.deepEqual(floor.remakes(), []);

  await loseReply(page, "scrap");
  await page.route(/ack$/, (route) => route.abort());
  await Promise.all([page.waitForRequest(/ack$/), scrap(page)]);
  await page.reload();
  await page.unroute(/ack$/);
  await shows(page, ".badge", "Remake of #1");
  assert.deepEqual([floor.standing(), floor.remakes()], [{ taken: 2, held: 2 }, [1]]);
});

test("a Scrap that comes late spares an item that another station has built", async (t) => {
  const floor = await Floor.start(t, MIX);
  const page = await floor.tab();
  await page.tap("#scrap");
  // The network goes down as the worker answers, and no sooner, as that would withdraw the question.
  const isSending = () => page.locator("#item.owed").isVisible();
  await page.route(/v1/, async (route) => ((await isSending()) ? route.abort() : route.continue()));
  await page.tap("#yes");
  floor.cli("release", "--consumer", "east");
  floor.cli("next");
  await page.unrouteAll({ behavior: "ignoreErrors" });
  await shows(page, "#alarm[open]", "was not scrapped");
  assert.deepEqual(floor.remakes(), []);
});

test("an item that someone else scraps or takes back is not to be built", async (t) => {
  const floor = await Floor.start(t, MIX);
  const page = await floor.tab();
  await showsItem(page, 1);
  floor.cli("scrap", "--seq", "1");
  await shows(page, ".badge", "do not build");
  await page.reload();
  await shows(page, ".seq", "#1");
  assert.deepEqual(await page.locator(".badge").allTextContents(), ["Scrapped: do not build"]);
  await page.tap("#done");
  await showsItem(page, 2);

  floor.cli("release", "--consumer", "east");
  await shows(page, "#item", "Released");
  await settle(page);
  assert.deepEqual(floor.standing(), { taken: 2, held: null });
  await page.tap("#start");
  await showsItem(page, 2);
});

test("a scan confirms the item with that ref, and no other", async (t) => {
  const floor = await Floor.start(t, ORDER, FILES);
  const page = await floor.tab();
  await page.waitForSelector("#done:enabled");
  const first = await refOnScreen(page);
  await page.focus("#done");
  await page.keyboard.press("Enter");
  await scan(page, "A-47 1");
  await shows(page, "#alarm[open]", `Scanned: A-47 1\nExpected: ${first}`);
  await photograph(page, "station-wrong");
  await settle(page);
  assert.deepEqual(floor.standing(), { taken: 1, held: 1 });

  await scan(page, first);
  await showsItem(page, 2);
  assert.equal(await page.locator("#alarm").isVisible(), false);
  await page.reload();
  await showsItem(page, 2);
  await scan(page, first);
  await shows(page, "#notice", "scanned already");
  assert.deepEqual(floor.standing(), { taken: 2, held: 2 });
});

test("a second scan of a ref does not confirm the next item with that ref", async (t) => {
  const config = ORDER.replace(/attributes = .*]/, 'count = "count"');
  const floor = await Floor.start(t, config, { "monday.csv": "order,model,count\n4711,Van,3\n" });
  const page = await floor.tab();
  await showsItem(page, 1);
  await scan(page, "4711");
  await showsItem(page, 2);
  await scan(page, "4711");
  await shows(page, "#alarm[open]", "Press Done");
  await page.tap("#dismiss");
  await settle(page);
  assert.deepEqual(floor.standing(), { taken: 2, held: 2 });
});

test("it says when the daemon or the gateway is lost, or hangs, and recovers", async (t) => {
  const floor = await Floor.start(t, MIX);
  const page = await floor.tab();
  const outages = [
    [() => kill(floor.daemon), () => floor.startDaemon()],
    [() => kill(floor.api), () => floor.startApi()],
    [() => floor.api.kill("SIGSTOP"), () => floor.api.kill("SIGCONT")],
  ];
  for (const [place, [fail, mend]] of outages.entries()) {
    await showsItem(page, place + 1);
    await fail();
    await shows(page, ".stale .banner", "Not live");
    assert.equal(await page.locator("#scrap").isEnabled(), false);
    await page.tap("#done");
    await mend();
  }
  await showsItem(page, 4);
  assert.deepEqual(floor.standing(), { taken: 4, held: 4 });
});

test("a standstill shows with its cause, and the page goes on by itself", async (t) => {
  const floor = await Floor.start(t, '[line.assembly]\norder = "monday"\nproducts = { van = 2 }\n');
  const page = await floor.tab();
  await showsItem(page, 1);
  floor.cli("pause");
  await shows(page, ".banner", "An operator has paused");
  await page.tap("#done");
  await shows(page, "#item.standstill", "Paused");
  floor.cli("block", "product=van", "--reason", "no doors");
  floor.cli("resume");
  await shows(page, "#item.standstill", "product=van (no doors)");
  await photograph(page, "station-blocked");
  floor.cli("unblock", "product=van");
  await showsItem(page, 2);
  await page.tap("#done");
  await shows(page, "#item.standstill", "Order monday has no more items");
  const shift = 'name = "one"\ndates = [2099-01-05]\nfrom = "06:00"\nto = "14:00"';
  floor.save(
    `${MIX}calendar = "plant"\n[calendar.plant]\nzone = "UTC"\n[[calendar.plant.shift]]\n${shift}`,
  );
  await shows(page, "#item.standstill", /Closed.*5 Jan 2099, 06:00/);
});

test("a token gets in by the keyboard or a fragment, and never into an address", async (t) => {
  const floor = await Floor.start(t, `${MIX}[line.paint]\nproducts = { red = 1 }\n`);
  const addresses = [];
  floor.tablet.on("request", (request) => addresses.push(request.url().split("#")[0]));
  const page = await floor.tab("");
  for (const [secret, complaint] of [
    ["lf00", "not known"],
    [floor.addToken("wall", "viewer"), "a viewer’s"],
  ]) {
    await page.waitForSelector("#token:focus");
    await scan(page, secret);
    await shows(page, "#sign-in-problem", complaint);
  }
  await photograph(page, "station-sign-in");
  await scan(page, floor.token);
  await page.tap("#choice a:has-text('assembly')");
  await showsItem(page, 1);

  const west = floor.addToken("west", "station", "--line", "paint");
  const other = await floor.tab(`#token=${west}`);
  await shows(other, ".product", "red");
  assert.equal(other.url(), `http://${floor.address}/station`);
  await page.reload();
  await shows(page, "h1", "east · assembly");
  assert.deepEqual(
    addresses.filter((it) => it.includes(floor.token) || it.includes(west)),
    [],
  );

  floor.cli("token", "remove", "east");
  await shows(page, "#sign-in-problem", "was removed");
  await other.tap("#leave");
  await other.tap("#yes");
  await other.waitForSelector("#token:focus");
  const stored = await other.evaluate(() => JSON.stringify([localStorage, sessionStorage]));
  assert.equal(stored.includes(west), false);
});

test("users' text stays text, and long names fit", async (t) => {
  const markup = "<img src=x onerror=alert(1)>";
  const long = "Hochdach-Kastenwagen mit langem Radstand und Schiebetür";
  const attributes = Array.from({ length: 8 }, (_, n) => `option${n} = "שלום ${n}"`).join(", ");
  const config = `[line."a/${markup}"]\ntakt = "1s"\n[line."a/${markup}".products]
    "${markup}" = { count = 1, attributes = { "<img>" = "${markup}" } }
    "${long}" = { count = 1, attributes = { ${attributes} } }`;
  const floor = await Floor.start(t, config, {}, PHONE);
  const page = await floor.tab();
  const seen = [];
  for (const seq of [1, 2]) {
    await showsItem(page, seq);
    seen.push(await page.locator(".product").textContent());
    await photograph(page, `station-names-${seq}`);
    await assertUsable(page);
    await page.tap("#done");
  }
  assert.deepEqual(seen.sort(), [markup, long].sort());
  assert.equal(await page.locator("img").count(), 1);
});

test("at a later station it shows what comes from the one before, and when there is no room", async (t) => {
  const stations = 'station = [{ name = "body" }, { name = "east" }, { name = "pack", buffer = 0 }]';
  const floor = await Floor.start(t, `${MIX}order = "monday"\n${stations}`);
  const page = await floor.tab();
  floor.cli("next", "--consumer", "body", "--count", "3");
  await shows(page, "#item", "Items come from body");
  floor.cli("ack", "--consumer", "body", "--seq", "3");
  await showsItem(page, 1);
  await shows(page, "#coming", "wagon");
  await photograph(page, "station-later");
  await page.tap("#done");
  await shows(page, "#item", "No room");
  await photograph(page, "station-no-room");
  await assertUsable(page);
  floor.cli("next", "--consumer", "pack");
  await showsItem(page, 2);
});

test("a changeover is announced, and then counted down", async (t) => {
  const config = `[line.assembly]
order = "monday"
products = { water = { count = 1, takt = "10ms" }, lemon = { count = 1, takt = "1s" } }
rule = [{ changeover = "product", times = { water.lemon = "8min", lemon.water = "25min" } }]`;
  const floor = await Floor.start(t, config);
  const page = await floor.tab();
  await showsItem(page, 1);
  await shows(page, "#coming em", "Changeover 8 min");
  await shows(page, "#beat", /Changeover ends7:\d\d/);
  await photograph(page, "station-changeover");
  await assertUsable(page);
});
