// Times, costs and attributes, as the planner's screens write them.

import { answer, count, duration } from "./format.js";

/** A date that is further off shows its year. */
const HALF_A_YEAR_MS = 183 * 86_400_000;

/** @type {Record<string, Intl.DateTimeFormatOptions>} */
const FORMS = {
  seconds: { hour: "2-digit", minute: "2-digit", second: "2-digit", hourCycle: "h23" },
  minutes: { hour: "2-digit", minute: "2-digit", hourCycle: "h23" },
  day: { weekday: "short", day: "numeric", month: "short" },
  both: {
    weekday: "short",
    day: "numeric",
    month: "short",
    hour: "2-digit",
    minute: "2-digit",
    hourCycle: "h23",
  },
};

/** @type {Map<string, Intl.DateTimeFormat>} */
const formats = new Map();

/**
 * For a zone that the browser does not know, it uses its own, and says so in each time.
 * @param {Intl.DateTimeFormatOptions} options
 * @param {string | undefined} timeZone
 */
function formatIn(options, timeZone) {
  try {
    return new Intl.DateTimeFormat(undefined, { ...options, timeZone });
  } catch {
    return new Intl.DateTimeFormat(undefined, { ...options, timeZoneName: "short" });
  }
}

/**
 * On the line's clocks.
 * @param {string | null | undefined} time In RFC 3339.
 * @param {string | undefined} zone
 * @param {"seconds" | "minutes" | "day" | "both"} form
 */
export function when(time, zone, form = "both") {
  if (!time) return "";
  const hasYear = FORMS[form].day && Math.abs(Date.parse(time) - Date.now()) > HALF_A_YEAR_MS;
  const key = `${form} ${zone} ${hasYear}`;
  const format = formats.get(key) ?? formatIn({ ...FORMS[form], ...(hasYear && { year: "numeric" }) }, zone);
  formats.set(key, format);
  return format.format(new Date(time));
}

/**
 * An export's date with no time is due at the end of that day, which is not to look like the next.
 * @param {string | null | undefined} time
 * @param {string | undefined} zone
 */
export function dueTime(time, zone) {
  if (!time) return "";
  const before = new Date(Date.parse(time) - 1).toISOString();
  const day = when(before, zone, "day");
  return day === when(time, zone, "day") ? when(time, zone) : `${day}, 24:00`;
}

/**
 * As a report's `from` and `to` have it.
 * @param {Date} time
 * @param {string | undefined} zone
 */
export function dateOf(time, zone) {
  const options = {
    year: "numeric",
    month: "2-digit",
    day: "2-digit",
    calendar: "gregory",
    numberingSystem: "latn",
  };
  const parts = formatIn(/** @type {Intl.DateTimeFormatOptions} */ (options), zone).formatToParts(time);
  return ["year", "month", "day"].map((type) => parts.find((it) => it.type === type)?.value).join("-");
}

/**
 * @param {{ start: string, end: string }} shift
 * @param {string | undefined} zone
 */
export function hours({ start, end }, zone) {
  return `${when(start, zone, "minutes")}–${when(end, zone, "minutes")}`;
}

/**
 * @param {number} number
 * @param {string} noun
 */
export function counted(number, noun) {
  return `${count(number)} ${noun}${number === 1 ? "" : "s"}`;
}

/**
 * A length of time, no more exact than a planner needs it.
 * @param {number} seconds
 */
export function length(seconds) {
  const hours = Math.floor(seconds / 3600);
  if (hours >= 48) return `${Math.floor(hours / 24)} d ${hours % 24} h`;
  return duration(seconds < 600 ? seconds : Math.round(seconds / 60) * 60).replace(/ 0 min$/, "");
}

/**
 * @param {Rule} rule
 * @param {number} cost
 */
export function costOf({ changeover, workload, on_time }, cost) {
  return (changeover ?? workload ?? on_time) && cost > 0 ? length(cost) : count(cost);
}

/**
 * A yes shows as its name, and a no not at all.
 * @param {Item["attributes"]} attributes
 */
export function attributeWords(attributes = {}) {
  const given = Object.entries(attributes).filter(([, value]) => answer(value) !== false);
  return given.map(([name, value]) => (answer(value) ? name : `${name}: ${value}`));
}

/**
 * The daemon's messages start in lower case, and have no full stop.
 * @param {string} message
 */
export function sentence(message) {
  const first = /^\p{Ll}+ /u.test(message) ? message[0].toUpperCase() + message.slice(1) : message;
  return /[.?!]$/.test(first) ? first : `${first}.`;
}
