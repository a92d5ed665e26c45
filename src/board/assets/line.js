// One line's card.

import { blocked } from "./blocks.js";
import { addressOf, box, roster } from "./box.js";
import { element, label } from "./dom.js";
import { clock, count, duration, entry, score, total, width } from "./format.js";
import { attributesOf, breaksOf, ruleCosts } from "./rules.js";

const CONSUMERS_SHOWN = 3;
/** The queue is at most this many tiles wide. A current item counts as one and a half. */
const PLACES = 7;
const ROW_LETTERS = 14;

/** @type {Record<string, string>} */
const STANDSTILLS = {
  paused: "No items go out until the line is resumed.",
  idle: "Every count in the mix is 0.",
  complete: "The whole order has been taken.",
};

/** @param {View} view */
export function card(view) {
  const { name, line, age } = view;
  const why = age !== null && standstill(line);
  return [
    element(
      "header",
      {},
      element("h2", {}, element("a", { href: addressOf(name) }, label(name))),
      line.order && element("p", { class: "order" }, "Order ", label(line.order.id)),
      element("p", { class: "state" }, age === null ? "unknown" : line.state),
    ),
    why && element("p", { class: "standstill" }, element("strong", {}, why.word), why.text),
    queue(view),
    blocked(line),
    ...box(view),
    element("dl", { class: "facts" }, progress(line), shift(line), beat(view), evenness(line)),
    ruleCosts(view),
    notes(line),
    roster(view),
  ];
}

/** @param {Line} line */
function standstill({ state, cause, until, calendar, shift }) {
  if (cause === "calendar") {
    const text = until ? `The line opens ${clock(until, calendar?.zone)}.` : "No shift is to come.";
    return { word: shift ? "break" : "closed", text };
  }
  if (cause === "blocked") return { word: cause, text: "All that is left to make is blocked." };
  const text = entry(STANDSTILLS, state);
  return text && { word: state, text };
}

/**
 * The current item of each lane, and the coming ones, in large type.
 * @param {View} view
 */
function queue({ line, slots, room, hue }) {
  const longest = Math.max(0, ...Object.keys(line.mix).map(width));
  const tileEms = Math.min(Math.max(7.5, longest * 0.85), 13);
  const places = Math.min(Math.floor(room / tileEms), PLACES);
  const current = slots.taken.slice(-Math.min(line.lanes, Math.max(2, places - 2)));
  const wanted = Math.max(3 - current.length, places - Math.ceil(current.length * 1.5));
  const items = [...current, ...slots.coming.slice(0, Math.max(1, wanted))];
  // One size of type for the row, but one very long name must not shrink all the others.
  const shared = Math.min(ROW_LETTERS, Math.max(...items.map((it) => lettersPerRow(it.product))));
  const tiles = items.map((item, place) => {
    const kind = place < current.length ? "now" : item.firm ? "firm" : "open";
    const node = tile(item, kind, hue(item.product));
    node.style.setProperty("--letters", Math.max(shared, lettersPerRow(item.product)).toFixed(1));
    return node;
  });
  return tiles.length > 0 && element("ol", { class: "queue" }, tiles);
}

/**
 * A short name stays on one row, and a long one takes up to three.
 * @param {string} name
 */
function lettersPerRow(name) {
  return Math.max(Math.min(width(name), ROW_LETTERS), width(name) / 2.4);
}

/**
 * @param {Item} item
 * @param {"now" | "firm" | "open"} kind
 * @param {string} hue
 */
function tile(item, kind, hue) {
  const remarks = [
    item.lane && `lane ${item.lane}`,
    item.remake_of ? `remake of #${item.remake_of}` : item.inserted && "inserted",
    item.scrapped && "scrapped",
    item.redelivered && "redelivered",
  ];
  const badge = element("b", {}, kind !== "open" && kind);
  return element(
    "li",
    { class: `tile ${kind} ${hue}` },
    element("p", {}, element("span", {}, `#${item.seq}`), badge),
    element("strong", {}, label(item.product)),
    item.ref !== undefined && element("span", { class: "ref", title: item.ref }, item.ref),
    attributesOf(item),
    breaksOf(item),
    element("small", {}, remarks.filter(Boolean).join(" · ")),
  );
}

/**
 * @param {string} title
 * @param {string} value
 * @param {string} remark
 * @param {number} [share] How full a bar to draw, from 0 to 1.
 */
function fact(title, value, remark, share) {
  return element(
    "div",
    {},
    element("dt", {}, title),
    element("dd", {}, element("strong", {}, value), " ", remark),
    share !== undefined &&
      element("dd", {}, element("progress", { value: share.toFixed(3), "aria-label": title })),
  );
}

/** @param {Line} line */
function progress({ order, made, calendar }) {
  if (!order) return fact("Made", count(total(made)), "in all");
  const [done, planned] = [total(order.made), total(order.planned)];
  const title = order.finish_time ? `Made, ends ${clock(order.finish_time, calendar?.zone)}` : "Made";
  return fact(title, count(done), `of ${count(planned)} planned`, planned ? done / planned : 1);
}

/** @param {Line} line */
function shift({ shift }) {
  if (!shift) return null;
  const { name, target, due, taken } = shift;
  if (!target) return fact(`Shift ${name}`, count(taken), "taken");
  const remark = `of ${count(target)} · ${count(due ?? 0)} due`;
  return fact(`Shift ${name}`, count(taken), remark, taken / target);
}

/** @param {View} view */
function beat({ line, age }) {
  const takt = line.takt_seconds;
  if (takt === null) return fact("Beat", "On demand", "");
  // Nothing counts down unless it is known to, and a fast beat would only flicker.
  if (age === null || line.state !== "running" || takt < 2) return fact("Takt", duration(takt), "");
  const left = Math.max(0, (line.next_beat_seconds ?? 0) - age);
  const value = left > 0 ? duration(Math.ceil(left)) : "Due";
  return fact("Next beat", value, `takt ${duration(takt)}`, 1 - left / takt);
}

/** @param {Line} line */
function evenness({ cycle, variance, optimal }) {
  if (!cycle) return fact("Cycle", "None", "");
  const [title, value, bound] =
    cycle.contrast_score === null
      ? ["Gap variance", variance, cycle.variance_bound]
      : ["Contrast", cycle.contrast_score, cycle.contrast_bound];
  const remark = `bound ${score(bound ?? 0)}${optimal ? " · optimal" : ""}`;
  return fact(`${title}, cycle of ${count(cycle.items)}`, score(value ?? 0), remark);
}

/** @param {Line} line */
function notes({ planning, mix_from_seq, next_seq, consumers, calendar, scrapped, good }) {
  const behind = Object.entries(consumers)
    .filter(([, { held, lag }]) => held || lag)
    .sort(([, a], [, b]) => (b.held_seconds ?? 0) - (a.held_seconds ?? 0));
  const entries = behind.slice(0, CONSUMERS_SHOWN).map(([name, { held, held_seconds, lag }]) => {
    const time = duration(Math.max(1, Math.round(held_seconds ?? 0)));
    return [label(name), lag ? ` is ${count(lag)} behind` : ` holds ${count(held)} for ${time}`];
  });
  if (behind.length > CONSUMERS_SHOWN) entries.push([`${behind.length - CONSUMERS_SHOWN} more`]);
  if (total(scrapped) > 0) entries.unshift([`${count(good)} good, ${count(total(scrapped))} scrapped`]);
  const overtime = calendar?.overtime_until;
  if (overtime) entries.unshift([`Overtime until ${clock(overtime, calendar.zone)}`]);
  if (planning) entries.unshift(["Improving the plan"]);
  if (mix_from_seq && mix_from_seq > next_seq) entries.unshift([`New mix from #${mix_from_seq}`]);
  return element("ul", { class: "notes" }, entries.map((note) => element("li", {}, note)));
}
