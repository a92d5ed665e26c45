// Numbers, times and names, as people read them.

const whole = new Intl.NumberFormat(undefined, { maximumFractionDigits: 0 });
const precise = new Intl.NumberFormat(undefined, { maximumSignificantDigits: 4 });
const ahead = new Intl.NumberFormat(undefined, {
  minimumFractionDigits: 1,
  maximumFractionDigits: 1,
  signDisplay: "exceptZero",
});

export const count = whole.format;
export const score = precise.format;
export const signed = ahead.format;
export const byName = new Intl.Collator(undefined, { numeric: true }).compare;

/** @param {number} seconds */
export function duration(seconds) {
  if (seconds < 1) return `${score(seconds * 1000)} ms`;
  if (seconds < 120) return `${score(seconds)} s`;
  const [minutes, rest] = [Math.floor(seconds / 60), Math.floor(seconds % 60)];
  if (minutes < 120) return rest > 0 ? `${minutes} min ${rest} s` : `${minutes} min`;
  return `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
}

/**
 * A time on the plant's clocks. It has its day unless that is today, and its zone unless the
 * browser's clock says the same.
 * @param {string} time In RFC 3339.
 * @param {string} [zone] By default, and if the browser does not know it, the browser's own.
 * @returns {string}
 */
export function clock(time, zone) {
  try {
    const [then, timeZone] = [new Date(time), zone];
    const day = (/** @type {Date} */ date) => date.toLocaleDateString(undefined, { timeZone });
    const hoursIn = (/** @type {string | undefined} */ timeZone) =>
      then.toLocaleTimeString(undefined, { timeZone, timeStyle: "short" });
    const hours = hoursIn(zone) === hoursIn(undefined) ? hoursIn(zone) : `${hoursIn(zone)} ${zone}`;
    if (day(then) === day(new Date())) return hours;
    const options = /** @type {const} */ ({ weekday: "short", day: "numeric", month: "short" });
    const year = then.getFullYear() === new Date().getFullYear() ? undefined : "numeric";
    return `${then.toLocaleDateString(undefined, { timeZone, year, ...options })}, ${hours}`;
  } catch {
    return zone ? clock(time) : time;
  }
}

/**
 * The yes or no that an attribute's value says, or null if it says something else.
 * @param {string | number | boolean} value
 */
export function answer(value) {
  if (/^(true|yes)$/i.test(String(value))) return true;
  return /^(false|no)$/i.test(String(value)) ? false : null;
}

/** @param {Counts} counts */
export function total(counts) {
  return Object.values(counts).reduce((sum, each) => sum + each, 0);
}

/**
 * Looks a name up. A product may well be called "constructor".
 * @template T
 * @param {Record<string, T>} table
 * @param {string} name
 */
export function entry(table, name) {
  return Object.hasOwn(table, name) ? table[name] : undefined;
}

/**
 * Roughly how many letters wide a name is. Capitals and East Asian scripts take more room.
 * @param {string} name
 */
export function width(name) {
  const each = [...name].map((it) => (it >= "\u2e80" ? 1.7 : /[\p{Lu}\dmw]/u.test(it) ? 1.25 : 1));
  return each.reduce((sum, letter) => sum + letter, 0);
}
