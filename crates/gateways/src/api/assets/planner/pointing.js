// Selecting an item in the grid, and moving an order, by mouse and by keyboard.

import { shiftOf } from "./layout.js";
import { pin } from "./steering-orders.js";

/** A click that slips by less than this is no drag. */
const DRAG_PIXELS = 10;
const SCROLL_MS = 60;

export class Pointing {
  #grid;
  #plant;
  #select;
  /** @type {{ startY: number, y: number, timer: number } | null} */
  #press = null;

  /**
   * @param {import("./grid.js").Grid} grid
   * @param {import("./plant.js").Plant} plant
   * @param {(seq: number | null) => void} select
   */
  constructor(grid, plant, select) {
    this.#grid = grid;
    this.#plant = plant;
    this.#select = select;
    grid.node.addEventListener("keydown", (event) => this.#key(event));
    grid.node.addEventListener("pointerdown", (event) => this.#down(event));
    grid.node.addEventListener("pointermove", (event) => this.#drag(event.clientY));
    grid.node.addEventListener("pointerup", (event) => this.#up(event));
    for (const type of ["pointercancel", "blur"]) grid.node.addEventListener(type, () => this.#stop());
  }

  get #canMove() {
    const item = this.#grid.item(this.#grid.marks.cursor);
    const isOpen = item?.ref !== undefined && item.ref === this.#grid.marks.ref && !item.firm;
    return isOpen && this.#plant.mayAct && this.#plant.line.book !== undefined;
  }

  /** @param {KeyboardEvent} event */
  #key(event) {
    const { marks } = this.#grid;
    if (event.altKey || event.ctrlKey || event.metaKey) return;
    const seq = this.#seqAfter(event.key, marks.target ?? marks.cursor);
    if (seq !== undefined) this.#goTo(seq);
    else if (event.key === "Escape") marks.target === null ? this.#select(null) : this.#stop();
    else if (event.key !== " " && event.key !== "Enter") return;
    else if (event.repeat) return event.preventDefault();
    else if (marks.target !== null) this.#drop();
    else if (event.key === " " && this.#canMove) this.#aim(Number(marks.cursor));
    event.preventDefault();
  }

  /**
   * @param {string} key
   * @param {number | null} from
   */
  #seqAfter(key, from) {
    const { sequence, room, topSeq } = this.#grid;
    if (!sequence) return undefined;
    const seq = from ?? topSeq;
    const shift = shiftOf(sequence, seq);
    const steps = new Map([
      ["ArrowDown", from === null ? seq : seq + 1],
      ["ArrowUp", seq - 1],
      ["PageDown", seq + room],
      ["PageUp", seq - room],
      ["Home", sequence.next_seq],
      ["End", sequence.end_seq - 1],
      ["ArrowRight", shift ? shift.first_seq + shift.items : seq],
      ["ArrowLeft", shiftOf(sequence, seq - 1)?.first_seq ?? seq],
    ]);
    return steps.get(key);
  }

  /** @param {number} wanted */
  #goTo(wanted) {
    const { sequence, marks } = this.#grid;
    if (!sequence || sequence.next_seq === sequence.end_seq) return;
    if (marks.target !== null) return this.#aim(wanted);
    const seq = Math.min(Math.max(wanted, sequence.next_seq), sequence.end_seq - 1);
    this.#select(seq);
    this.#grid.reveal(seq);
  }

  /** @param {PointerEvent} event */
  #down(event) {
    const isOnItem = /** @type {HTMLElement} */ (event.target).closest("[aria-selected]");
    const seq = this.#grid.seqAt(event.clientY);
    if (event.button !== 0 || !isOnItem || seq === undefined) return;
    this.#stop();
    this.#select(seq);
    if (!this.#canMove || event.pointerType === "touch") return;
    this.#grid.node.setPointerCapture(event.pointerId);
    // Held above the rows or below them, the pointer scrolls the grid.
    const timer = setInterval(() => this.#press && this.#drag(this.#press.y), SCROLL_MS);
    this.#press = { startY: event.clientY, y: event.clientY, timer };
  }

  /** @param {number} y */
  #drag(y) {
    if (!this.#press) return;
    this.#press.y = y;
    const seq = this.#grid.seqAt(y);
    const isDragged = this.#grid.marks.target !== null || Math.abs(y - this.#press.startY) >= DRAG_PIXELS;
    if (isDragged && seq !== undefined && seq !== this.#grid.marks.target) this.#aim(seq);
  }

  /** @param {PointerEvent} event */
  #up({ clientX, clientY }) {
    if (!this.#press) return;
    const { target, cursor } = this.#grid.marks;
    const isInside = document.elementFromPoint(clientX, clientY)?.closest("#grid .body");
    if (isInside && target !== null && target !== cursor) this.#drop();
    else this.#stop();
  }

  /**
   * The nearest place that is not firm.
   * @param {number} seq
   */
  #aim(seq) {
    const { sequence, marks } = this.#grid;
    if (!sequence) return;
    marks.target = Math.min(Math.max(seq, sequence.firm_end), sequence.end_seq - 1);
    this.#grid.reveal(marks.target);
  }

  #drop() {
    const { ref, target } = this.#grid.marks;
    this.#stop();
    if (ref !== null && target !== null) pin(this.#plant, ref, target);
  }

  #stop() {
    clearInterval(this.#press?.timer);
    [this.#press, this.#grid.marks.target] = [null, null];
    this.#grid.draw();
  }
}
