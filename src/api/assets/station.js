// The station's dealings with the daemon.
//
// The daemon knows which item the station holds, and gives it again until it is confirmed by its
// seq. So every request here can be repeated, by this tab or by another. A report is stored before
// it is sent, so that a reload cannot bring back an item which the worker has finished.

import { entry, total } from "./format.js";
import { Failure } from "./gateway.js";

const POLL_MS = 1000;
/** With no word from the daemon for this long, the page is not live. */
const SHELF_LIFE_MS = 4000;
/** Long, as a station that asks again goes to the back of the queue. */
const WAIT_SECONDS = 300;
const COMING_ITEMS = 8;

export class Station {
  /** @type {Item | null} What the station holds. */
  item = null;
  /** When that came. */
  itemAt = 0;
  /** @type {Item[]} */
  coming = [];
  /** @type {Line | null} */
  line = null;
  /** When the daemon was asked for `line`. */
  lineAt = -Infinity;
  /** @type {Failure | null} Why the daemon cannot be heard. */
  outage = null;
  /** @type {Failure | null} Why it gives this station nothing, though the line runs. */
  obstacle = null;
  /** A planner took its item away, so it asks for no other until the worker says so. */
  isReleased = false;

  #gateway;
  #listener;
  #path;
  #wake = () => {};
  #waiting = new AbortController();
  /** The item, and the line's count of scrap, when the item was last looked up. */
  #lookedUp = "";

  /**
   * @param {import("./gateway.js").Gateway} gateway
   * @param {Post} post
   * @param {Listener} listener
   */
  constructor(gateway, post, listener) {
    this.post = post;
    this.#gateway = gateway;
    this.#listener = listener;
    this.#path = `lines/${encodeURIComponent(post.line)}`;
  }

  run() {
    addEventListener("storage", () => this.#wake());
    return Promise.all([this.#work(), this.#watch()]);
  }

  get isLive() {
    return !this.outage && performance.now() - this.lineAt < SHELF_LIFE_MS;
  }

  /** @returns {WorkReport | null} */
  get report() {
    return JSON.parse(localStorage.getItem(this.#key("report")) ?? "null");
  }

  /** The ref of the last item that was reported as done. */
  get lastRef() {
    return localStorage.getItem(this.#key("last ref"));
  }

  /** @param {WorkReport} report Counts only if it is about the item in hand. */
  finish(report) {
    if (this.report || this.item?.seq !== report.seq) return;
    localStorage.setItem(this.#key("report"), JSON.stringify(report));
    if (!report.isScrap) localStorage.setItem(this.#key("last ref"), this.item.ref ?? "");
    this.#wake();
    this.#listener.changed();
  }

  startAgain() {
    this.isReleased = false;
    this.#wake();
  }

  /** @param {string} what */
  #key(what) {
    return JSON.stringify(["levelfeed", this.post.line, this.post.name, what]);
  }

  async #work() {
    while (!this.#gateway.isRejected) {
      try {
        const report = this.report;
        if (report) await this.#send(report);
        else if (!this.item && !this.isReleased) await this.#take();
        else await this.#rest();
        this.obstacle = null;
      } catch (error) {
        if (!(error instanceof Failure)) throw error;
        this.obstacle = error.isFinal ? error : null;
        await this.#rest();
      }
      this.#listener.changed();
    }
  }

  #rest() {
    return new Promise((resolve) => {
      this.#wake = () => resolve(null);
      setTimeout(resolve, POLL_MS);
    });
  }

  async #take() {
    this.#waiting = new AbortController();
    const overdue = AbortSignal.timeout(WAIT_SECONDS * 1000 + SHELF_LIFE_MS);
    const signal = AbortSignal.any([this.#waiting.signal, overdue]);
    const body = { wait: WAIT_SECONDS, lane: this.post.lane };
    /** @type {Item[]} */
    const [item] = (await this.#gateway.ask(`${this.#path}/next`, body, signal)).items;
    if (!item) return;
    this.item = item;
    this.itemAt = performance.now();
    this.coming = this.coming.filter((coming) => coming.seq !== item.seq);
  }

  /**
   * Scrap goes first: were the item confirmed and the scrap then lost, no one would remake it.
   * @param {WorkReport} report
   */
  async #send({ seq, isScrap }) {
    try {
      if (isScrap) await this.#checkOwn(seq);
      const reason = `at ${this.post.name}`;
      const scrap = isScrap && (await this.#gateway.ask(`${this.#path}/scrap`, { seq, reason }));
      await this.#gateway.ask(`${this.#path}/ack`, { seq });
      const remake = scrap && scrap.items[0] ? ` Its remake is #${scrap.items[0].seq}.` : "";
      this.#listener.notice(scrap ? `#${seq} is scrapped.${remake}` : `#${seq} is confirmed.`);
      if (this.item?.seq === seq) this.item = null;
    } catch (error) {
      if (!(error instanceof Failure && error.isFinal)) throw error;
      const title = `#${seq} is not ${isScrap ? "settled" : "confirmed"}`;
      this.#listener.alarm(title, `Tell the planner.\n${error.message}`);
    }
    if (this.report?.seq === seq) localStorage.removeItem(this.#key("report"));
  }

  /**
   * A Scrap may have waited out a lost network, while its item went to another station and was built.
   * @param {number} seq
   */
  async #checkOwn(seq) {
    const own = entry((await this.#status()).consumers, this.post.name);
    if (own?.held_from_seq !== seq && !(await this.#isScrapped(seq))) {
      throw new Failure(400, `#${seq} is no longer this station’s, so it was not scrapped.`);
    }
  }

  /** @returns {Promise<Line>} */
  async #status() {
    const status = await this.#gateway.ask(`status?line=${encodeURIComponent(this.post.line)}`);
    return status.lines[this.post.line];
  }

  /** @param {number} seq */
  async #isScrapped(seq) {
    try {
      const { items } = await this.#gateway.ask(`${this.#path}/history?from=${seq}&count=1`);
      return items[0]?.scrapped === true;
    } catch (error) {
      // An item that the history has lost must still be shown.
      if (error instanceof Failure && error.isFinal) return false;
      throw error;
    }
  }

  async #watch() {
    while (!this.#gateway.isRejected) {
      try {
        await this.#look();
        this.outage = null;
      } catch (error) {
        if (!(error instanceof Failure)) throw error;
        this.outage = error;
        // The wait may be on a connection that is dead, and would never say so.
        this.#waiting.abort();
      }
      this.#listener.changed();
      await new Promise((resolve) => setTimeout(resolve, POLL_MS));
    }
  }

  async #look() {
    // Counted from the asking, so that a reply which was long on its way is not taken for fresh.
    const askedAt = performance.now();
    const line = await this.#status();
    [this.line, this.lineAt] = [line, askedAt];

    const own = entry(line.consumers, this.post.name);
    if (
      this.item &&
      this.itemAt < askedAt &&
      !this.report &&
      own?.held_from_seq !== this.item.seq
    ) {
      this.#listener.notice(`#${this.item.seq} was ${own ? "finished elsewhere" : "released"}.`);
      [this.item, this.isReleased] = [null, !own];
      this.#wake();
    }

    const item = this.item;
    const state = `${item?.seq} ${total(line.scrapped)}`;
    if (item && state !== this.#lookedUp) item.scrapped = await this.#isScrapped(item.seq);
    this.#lookedUp = state;

    // A `peek` would wait for a line's first search.
    if (line.awaits_search) return;
    const count = COMING_ITEMS * (this.post.lane ? line.lanes : 1);
    /** @type {{ items: Item[] }} */
    const { items } = await this.#gateway.ask(`${this.#path}/peek?count=${count}`);
    const isForThisLane = (/** @type {Item} */ it) =>
      !this.post.lane || (it.lane ?? 1) === this.post.lane;
    this.coming = items.filter((it) => it.seq !== this.item?.seq && isForThisLane(it));
  }
}
