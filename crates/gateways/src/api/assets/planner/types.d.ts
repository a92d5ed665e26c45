// What the planner's page reads beyond the types of the other two. Only the type checker uses this file.

interface Item {
  planned_time?: string;
  counts_for?: string[];
  late_seconds?: number;
  time?: string;
  consumer?: string | null;
  last_consumer?: string;
  done_time?: string;
  done_by?: string;
  scrap_reason?: string;
  passes?: { station: string; done: string }[];
}

interface Consumer {
  role: string;
}

interface Rule {
  on_time?: boolean;
  at_most?: number;
  at_least?: number;
  per?: number;
  after?: string;
  window_ms?: number;
}

interface Book {
  blocked: number;
  revision: number;
  exports: string;
  overtake: number;
}

interface LineStation {
  done: number;
}

interface Line {
  released: number;
  frozen: number;
  oldest_seq: number;
  earlier_history?: [number, number][];
  lots?: Counts;
  attributes: Record<string, NonNullable<Item["attributes"]>>;
}

interface Status {
  config: { path: string; error: string | null; warnings: string[] };
  lines: Record<string, Line>;
}

interface BookRow {
  ref: string;
  product: string;
  count: number;
  made: number;
  state: string;
  due: string | null;
  planned_time: string | null;
  late_seconds: number;
  seq: number | null;
  weight: number;
  not_before?: string;
  together?: string;
  expedited?: boolean;
  due_by_planner?: boolean;
  cancelled?: boolean;
  pin?: number;
  reason?: string;
  attributes?: Item["attributes"];
}

interface PlannedShift {
  name: string | null;
  date: string;
  start: string;
  end: string;
  first_seq: number;
  items: number;
  late: number;
}

interface Sequence {
  next_seq: number;
  firm_end: number;
  ruled_end: number;
  end_seq: number;
  has_more: boolean;
  zone: string;
  shifts: PlannedShift[];
  items: Item[];
  rows: BookRow[];
}

interface LineEvent {
  time: string;
  kind: string;
  detail: string;
  actor?: string;
}

interface LineHistory {
  items: Item[];
  events: LineEvent[];
  events_omitted: number;
  next_from: number;
}

/** The reply to `locate`, and what the history has of that ref. */
interface Found {
  ref: string;
  row: BookRow | null;
  listed: boolean;
  blocked_by: string | null;
  coming: Item[];
  on_line: { seq: number; held_by: string | null; waits_for: string[] }[];
  similar: string[];
  taken: Item[];
}

interface Prospect {
  late: BookRow[];
  late_rows: number;
  open: number;
  rules: Rule[];
  items: Item[];
}

interface FileSummary {
  form: string;
  settings: number;
  columns: Record<string, string[]>;
  rows: number;
  products: number;
  items: number;
  skipped_rows: number;
  skipped: { row: number; reason: string }[];
}

interface Preview extends Prospect {
  added: number;
  changed: number;
  cancelled: number;
  built: number;
  before: Prospect;
  rows: { added: BookRow[]; changed: { before: BookRow; after: BookRow }[]; cancelled: BookRow[]; built: BookRow[] };
  file: FileSummary;
  needs_yes: boolean;
  warnings: string[];
  revision: number;
  zone: string;
}

interface ReportFigures {
  target: number | null;
  due: number | null;
  taken: number;
  done: number;
  scrapped: number;
  late: number;
  changeover_seconds: number;
  stood_seconds: Counts;
}

interface ReportRow extends ReportFigures {
  date: string;
  start: string;
  end: string;
  shift: string | null;
  product: string | null;
  first_seq?: number;
  last_seq?: number;
}

interface LineReport {
  zone: string;
  by: string;
  rows: ReportRow[];
  total: ReportFigures;
  warnings: string[];
}

type Fields = Record<string, string | number | boolean | null | undefined>;

/** What a button does, by its `data-action`. It gets the button's other data. */
type Actions = Record<string, (data: Record<string, string>) => unknown>;

/** What `main` shows. */
interface PlannerScreen {
  /** Comes after each new status. It may fail as a request does. */
  refresh(): unknown;
  /** The address has changed, and still names this screen. */
  follow?(): void;
  actions?: Actions;
}

interface Field {
  name: string;
  label: string;
  hint?: string;
  value?: string;
  type?: "text" | "number" | "checkbox";
  isRequired?: boolean;
  suggestions?: string[];
}

interface Question {
  title: string;
  text?: string;
  fields?: Field[];
  /** The word on the button. */
  verb: string;
  isDangerous?: boolean;
}

/** What has come of a change. */
interface Effect {
  text: string;
  warnings?: string[];
}

/** Something for a planner to look at. */
interface Concern {
  /** 2 stops the line, 1 harms the plan, and 0 is only worth knowing. */
  level: 0 | 1 | 2;
  text: string;
  href?: string;
}

/** What the planner has pointed at in the grid. */
interface Marks {
  cursor: number | null;
  ref: string | null;
  /** Where that ref is being moved to. */
  target: number | null;
}

/** Of the grid. */
interface Column {
  heading: string;
  least: number;
  most: number;
  /** It gets whatever room is left. */
  grows?: boolean;
  isOptional?: boolean;
  cell(item: Item, row?: BookRow): import("./dom.js").Child | import("./dom.js").Child[];
}
