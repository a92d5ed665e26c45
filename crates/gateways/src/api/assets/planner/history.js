// What a line has built, and who changed what meanwhile. The latest comes first.

import { currentAddress } from "./address.js";
import { swatch } from "./colours.js";
import { element, label } from "./dom.js";
import { count } from "./format.js";
import { notes } from "./notes.js";
import { button, card, link, redraw, remark, table } from "./parts.js";
import { when } from "./words.js";

const PAGE_ITEMS = 250;

/**
 * @param {HTMLElement} root
 * @param {import("./plant.js").Plant} plant
 */
export function openHistory(root, plant) {
  const refresh = async () => {
    const { line, zone } = plant;
    const oldest = line.earlier_history?.[0][0] ?? line.oldest_seq;
    const end = Math.floor(Number(currentAddress().get("before"))) || null;
    const from = Math.max(oldest, (end ?? line.next_seq) - PAGE_ITEMS);
    /** @type {LineHistory} */
    const { items, events, events_omitted } = await plant.get("history", {
      from,
      count: end ? Math.max(1, end - from) : 2 * PAGE_ITEMS,
    });
    const pages = [
      from > oldest && link(plant.address("history", { before: from }), "← Earlier"),
      end !== null &&
        link(
          plant.address("history", { before: end + PAGE_ITEMS < line.next_seq && end + PAGE_ITEMS }),
          "Later →",
        ),
    ];
    const changes = table(events.reverse(), [
      ["Time", ({ time }) => when(time, zone), "short"],
      ["Who", ({ actor }) => actor && element("b", {}, label(actor)), "short"],
      ["What", ({ kind, detail }) => [element("b", {}, kind), " ", label(detail)]],
    ]);
    const cards = [
      card(
        ["Items", element("p", {}, pages)],
        items.length > 0 ? itemTable(plant, items.reverse()) : remark("None has been taken."),
      ),
      card(
        "Changes in that time",
        events.length > 0 ? changes : remark("There are none."),
        events_omitted > 0 && remark(`And ${count(events_omitted)} earlier ones.`),
      ),
    ];
    redraw(root, [
      element(
        "div",
        { class: "pair" },
        cards.map((it) => element("div", {}, it)),
      ),
    ]);
  };
  return { refresh };
}

/**
 * @param {import("./plant.js").Plant} plant
 * @param {Item[]} items
 */
function itemTable(plant, items) {
  const { name, zone, mayAct } = plant;
  return table(items, [
    ["Seq", ({ seq }) => String(seq), "number"],
    ["Taken", ({ time }) => when(time, zone), "short"],
    ["Ref", ({ ref }) => ref && link(plant.address("sequence", { ref }), label(ref)), "short"],
    ["Product", ({ product }) => swatch(name, product)],
    ["Built by", ({ done_by }) => done_by && label(done_by)],
    ["Notes", (item) => notes({ ...item, changeover_seconds: 0 })],
    [
      "",
      ({ seq, ref, product, scrapped }) =>
        mayAct && !scrapped && button("Scrap…", "scrap", { seq, what: ref ?? product }),
      "buttons",
    ],
  ]);
}
