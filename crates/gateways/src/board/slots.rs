//! The items of a line on either side of the present.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::RangeInclusive;

use levelfeed_client::{Client, Error};
use levelfeed_model::{Selector, Variant};
use levelfeed_protocol::{History, Item, LineStatus, value_of};
use serde::Serialize;

const TAKEN_ITEMS: u64 = 8;
const COMING_ITEMS: u64 = 32;
/// How much further back to look for a lane whose item is not among the latest.
const FURTHER_ITEMS: u64 = 256;
/// An old item that was taken again costs a request of its own, so a poll asks for only this many.
const LOOKUPS: usize = 16;

#[derive(Serialize)]
pub(super) struct Slots {
    /// By `seq`.
    pub taken: Vec<Item>,
    /// The item last taken on each lane, by lane. One that was taken again may be far back.
    pub current: Vec<Item>,
    pub coming: Vec<Item>,
    /// For each selector of the line's rules and blocks, the `seq` of those items that it matches.
    pub matches: BTreeMap<String, BTreeSet<u64>>,
}

/// Items that went to a taker together.
struct Take {
    seqs: RangeInclusive<u64>,
    redelivered: bool,
}

impl Slots {
    pub fn read(client: &mut Client, name: &str, line: &LineStatus) -> Result<Self, Error> {
        let mut coming = client.peek(Some(name), COMING_ITEMS)?;
        let latest = TAKEN_ITEMS + line.lanes;
        let mut history = client.history(Some(name), None, latest)?;
        let mut current = last_taken(client, &history, line.lanes)?;
        if (current.len() as u64) < line.lanes && history.items.len() as u64 == latest {
            history = client.history(Some(name), None, latest + FURTHER_ITEMS)?;
            current = last_taken(client, &history, line.lanes)?;
        }
        // An item that was taken between the requests is in both.
        coming.retain(|item| !(line.next_seq..history.next_from).contains(&item.seq));
        let older = history.items.len().saturating_sub(TAKEN_ITEMS as usize);
        let taken = history.items.split_off(older);
        let matches = matches(line, taken.iter().chain(&current).chain(&coming));
        Ok(Self { taken, current, coming, matches })
    }

    pub fn items(&self) -> impl Iterator<Item = &Item> {
        self.taken.iter().chain(&self.current).chain(&self.coming)
    }
}

/// Found here, so that the page needs no second definition of a selector.
fn matches<'a>(
    line: &LineStatus,
    items: impl Iterator<Item = &'a Item>,
) -> BTreeMap<String, BTreeSet<u64>> {
    let of_rules =
        line.rules.iter().flat_map(|rule| [&rule.limit, &rule.avoid, &rule.only]).flatten();
    let texts = of_rules.chain(line.blocks.iter().map(|block| &block.selector));
    let selectors: Vec<_> = texts.map(|text| (text, Selector::parse(text))).collect();
    let mut matches = BTreeMap::<_, BTreeSet<_>>::new();
    for item in items {
        let values = item.attributes.iter().map(|(name, value)| (name.clone(), value_of(value)));
        let variant = Variant { product: item.product.clone(), attributes: values.collect() };
        for (text, selector) in &selectors {
            if selector.matches_item(&variant, item.reference.as_deref()) {
                matches.entry(text.to_string()).or_default().insert(item.seq);
            }
        }
    }
    matches
}

/// Goes back through the takes until each lane has an item.
fn last_taken(client: &mut Client, history: &History, lanes: u64) -> Result<Vec<Item>, Error> {
    let known: BTreeMap<_, _> = history.items.iter().map(|item| (item.seq, item)).collect();
    let (mut by_lane, mut lookups) = (BTreeMap::new(), 0);
    for Take { seqs, redelivered } in takes(history).into_iter().rev() {
        // The items of one take go round the lanes, so its last few are enough.
        let last = *seqs.end();
        let first = (last + 1).saturating_sub(lanes).max(*seqs.start());
        let items = if known.contains_key(&first) {
            known.range(first..=last).map(|(_, &item)| item.clone()).collect()
        } else if lookups < LOOKUPS {
            lookups += 1;
            match client.history(Some(&history.line), Some(first), last + 1 - first) {
                Ok(old) => old.items,
                // It has left the history. No tile is better than the wrong one.
                Err(Error::Refused { .. }) => break,
                Err(error) => return Err(error),
            }
        } else {
            break;
        };
        for mut item in items.into_iter().rev() {
            item.redelivered = redelivered;
            let lane = item.lane.unwrap_or(1);
            // A lane that an edit has removed shows only while its item is the very last.
            if lane <= lanes || by_lane.is_empty() {
                by_lane.entry(lane).or_insert(item);
            }
        }
        if by_lane.range(..=lanes).count() as u64 == lanes {
            break;
        }
    }
    Ok(by_lane.into_values().collect())
}

/// In the order that they happened.
fn takes(history: &History) -> Vec<Take> {
    let again = history.events.iter().filter_map(|event| {
        Some((event.seq, Take { seqs: event.first_seq?..=event.last_seq?, redelivered: true }))
    });
    let fresh = (history.items.iter())
        .map(|item| (item.seq, Take { seqs: item.seq..=item.seq, redelivered: false }));
    let mut takes: Vec<_> = again.chain(fresh).collect();
    // The sort is stable, so an event stays before the item that was next at the time.
    takes.sort_by_key(|&(next_seq, _)| next_seq);
    takes.into_iter().map(|(_, take)| take).collect()
}
