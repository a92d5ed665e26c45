// What the station page reads beyond the board's types. Only the type checker uses this file.

interface Item {
  reason?: string;
  remade_as?: number;
}

interface Consumer {
  held_from_seq: number | null;
}

interface Line {
  awaits_search: boolean;
}

/** Where the station stands. */
interface Post {
  name: string;
  line: string;
  lane: number | undefined;
}

/** A Done or a Scrap that the daemon has not confirmed yet. */
interface WorkReport {
  seq: number;
  isScrap: boolean;
  /** The screen said that someone else had scrapped the item. */
  wasScrapped?: boolean;
}

/** What the browser stores for a station. */
interface Kept {
  report: WorkReport | null;
  lastRef: string | null;
}

/** Whom a token is for. */
interface Identity {
  name: string;
  line: string | null;
}

/** Asks until there is an answer. Null if the token is rejected. */
type Asker = (
  gateway: import("./gateway.js").Gateway,
  ask: (gateway: import("./gateway.js").Gateway) => Promise<any>,
) => Promise<any>;

interface TabMessage {
  kind: "new item" | "report" | "start again" | "sign out";
  /** The station. */
  name: string;
  line?: string;
  seq?: number;
}

interface Scan {
  text: string;
  /** What the same keys type on a US keyboard. */
  usText: string;
  /** What was on the screen at the first key. */
  item: Item | null;
}

/** What a station has to tell its worker. */
interface Listener {
  changed(): void;
  notice(text: string): void;
  alarm(title: string, text: string): void;
}
