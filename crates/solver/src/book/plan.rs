//! The quick plan of a book's horizon, and the search that follows it.
//!
//! The front of the horizon, which a search has settled, is only repaired. What follows it is new,
//! and is arranged afresh.

use std::collections::BTreeSet;
use std::ops::Range;
use std::sync::atomic::AtomicBool;

use levelfeed_model::{Mix, RowAssignment};

use super::horizon::{Horizon, Purpose};
use super::planned::Planned;
use super::queue::Queue;
use crate::rules::{
    self, Arranged, Breaks, OldPlan, REPAIR_PART, REPAIRED, SMALL_CHANGE_PART, Shape,
};
use crate::{RuleScores, Stretch};

/// An import with fewer items is searched together with the one after it.
const LEAST_SEARCHED_ITEMS: usize = 200;
/// A search that no change has called for gets this part of the work of one from nothing.
const FURTHER_PART: u64 = 2;

/// The queue must have items.
pub(crate) fn quick(queue: &Queue, mix: &Mix, before: &Stretch) -> Planned {
    let order = queue.order();
    let len = queue.horizon_len(&order);
    let (settled, new) = settled_front(queue, &order[..len]);
    let mut horizon = Horizon::new(queue, mix, before, &order, len);
    let mut parts = Vec::new();
    if settled > 0 {
        parts.push(horizon.rearrange(0..settled, Purpose::Repair, |task, word| {
            let word = word.into_iter().map(Some).collect();
            task.quickly_repaired(&OldPlan { word, altered: new, is_settled: true })
        }));
    }
    for slots in by_import(&horizon, settled) {
        let has_old_order = slots.start < queue.planned.len() && !mix.rules.is_empty();
        parts.push(horizon.rearrange(slots, Purpose::Arrange, |task, word| {
            let old: Vec<_> = word.into_iter().map(Some).filter(|_| has_old_order).collect();
            task.quick(&old)
        }));
    }
    let whole = parts.pop().filter(|_| parts.is_empty());
    let is_final = mix.effort == 0 || whole.as_ref().is_some_and(Arranged::is_optimal);
    let unsearched = if is_final { 0 } else { len - settled };
    let method = if settled == len { REPAIRED } else { "quick" };
    horizon.go_back_if_worse(&order);
    planned(horizon, mix, before, method, whole.as_ref(), unsearched)
}

/// `None` if the plan in force was settled, and is not beaten. `is_further` says that it has had its
/// search already.
pub(crate) fn search(
    queue: &Queue,
    mix: &Mix,
    before: &Stretch,
    is_further: bool,
    stop: &AtomicBool,
) -> Option<Planned> {
    let order = queue.order();
    let len = queue.horizon_len(&order);
    let (settled, _) = settled_front(queue, &order[..len]);
    let mut horizon = Horizon::new(queue, mix, before, &order, len);
    let (parts, mut whole, mut has_gained) = (by_import(&horizon, settled), None, false);
    let is_one_part = settled == 0 && parts.len() == 1;
    for slots in parts {
        whole = Some(horizon.rearrange(slots, Purpose::Arrange, |task, word| {
            let found = task.afresh(stop, &mut |_| {});
            let old = task.given(&word.into_iter().map(Some).collect::<Vec<_>>());
            old.filter(|old| old.costs < found.costs).unwrap_or(found)
        }));
    }
    if !is_one_part && len > 0 {
        whole = Some(horizon.rearrange(0..len, Purpose::Repair, |task, word| {
            let part = if is_further || settled < len { FURTHER_PART } else { REPAIR_PART };
            let found = task.repaired_with(word.clone(), part, stop);
            has_gained = found.word != word;
            found
        }));
    }
    let method = if settled == len { REPAIRED } else { "search" };
    let is_news = settled < len || has_gained || (!is_further && whole.as_ref()?.is_optimal());
    horizon.go_back_if_worse(&order);
    is_news.then(|| planned(horizon, mix, before, method, whole.as_ref(), 0))
}

/// How many items of `order` are still as a search left them, but for a few; and the slots of those.
fn settled_front(queue: &Queue, order: &[u32]) -> (usize, BTreeSet<usize>) {
    let mut unseen = vec![0; queue.rows.len()];
    queue.planned[..queue.settled].iter().for_each(|&row| unseen[row as usize] += 1);
    let (mut front, mut new) = (0, BTreeSet::new());
    for (slot, &row) in order.iter().enumerate() {
        let count = &mut unseen[row as usize];
        let is_kept = *count > 0 && !queue.row(row).is_changed;
        *count = 0.max(*count - 1);
        if !is_kept {
            new.insert(slot);
        }
        let is_end = is_kept || slot + 1 == order.len();
        if is_end && new.len() * SMALL_CHANGE_PART <= slot + 1 {
            front = slot + 1;
        }
    }
    let front = outside_of_groups(queue, order, front);
    new.retain(|&slot| slot < front);
    (front, new)
}

/// The nearest place at or before `slot` at which `order` can be cut without parting a group.
fn outside_of_groups(queue: &Queue, order: &[u32], slot: usize) -> usize {
    let Some(group) = order.get(slot).and_then(|&row| queue.row(row).group) else { return slot };
    let other = order[..slot].iter().rposition(|&row| queue.row(row).group != Some(group));
    other.map_or(0, |other| other + 1)
}

/// Cuts the slots from `start` on where all earlier items are of earlier imports. Few items may
/// cross such a cut, and a search does far better on items that are all free.
fn by_import(horizon: &Horizon, start: usize) -> Vec<Range<usize>> {
    let row = |slot: usize| horizon.queue.row(horizon.items[slot].row);
    let end = horizon.items.len();
    let mut oldest_from: Vec<_> = (start..end).map(|slot| row(slot).import).collect();
    for place in (1..oldest_from.len()).rev() {
        oldest_from[place - 1] = oldest_from[place - 1].min(oldest_from[place]);
    }
    let (mut parts, mut cut, mut newest) = (Vec::new(), start, 0);
    for (slot, oldest) in (start..end).zip(oldest_from) {
        let is_long = slot - cut >= LEAST_SEARCHED_ITEMS && end - slot >= LEAST_SEARCHED_ITEMS;
        let parts_no_group = || row(slot).group.is_none() || row(slot).group != row(slot - 1).group;
        if is_long && newest < oldest && parts_no_group() {
            parts.push(cut..slot);
            cut = slot;
        }
        newest = newest.max(row(slot).import);
    }
    parts.extend((cut < end).then_some(cut..end));
    parts
}

/// `whole` is the last arrangement, if it was of the whole horizon.
fn planned(
    horizon: Horizon,
    mix: &Mix,
    before: &Stretch,
    method: &str,
    whole: Option<&Arranged>,
    unsearched: usize,
) -> Planned {
    let (queue, variants) = (horizon.queue, horizon.variants.clone());
    let items = horizon.into_items();
    let whole = whole.filter(|_| items.len() == queue.items());

    let stretch =
        Stretch { variants: variants.to_vec(), word: items.iter().map(|it| it.variant).collect() };
    let named = items.iter().map(|item| (queue.row(item.row).reference.clone(), item.variant));
    let mut planned = Planned::of(RowAssignment { start: 0, variants, items: named.collect() });
    planned.quality.method = method.into();
    planned.quality.optimal = whole.is_some_and(Arranged::is_optimal);
    planned.quality.rules = (!mix.rules.is_empty()).then(|| RuleScores {
        verdicts: rules::verdicts(&mix.rules, before, &stretch, Shape::Order),
        optimal: whole.is_some_and(Arranged::has_optimal_rules),
    });
    let breaks = Breaks::of_order(&mix.rules, before, &stretch);
    let transitions = queue.transitions(&items.iter().map(|item| item.row).collect::<Vec<_>>());
    Planned { breaks, transitions, unsearched: unsearched as u64, ..planned }
}
