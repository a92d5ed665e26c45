// Which columns the sequence's grid has, and how wide they are. All widths are in ems.

import { swatch } from "./colours.js";
import { label } from "./dom.js";
import { entry } from "./format.js";
import { notes } from "./notes.js";
import { dueTime, when } from "./words.js";

/** So many of the attributes that are batched also get a column of words. */
const BATCH_COLUMNS = 2;
/** The names of more rules than this stand upright. */
export const FEW_RULES = 5;
const PADDING = 1;
const SWATCH = 1.4;
const WIDEST_TEXT = 20;

const canvas = /** @type {CanvasRenderingContext2D} */ (document.createElement("canvas").getContext("2d"));

/**
 * @param {Item} item
 * @param {string} attribute
 */
export function valueOf({ product, attributes = {} }, attribute) {
  const value = attribute === "product" ? product : entry(attributes, attribute);
  return value === undefined ? null : String(value);
}

export class Columns {
  /** @type {Column[]} */
  shown = [];
  /** For CSS, with the rules' strips. */
  widths = "";
  /** @type {Map<string, number>} A column never narrows, so that it stays put as the grid scrolls. */
  #widest = new Map();

  /**
   * @param {import("./plant.js").Plant} plant
   * @param {Sequence} sequence
   * @param {number} room
   */
  fit(plant, sequence, room) {
    const { rules = [] } = plant.line;
    const [least, most] = rules.length > FEW_RULES ? [0.95, 1.6] : [4, Math.min(9, 24 / rules.length)];
    const all = this.#wanted(plant, sequence);
    const spare = (/** @type {Column[]} */ columns) =>
      columns.reduce((rest, it) => rest - it.most, room - PADDING);
    // The due time is also in the order's card, and lateness in the notes.
    this.shown = all.filter(({ isOptional }) => !isOptional || spare(all) >= rules.length * least);
    const strip = Math.min(Math.max(least, spare(this.shown) / rules.length), most);
    const track = (/** @type {Column} */ it) => `minmax(${it.least}em, ${it.grows ? "1fr" : `${it.most}em`})`;
    this.widths = [...this.shown.map(track), ...rules.map(() => `${strip}em`)].join(" ");
  }

  /**
   * @param {import("./plant.js").Plant} plant
   * @param {Sequence} sequence
   */
  #wanted({ name, line }, { zone, items, rows, shifts, end_seq }) {
    const { rules = [], takt_seconds, takts } = line;
    const form = (takt_seconds ?? 0) % 60 === 0 && !takts ? "minutes" : "seconds";
    const fixed = (/** @type {number} */ width) => ({ least: width, most: width });
    /** @type {(heading: string, attribute: string) => Column} */
    const coloured = (heading, attribute) => {
      const most =
        SWATCH +
        this.#widthOf(`=${attribute}`, [heading, ...items.map((item) => valueOf(item, attribute) ?? "")]);
      const cell = (/** @type {Item} */ item) => {
        const value = valueOf(item, attribute);
        return value !== null && swatch(name, value, attribute);
      };
      return { heading, least: Math.min(most, attribute === "product" ? 11 : 7), most, cell };
    };
    const batched = new Set(rules.flatMap((rule) => rule.batch ?? rule.changeover ?? []));
    batched.delete("product");

    /** @type {Column[]} */
    const columns = [
      {
        heading: "Seq",
        ...fixed(0.5 + this.#widthOf("seq", ["Seq", String(end_seq)])),
        cell: ({ seq }) => String(seq),
      },
    ];
    if (shifts.length > 0) {
      columns.push({ heading: "Starts", ...fixed(5.8), cell: (item) => when(item.planned_time, zone, form) });
    }
    if (line.book || items.some(({ ref }) => ref !== undefined)) {
      const width = this.#widthOf("ref", ["Ref", ...items.map(({ ref }) => ref ?? "")]);
      columns.push({ heading: "Ref", ...fixed(width), cell: ({ ref }) => ref && label(ref) });
    }
    columns.push(coloured("Product", "product"));
    columns.push(...[...batched].slice(0, BATCH_COLUMNS).map((attribute) => coloured(attribute, attribute)));
    if (rules.some((rule) => rule.on_time)) {
      columns.push({
        heading: "Due",
        ...fixed(this.#widthOf("due", ["Due", ...rows.map((row) => dueTime(row.due, zone))])),
        isOptional: true,
        cell: (_, row) => dueTime(row?.due, zone),
      });
    }
    columns.push({ heading: "Notes", least: 9.6, most: 11, grows: true, cell: notes });
    return columns;
  }

  /**
   * Of a column with these texts, in the bold type of a selected row.
   * @param {string} key
   * @param {string[]} texts
   */
  #widthOf(key, texts) {
    canvas.font = `600 100px ${getComputedStyle(document.body).fontFamily}`;
    // In the grid, every digit is as wide as a 0.
    const widths = texts.map((text) => canvas.measureText(text.replace(/\d/g, "0")).width / 100);
    this.#widest.set(key, Math.max(this.#widest.get(key) ?? 0, ...widths));
    return Math.min(Number(this.#widest.get(key)) * 1.03, WIDEST_TEXT) + PADDING;
  }
}
