// The bar above a line's screens: their tabs, the line's state, and its own buttons.

import { currentAddress } from "./address.js";
import { colourProducts } from "./colours.js";
import { isAbout } from "./concerns.js";
import { element, part } from "./dom.js";
import { count } from "./format.js";
import { badge, button, link, redraw, tab } from "./parts.js";
import { standstill } from "./standstill.js";
import { when } from "./words.js";

/** @param {import("./plant.js").Plant} plant */
export function drawLineBar(plant) {
  if (!plant.name) return;
  const { line, status, mayAct } = plant;
  colourProducts(plant.name, Object.keys(line.mix));
  const current = currentAddress().get("view") ?? "sequence";
  const tabOf = (
    /** @type {string} */ view,
    /** @type {string} */ text,
    /** @type {Node | false} */ mark = false,
  ) => tab(plant.address(view), view === current, text, mark);
  const warnings = status.config.warnings.filter((it) => isAbout(it, plant.name)).length;
  const tabs = [
    tabOf("sequence", "Sequence"),
    line.book &&
      tabOf("orders", "Orders", line.book.late > 0 && badge(`${count(line.book.late)} late`, "bad")),
    line.book && mayAct && tabOf("import", "Import"),
    tabOf("floor", "Stations"),
    tabOf("history", "History"),
    tabOf("report", "Report"),
    tabOf("settings", "Settings", warnings > 0 && badge(`! ${count(warnings)}`, "warn")),
  ];
  const overtime = line.calendar?.overtime_until;
  const buttons = [
    button("Block…", "block"),
    line.calendar && button("Overtime…", "overtime"),
    line.cause === "operator" ? button("Resume", "resume", {}, "primary") : button("Pause…", "pause"),
  ];
  redraw(part("#line-bar"), [
    element("nav", { "aria-label": "Screens of this line" }, tabs),
    element(
      "p",
      {},
      status.config.error && link(plant.address("settings"), badge("The config is rejected", "bad")),
      overtime && badge(`overtime until ${when(overtime, plant.zone)}`, "own"),
      stateBadge(line),
    ),
    mayAct && element("p", {}, buttons),
  ]);
}

/** @param {Line} line */
export function stateBadge(line) {
  const stop = standstill(line);
  if (!stop) return badge("▶ running", "good");
  return badge(`■ ${stop.word}`, line.cause === "calendar" ? "plain" : "bad");
}
