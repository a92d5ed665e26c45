// A line's stations and followers, and what each holds.

import { swatch } from "./colours.js";
import { element, label } from "./dom.js";
import { count, entry } from "./format.js";
import { badge, button, card, link, redraw, remark, table } from "./parts.js";
import { counted, length } from "./words.js";

/**
 * @param {HTMLElement} root
 * @param {import("./plant.js").Plant} plant
 */
export function openFloor(root, plant) {
  return {
    refresh: () =>
      redraw(root, [element("div", { class: "narrow" }, stationCard(plant), followerCard(plant))]),
  };
}

/** @param {import("./plant.js").Plant} plant */
function stationCard(plant) {
  const { consumers, stations = {}, released } = plant.line;
  const inRow = Object.keys(stations).sort((a, b) => stations[a].place - stations[b].place);
  const others = Object.keys(consumers).filter(
    (name) => consumers[name].role !== "follower" && !entry(stations, name),
  );
  const rows = [...inRow, ...others].map((name) => ({
    name,
    own: entry(consumers, name),
    station: entry(stations, name),
  }));
  const list = table(rows, [
    ["Station", ({ name }) => element("b", {}, label(name))],
    [
      "State",
      ({ station }) => station && badge(station.state, station.state === "working" ? "good" : "warn"),
    ],
    ["Has", ({ own, station }) => held(plant, own, station?.item)],
    ["For", ({ own }) => (own?.held_seconds ? length(Math.ceil(own.held_seconds)) : ""), "short"],
    ["Waiting", ({ station }) => station && count(station.waiting), "number"],
    ["Done", ({ station }) => station && count(station.done), "number"],
    ["", ({ name, own, station }) => plant.mayAct && own && buttons(name, own, station?.item), "buttons"],
  ]);
  return card(
    "Stations",
    rows.length > 0 ? list : remark("No station with a name has asked for an item yet."),
    released > 0 && remark(`${counted(released, "released item")} will go to the next station that asks.`),
  );
}

/**
 * @param {import("./plant.js").Plant} plant
 * @param {Consumer | undefined} own
 * @param {Item | null | undefined} item
 */
function held(plant, own, item) {
  if (!own?.held) return "nothing";
  const ref = item?.ref && link(plant.address("sequence", { ref: item.ref }), label(item.ref));
  const what = item ? [" ", ...swatch(plant.name, item.product), " ", ref] : [];
  return [
    `#${own.held_from_seq}`,
    ...what,
    " ",
    item?.scrapped && badge("scrapped", "bad"),
    own.held > 1 && ` and ${count(own.held - 1)} more`,
  ];
}

/**
 * @param {string} consumer
 * @param {Consumer} own
 * @param {Item | null | undefined} item
 */
function buttons(consumer, { held_from_seq: seq }, item) {
  const what = item?.ref ?? item?.product ?? `at ${consumer}`;
  return [
    seq !== null && !item?.scrapped && button("Scrap…", "scrap", { seq, what }),
    button("Release…", "release", { consumer, holding: seq ?? 0 }),
  ];
}

/** @param {import("./plant.js").Plant} plant */
function followerCard({ line, mayAct }) {
  const followers = Object.entries(line.consumers).filter(([, { role }]) => role === "follower");
  const list = table(followers, [
    ["Follower", ([name]) => label(name)],
    ["Items behind", ([, { lag }]) => count(lag ?? 0), "number"],
    ["", ([consumer]) => mayAct && button("Release…", "release", { consumer, holding: 0 }), "buttons"],
  ]);
  return followers.length > 0 && card("Programs that follow the line", list);
}
