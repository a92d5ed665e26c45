// What the station page reads beyond the board's types. Only the type checker uses this file.

interface Item {
  reason?: string;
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
}

/** What a station has to tell its worker. */
interface Listener {
  changed(): void;
  notice(text: string): void;
  alarm(title: string, text: string): void;
}
