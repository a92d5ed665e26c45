// The parts of board.json that the page reads. Only the type checker uses this file.

type Counts = Record<string, number>;

interface Item {
  seq: number;
  product: string;
  ref?: string;
  attributes?: Record<string, string | number | boolean>;
  breaks?: string[];
  changeover_seconds?: number;
  lane?: number;
  firm?: boolean;
  inserted?: boolean;
  remake_of?: number;
  scrapped?: boolean;
  redelivered?: boolean;
}

interface Slots {
  taken: Item[];
  current: Item[];
  coming: Item[];
  /** For a selector, the `seq` of each of those items that it matches. */
  matches: Record<string, number[]>;
}

/** A column of a box. */
interface Slot {
  item: Item;
  kind: string;
  now: boolean;
  blocked: boolean;
}

interface Cycle {
  items: number;
  variance_bound: number;
  contrast_score: number | null;
  contrast_bound: number | null;
}

interface Consumer {
  held: number;
  held_seconds: number | null;
  lag: number | null;
}

interface Shift {
  name: string;
  target: number | null;
  due: number | null;
  taken: number;
}

interface Rule {
  name: string;
  priority: number;
  cost: number;
  lower_bound: number;
  overrun: number;
  why: string | null;
  limit?: string;
  avoid?: string;
  only?: string;
  batch?: string;
  min_run?: number;
  max_run?: number;
  workload?: string;
  takt_ms?: number;
  changeover?: string;
  spread?: string;
}

interface LineStation {
  state: string;
  place: number;
  after: string[];
  buffer: number | null;
  waiting: number;
  held: number;
  item: Item | null;
  queue: Item[];
  expects_item: boolean;
}

interface Book {
  open: number;
  late: number;
  latest: { ref: string; late_seconds: number }[];
  finish_time: string | null;
  zone: string;
}

interface Line {
  book?: Book;
  state: string;
  cause: string | null;
  until: string | null;
  calendar: { name: string; zone: string; shifts: string[]; holidays: string[]; overtime_until: string | null } | null;
  shift: Shift | null;
  blocks: { match: string; reason: string | null; holds_back: boolean; until?: string; after?: number }[];
  owed: Counts;
  make_up_end_seq: number | null;
  scrapped: Counts;
  good: number;
  next_seq: number;
  mix: Counts;
  made: Counts;
  deviation: Counts;
  variance: number | null;
  optimal: boolean;
  planning: boolean;
  mix_from_seq: number | null;
  lanes: number;
  takt_seconds: number | null;
  next_takt_seconds?: number;
  takts?: Record<string, number>;
  changeover?: { to: string; seconds: number };
  next_beat_seconds: number | null;
  cycle: Cycle | null;
  order: { id: string; planned: Counts; made: Counts; remaining: Counts; finish_time?: string } | null;
  rules?: Rule[];
  rules_optimal?: boolean | null;
  consumers: Record<string, Consumer>;
  stations?: Record<string, LineStation>;
}

interface Plant {
  status: { config: { error: string | null; warnings: string[] }; lines: Record<string, Line> };
  slots: Record<string, Slots>;
  /** For each line, the number of each product's colour. */
  hues: Record<string, Counts>;
}

type Reading = { plant: Plant } | { standby: string } | { lost: string };

/** All that is needed to draw one line. */
interface View {
  name: string;
  line: Line;
  slots: Slots;
  /** The class that colours a product. */
  hue: (product: string) => string;
  /** The width to fill, in ems. */
  room: number;
  /** Seconds since the daemon said this, or null if that is too long ago. */
  age: number | null;
  /** No other line is on the page. */
  alone: boolean;
  /** The address asks for a row per product, however many there are. */
  wantsProducts: boolean;
}
