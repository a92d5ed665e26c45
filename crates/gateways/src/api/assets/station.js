// The station's dealings with the daemon.
//
// The daemon knows which item the station holds, and gives it again until it is confirmed by its
// seq. So every request here can be repeated, by this tab or by another. A report is stored before
// it is sent, so that a reload cannot bring back an item which the worker has finished.

import { entry, total } from "./format.js";
import { Failure } from "./gateway.js";
import { StationStorage } from "./storage.js";
import { listenToTabs, tellTabs, withConnection } from "./tabs.js";

const POLL_MS = 1000;
/** With no word from the daemon for this long, the page is not live. */
const SHELF_LIFE_MS = 4000;
/** Long, as a station that asks again goes to the back of the queue. */
const WAIT_SECONDS = 300;
const COMING_ITEMS = 8;

/** @param {Item} item One that is scrapped. */
export function remakeWords({ remade_as }) {
  return remade_as ? `Its remake is #${remade_as}.` : "It is not made again.";
}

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
  /** @type {WorkReport | null} What the worker has finished, and the daemon has not confirmed. */
  report = null;
  /** @type {string | null} The ref of the last item that was reported as done. */
  lastRef = null;

  #storage;
  /** @type {Kept | null} What the worker has just reported, until it is on the disk. */
  #unsaved = null;
  /** The last item that another tab was given as new. */
  #newSeq = 0;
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
    this.#storage = new StationStorage(post);
    this.#gateway = gateway;
    this.#listener = listener;
    this.#path = `lines/${encodeURIComponent(post.line)}`;
  }

  run() {
    listenToTabs((message) => this.#hear(message));
    return Promise.all([this.#work(), this.#watch()]);
  }

  get isLive() {
    return !this.outage && performance.now() - this.lineAt < SHELF_LIFE_MS;
  }

  /** Its entry among the line's stations, if it gets its items from another station. */
  get inRow() {
    const own = entry(this.line?.stations ?? {}, this.post.name);
    return own && own.place > 0 ? own : null;
  }

  /** What it has finished has no room at the next station. */
  get isBlocked() {
    return entry(this.line?.stations ?? {}, this.post.name)?.state === "blocked";
  }

  /** The report would outlast a loss of power. */
  get isReportKept() {
    return this.report !== null && this.#unsaved === null;
  }

  /** @param {WorkReport} report Counts only if it is about the item in hand. */
  finish(report) {
    if (this.report || this.item?.seq !== report.seq) return;
    const isBuilt = !report.isScrap && !this.item.scrapped;
    this.report = { ...report, wasScrapped: this.item.scrapped };
    this.lastRef = isBuilt ? (this.item.ref ?? null) : this.lastRef;
    this.#unsaved = { report: this.report, lastRef: this.lastRef };
    this.#wake();
    this.#listener.changed();
  }

  startAgain() {
    this.isReleased = false;
    this.#tell("start again");
    this.#wake();
  }

  /**
   * @param {TabMessage["kind"]} kind
   * @param {number} [seq]
   */
  #tell(kind, seq) {
    tellTabs({ kind, seq, name: this.post.name, line: this.post.line });
  }

  /** @param {TabMessage} message */
  #hear({ kind, seq, name, line }) {
    if (name !== this.post.name || line !== this.post.line) return;
    if (kind === "start again") this.isReleased = false;
    if (kind === "new item") this.#newSeq = seq ?? 0;
    if (kind === "new item" && this.item && this.item.seq === seq) this.item.redelivered = false;
    this.#wake();
  }

  async #work() {
    while (!this.#gateway.isRejected) {
      try {
        await this.#saveAndLoad();
        if (this.report) await this.#send(this.report);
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

  /**
   * If another tab has stored a report, that is sent first, and this tab's waits for its turn.
   * @returns {Promise<void>}
   */
  async #saveAndLoad() {
    const unsaved = this.#unsaved;
    if (unsaved) {
      await this.#storage.update((kept) => (kept.report ? kept : unsaved));
      this.#tell("report");
    }
    const kept = await this.#storage.read();
    if (this.#unsaved !== unsaved) return this.#saveAndLoad();
    if (!kept.report || kept.report.seq === unsaved?.report?.seq) this.#unsaved = null;
    [this.report, this.lastRef] = [kept.report, kept.lastRef];
    this.#listener.changed();
  }

  #rest() {
    if (this.#unsaved && this.#unsaved.report === this.report) return null;
    return new Promise((resolve) => {
      this.#wake = () => resolve(null);
      setTimeout(resolve, POLL_MS);
    });
  }

  async #take() {
    this.#waiting = new AbortController();
    const overdue = AbortSignal.timeout(WAIT_SECONDS * 1000 + SHELF_LIFE_MS);
    const signal = AbortSignal.any([this.#waiting.signal, overdue]);
    const { item, hasWaited } = await withConnection(async (mayWait) => {
      const body = { wait: mayWait ? WAIT_SECONDS : 0, lane: this.post.lane };
      /** @type {{ items: Item[] }} */
      const { items } = await this.#gateway.ask(`${this.#path}/next`, body, signal);
      return { item: items.at(0), hasWaited: mayWait };
    });
    if (!item) return hasWaited || this.#rest();
    // The daemon calls it redelivered to every tab but the first.
    if (!item.redelivered) this.#tell("new item", item.seq);
    if (item.seq === this.#newSeq) item.redelivered = false;
    this.item = item;
    this.itemAt = performance.now();
    this.coming = this.coming.filter((coming) => coming.seq !== item.seq);
  }

  /**
   * Scrap goes first: were the item confirmed and the scrap then lost, no one would remake it.
   * @param {WorkReport} report
   */
  async #send(report) {
    const { seq, isScrap } = report;
    try {
      if (isScrap) await this.#checkOwn(seq);
      if (isScrap) await this.#gateway.ask(`${this.#path}/scrap`, { seq, reason: `at ${this.post.name}` });
      await this.#gateway.ask(`${this.#path}/ack`, { seq });
      this.#tellOutcome(report, await this.#fromHistory(seq));
      if (this.item?.seq === seq) this.item = null;
    } catch (error) {
      if (!(error instanceof Failure && error.isFinal)) throw error;
      const title = `#${seq} is not ${isScrap ? "settled" : "confirmed"}`;
      this.#listener.alarm(title, `Tell the planner.\n${error.message}`);
    }
    await this.#storage.update((kept) => (kept.report?.seq === seq ? { ...kept, report: null } : kept));
    this.report = null;
  }

  /**
   * A planner may have scrapped the item before the report came.
   * @param {WorkReport} report
   * @param {Item | undefined} past The item as the history has it.
   */
  #tellOutcome({ seq, isScrap, wasScrapped }, past) {
    if (!isScrap && !past?.scrapped) return this.#listener.notice(`#${seq} is confirmed.`);
    const outcome = `#${seq} is scrapped. ${past ? remakeWords(past) : ""}`;
    this.#listener.notice(outcome);
    if (!isScrap && !wasScrapped) this.#listener.alarm("Scrapped", `${outcome}\nPut it aside.`);
  }

  /**
   * A Scrap may have waited out a lost network, while its item went to another station and was built.
   * @param {number} seq
   */
  async #checkOwn(seq) {
    const own = entry((await this.#status()).consumers, this.post.name);
    if (own?.held_from_seq !== seq && !(await this.#fromHistory(seq))?.scrapped) {
      throw new Failure(400, `#${seq} is no longer this station’s, so it was not scrapped.`);
    }
  }

  /** @returns {Promise<Line>} */
  async #status() {
    const status = await this.#gateway.status(this.post.line);
    return status.lines[this.post.line];
  }

  /**
   * @param {number} seq
   * @returns {Promise<Item | undefined>}
   */
  async #fromHistory(seq) {
    try {
      const { items } = await this.#gateway.ask(`${this.#path}/history?from=${seq}&count=1`);
      return items.find((/** @type {Item} */ item) => item.seq === seq);
    } catch (error) {
      // An item that the history has lost must still be shown.
      if (error instanceof Failure && error.isFinal) return undefined;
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
      [this.item, this.isReleased, this.#newSeq] = [null, !own, own ? this.#newSeq : 0];
      this.#wake();
    }
    // Another tablet with this token has started again.
    if (this.isReleased && own?.held_from_seq) this.isReleased = false;

    const item = this.item;
    const state = `${item?.seq} ${total(line.scrapped)}`;
    if (item && state !== this.#lookedUp) {
      const past = await this.#fromHistory(item.seq);
      [item.scrapped, item.remade_as] = [past?.scrapped, past?.remade_as];
    }
    this.#lookedUp = state;

    if (this.inRow) {
      this.coming = this.inRow.queue.filter((it) => it.seq !== this.item?.seq);
      return;
    }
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
