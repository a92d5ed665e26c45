// The sequence as a grid that scrolls. Only the rows in sight exist, and only a page of items is loaded.

import { element, patch } from "./dom.js";
import { Columns } from "./grid-columns.js";
import { GridRows } from "./grid-rows.js";
import { atRow, rowCount, rowOf } from "./layout.js";
import { oneAtATime } from "./turns.js";

const ROW_PIXELS = 28;
/** Items that are loaded on each side of those in sight. */
const SPARE_ITEMS = 80;

export class Grid {
  node = element("div", {
    id: "grid",
    role: "grid",
    tabindex: 0,
    "aria-label": "Coming items",
    "aria-describedby": "keys",
  });
  /** @type {Sequence | undefined} */
  sequence;
  /** @type {Marks} */
  marks = { cursor: null, ref: null, target: null };
  load = oneAtATime(() => this.#load());

  #columns = new Columns();
  #head = element("div", { class: "head", role: "rowgroup" });
  #rows = element("div", { class: "rows", role: "rowgroup" });
  #body = element("div", { class: "body", role: "presentation" }, this.#rows);
  #plant;
  #onDraw;

  /**
   * @param {import("./plant.js").Plant} plant
   * @param {() => void} onDraw
   */
  constructor(plant, onDraw) {
    this.#plant = plant;
    this.#onDraw = onDraw;
    this.node.append(this.#head, this.#body);
    this.node.style.setProperty("--row", `${ROW_PIXELS}px`);
    this.node.addEventListener("scroll", () => this.draw());
    new ResizeObserver(() => this.#fit()).observe(this.node);
  }

  /** How many rows are in sight. */
  get room() {
    return Math.max(1, Math.floor((this.node.clientHeight - this.#head.offsetHeight) / ROW_PIXELS));
  }

  /** The first item in sight. */
  get topSeq() {
    return this.sequence ? atRow(this.sequence, Math.floor(this.node.scrollTop / ROW_PIXELS)).seq : 1;
  }

  /** @param {number} seq */
  isInSight(seq) {
    const place = this.sequence ? rowOf(this.sequence, seq) - this.node.scrollTop / ROW_PIXELS : -1;
    return place >= 0 && place < this.room;
  }

  /** @param {number | null} seq */
  item(seq) {
    return this.sequence?.items.find((item) => item.seq === seq);
  }

  /**
   * The item at a height in the window. Above the rows or below them, it is one that is out of sight.
   * @param {number} y
   */
  seqAt(y) {
    const row = Math.floor((y - this.#body.getBoundingClientRect().top) / ROW_PIXELS);
    return this.sequence && atRow(this.sequence, Math.max(0, row)).seq;
  }

  /**
   * Scrolls no further than it must, unless the item is to stand at a `place` among the rows in sight.
   * @param {number} seq
   * @param {number} [place]
   */
  reveal(seq, place) {
    if (!this.sequence) return;
    const [row, top] = [rowOf(this.sequence, seq), this.node.scrollTop / ROW_PIXELS];
    // The row above it may be that of its shift.
    const wanted = place === undefined ? Math.min(Math.max(top, row + 1 - this.room), row - 1) : row - place;
    this.node.scrollTop = wanted * ROW_PIXELS;
    this.draw();
  }

  draw() {
    const { sequence, marks } = this;
    if (!sequence || !this.node.isConnected) return;
    const first = Math.floor(this.node.scrollTop / ROW_PIXELS);
    const length = Math.max(0, Math.min(this.room + 2, rowCount(sequence) - first));
    const entries = Array.from({ length }, (_, place) => atRow(sequence, first + place));
    const rows = new GridRows(this.#plant, sequence, marks, this.#columns.shown);
    this.node.ariaRowCount = String(rowCount(sequence) + 1);
    this.#rows.style.transform = `translateY(${first * ROW_PIXELS}px)`;
    patch(this.#head, [rows.head()]);
    patch(
      this.#rows,
      entries.map(({ seq, shift }, place) => rows.row(first + place, seq, shift)),
    );
    const active = `seq-${marks.target ?? marks.cursor}`;
    this.node.setAttribute("aria-activedescendant", document.getElementById(active) ? active : "");
    this.#onDraw();
    // A failure shows at the next poll.
    if (entries.some(({ seq }) => !this.item(seq))) this.load().catch(() => {});
  }

  async #load() {
    const fields = { from: Math.max(1, this.topSeq - SPARE_ITEMS), count: this.room + 2 * SPARE_ITEMS };
    /** @type {Sequence} */
    const sequence = await this.#plant.get("sequence", fields);
    const [old, { topSeq }, { scrollTop }] = [this.sequence, this, this.node];
    this.sequence = sequence;
    this.#body.style.height = `${rowCount(sequence) * ROW_PIXELS}px`;
    // What a planner has scrolled to stays put while the line takes items.
    const moved = old && scrollTop > 0 ? rowOf(sequence, topSeq) - rowOf(old, topSeq) : 0;
    if (moved !== 0) this.node.scrollTop = scrollTop + moved * ROW_PIXELS;
    this.#fit();
  }

  #fit() {
    if (!this.sequence || !this.node.isConnected) return;
    const room = this.node.clientWidth / parseFloat(getComputedStyle(this.node).fontSize);
    this.#columns.fit(this.#plant, this.sequence, room);
    this.node.style.setProperty("--columns", this.#columns.widths);
    this.draw();
  }
}
