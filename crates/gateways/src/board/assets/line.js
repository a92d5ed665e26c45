// One line's card.

import { blocked } from "./blocks.js";
import { lateRows } from "./book.js";
import { addressOf, box, roster } from "./box.js";
import { element, label } from "./dom.js";
import { clock, count, duration, score, total } from "./format.js";
import { hasRowPerRule, ruleBox } from "./rule-box.js";
import { ruleCosts, unmetRules } from "./rules.js";
import { standstill } from "./standstill.js";
import { stations } from "./stations.js";
import { queue } from "./tiles.js";

const CONSUMERS_SHOWN = 3;

/** @param {View} view */
export function card(view) {
  const { name, line, age } = view;
  const why = age !== null && standstill(line);
  const byRule = hasRowPerRule(view);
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
    stations(view),
    lateRows(line),
    blocked(line),
    ...(byRule ? ruleBox(view) : box(view)),
    element("dl", { class: "facts" }, progress(line), shift(line), beat(view), evenness(line)),
    byRule ? unmetRules(view) : ruleCosts(view),
    notes(line),
    !byRule && roster(view),
  ];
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
function progress({ order, book, made, calendar }) {
  if (book) {
    const title = book.finish_time ? `Open, ends ${clock(book.finish_time, book.zone)}` : "Open";
    return fact(title, count(book.open), book.open === 1 ? "row" : "rows");
  }
  if (!order) return fact("Made", count(total(made)), "in all");
  // After an edit, what is made and what is firm can be more than the config's totals.
  const done = total(order.made);
  const planned = done + total(order.remaining);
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
  const { changeover } = line;
  const takt = line.next_takt_seconds ?? line.takt_seconds;
  if (changeover) {
    const isCounted = age !== null && line.state === "running" && takt !== null;
    const left = isCounted ? Math.max(0, (line.next_beat_seconds ?? 0) - age) : null;
    const [title, whole] = [`Changeover to ${changeover.to}`, duration(changeover.seconds)];
    if (left === null || left > changeover.seconds) return fact(title, whole, "comes next");
    return fact(title, left > 0 ? duration(Math.ceil(left)) : "Due", `of ${whole}`, 1 - left / changeover.seconds);
  }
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
