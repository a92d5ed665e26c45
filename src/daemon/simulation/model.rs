//! What the promises allow on one line, kept item by item from the requests and replies alone.

mod rules;
mod seams;
mod shortfalls;
mod state;

use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

use levelfeed_line::{Item, Settings};
use levelfeed_protocol::{LineState, LineStatus};

use super::checked::{Checked, require};
use super::workday::{Day, Happening};
use seams::Seams;
pub(super) use shortfalls::Shortfall;
pub(super) use state::Model;
use state::{Counts, Fixed, Rules, Shortfalls};

/// What a request does to a line, apart from the items that it is given.
pub(super) enum Effect {
    Ack(String, u64),
    Release(String),
    Edit(Box<Settings>),
    /// With its key.
    Insert(String),
    Day(Happening),
    Shortfall(Shortfall),
}

impl Model {
    pub fn new(deviation_limit: f64) -> Self {
        Self {
            taken: 0,
            seams: Seams::new(),
            fixed: BTreeMap::new(),
            held: BTreeMap::new(),
            released: BTreeSet::new(),
            deviations: BTreeMap::new(),
            made_by_order: BTreeMap::new(),
            inserts_by_key: BTreeMap::new(),
            beats: Vec::new(),
            day: Day::default(),
            rules: Rules::default(),
            shortfalls: Shortfalls::default(),
            deviation_limit,
        }
    }

    pub fn taken(&self) -> u64 {
        self.taken
    }

    pub fn held(&self, name: &str) -> &[u64] {
        self.held.get(name).map_or(&[], Vec::as_slice)
    }

    pub fn has_released(&self) -> bool {
        !self.released.is_empty()
    }

    pub fn is_settled(&self) -> bool {
        self.released.is_empty() && self.held.values().all(Vec::is_empty)
    }

    /// For when the next item may be due at once.
    pub fn restart_beat(&mut self) {
        self.beats.clear();
    }

    pub fn apply(&mut self, effect: Effect) -> Checked {
        match effect {
            Effect::Ack(name, seq) => {
                if let Some(place) = self.held(&name).iter().position(|&held| held == seq) {
                    self.held.entry(name).or_default().drain(..=place);
                }
            }
            Effect::Release(name) => {
                let mut held = self.held.remove(&name).unwrap_or_default();
                held.retain(|&seq| !self.is_scrapped(seq));
                self.released.extend(held);
            }
            Effect::Shortfall(shortfall) => self.suffer(shortfall)?,
            Effect::Day(happening) => {
                if matches!(happening, Happening::Overtime(_)) && !self.day.is_open() {
                    self.restart_beat();
                }
                self.day.apply(happening);
            }
            Effect::Edit(settings) => {
                if self.day.edit(settings.calendar.clone()) {
                    self.restart_beat();
                }
                let left = self.left_to_make(&settings)?;
                let is_new_mix = !settings.needs_same_plan_as(self.seams.newest());
                if is_new_mix {
                    self.start_comparing_afresh();
                    self.note_left_out(&settings)?;
                }
                self.seams.edit(*settings, self.taken + 1, left, self.is_fresh());
                self.rules.replanned_at.insert(self.seams.mix_from);
            }
            Effect::Insert(key) if self.inserts_by_key.contains_key(&key) => {}
            Effect::Insert(key) => {
                let seq = self.insert();
                self.inserts_by_key.insert(key, seq);
            }
        }
        Ok(())
    }

    pub fn inserted(&mut self, key: &str, item: Item) -> Checked {
        let (expected, seq) = (self.inserts_by_key[key], item.seq);
        require!(expected == seq, "promise 1: {key} made seq {seq}, not {expected}");
        self.fix(item)
    }

    pub fn peeked<'a>(&mut self, items: impl Iterator<Item = Item<'a>>, firm_end: u64) -> Checked {
        self.seams.plan_was_shown();
        self.seams.check_firm_end(firm_end, self.taken + 1)?;
        items.filter(|item| item.seq < firm_end).try_for_each(|item| self.fix(item))
    }

    pub fn followed(&mut self, item: Item) -> Checked {
        let seq = item.seq;
        require!(seq <= self.taken, "promise 2: a follower saw seq {seq}, which no one took");
        self.fix(item)
    }

    pub fn given(&mut self, name: Option<&str>, item: Item, redelivered: bool) -> Checked {
        self.fix(item)?;
        let seq = item.seq;
        if redelivered && name.is_some_and(|name| self.held(name).contains(&seq)) {
            return Ok(());
        }
        self.day.give(seq, !redelivered)?;
        if redelivered {
            require!(self.released.remove(&seq), "promise 3: seq {seq} went out a second time");
        } else {
            require!(seq == self.taken + 1, "promise 1: seq {seq} came after {}", self.taken);
            self.taken = seq;
            if item.insert.is_none() {
                self.seams.plan_was_shown();
                self.count_item(item)?;
            }
        }
        if let Some(name) = name {
            self.held.entry(name.into()).or_default().push(seq);
        }
        Ok(())
    }

    /// One item may be late for its beat, so two can be close. Three cannot.
    pub fn paced(&mut self, now: Duration, takt: Duration) -> Checked {
        self.beats.push(now);
        let burst = self.beats.last_chunk().is_some_and(|[first, _, last]| *last - *first < takt);
        require!(!burst, "promise 2: three items went out within one beat");
        Ok(())
    }

    pub fn status(&mut self, line: &LineStatus) -> Checked {
        let (next_seq, mix_from) = (self.taken + 1, self.seams.mix_from);
        require!(
            line.next_seq == next_seq,
            "promise 2: next_seq {}, not {next_seq}",
            line.next_seq
        );
        self.seams.check_firm_end(next_seq + line.firm, next_seq)?;
        require!(line.mix_from_seq == Some(mix_from), "promise 4: the mix starts at {mix_from}");
        self.day.check(line)?;
        let has_items = self.has_released() || self.seams.has_items_from(next_seq);
        require!(
            line.state == LineState::Paused || has_items == (line.state == LineState::Running),
            "promise 4: the line is {} at seq {next_seq}",
            line.state
        );
        self.check_shortfalls(line)?;
        for (name, told) in &line.deviation {
            let expected = self.deviations.get(name).unwrap_or(&0.0);
            require!((told - expected).abs() < 1e-6, "promise 4: {name} at {expected}, not {told}");
        }
        let Some(order) = &line.order else { return Ok(()) };
        for (name, &planned) in &order.planned {
            let (made, told) = (self.made_for(&order.id, name), order.made[name]);
            require!(told == made, "promise 1: {made} of {name} were made, not {told}");
            let is_short = line.state == LineState::Complete && made < planned;
            require!(!is_short, "promise 1: the order lacks a {name}");
        }
        Ok(())
    }

    /// Returns the inserted item's `seq`.
    fn insert(&mut self) -> u64 {
        let seq = self.seams.insert(self.taken + 1, self.is_fresh());
        self.rules.of_inserts.insert(seq, self.seams.newest().clone());
        self.rules.replanned_at.insert(seq + 1);
        seq
    }

    fn is_fresh(&self) -> bool {
        self.fixed.values().all(|item| item.is_insert)
    }

    fn fix(&mut self, Item { seq, product, attributes, lane, insert, .. }: Item) -> Checked {
        let seen = Fixed {
            product: product.into(),
            attributes: attributes.clone(),
            lane,
            is_insert: insert.is_some(),
        };
        let known = self.fixed.entry(seq).or_insert_with(|| seen.clone());
        require!(*known == seen, "promise 1: seq {seq} was {known:?}, and is now {seen:?}");
        Ok(())
    }

    fn made_for(&self, order: &str, product: &str) -> u64 {
        self.made_by_order.get(order).and_then(|made| made.get(product)).copied().unwrap_or(0)
    }

    /// How many of the wanted items are not blocked.
    fn left_to_make(&self, settings: &Settings) -> Result<u64, String> {
        let (wanted, blocked) = (self.wanted(settings)?, self.blocked_products(settings));
        Ok(wanted.iter().filter(|(name, _)| !blocked.contains(*name)).map(|(_, left)| left).sum())
    }

    /// The items of the settings that are neither made nor firm.
    fn wanted(&self, Settings { mix, order, .. }: &Settings) -> Result<Counts, String> {
        let mut left = mix.counts_by_name();
        let Some(id) = order else { return Ok(left) };
        for (name, left) in &mut left {
            *left = left.saturating_sub(self.made_for(id, name));
        }
        for seq in self.taken + 1..self.seams.firm_end(self.taken + 1) {
            let item =
                self.fixed.get(&seq).ok_or(format!("promise 1: firm seq {seq} is unseen"))?;
            let is_own = self.seams.settings_at(seq).is_some_and(|it| it.order == *order);
            if let Some(left) = left.get_mut(&item.product).filter(|_| is_own && !item.is_insert) {
                *left = left.saturating_sub(1);
            }
        }
        Ok(left)
    }

    fn count_item(&mut self, item: Item) -> Checked {
        let Item { seq, product, .. } = item;
        let settings = self.seams.settings_at(seq).ok_or("promise 4: an item has no mix")?;
        let counts = self.counts_at(seq, settings);
        let count = counts.get(product).copied().unwrap_or(0);
        require!(
            count > 0,
            "promise 4: seq {seq} is {product}, which is blocked or out of the mix"
        );
        if let Some(order) = &settings.order {
            let made = self.made_by_order.entry(order.clone()).or_default();
            let made = made.entry(product.into()).or_default();
            *made += 1;
            require!(*made <= count, "promise 1: seq {seq} is one {product} too many for {order}");
            return Ok(());
        }
        if self.count_make_up(item, &counts)? {
            return Ok(());
        }
        let total = counts.values().sum::<u64>() as f64;
        for (name, &count) in &counts {
            let deviation = self.deviations.entry(name.clone()).or_default();
            *deviation += f64::from(name == product) - count as f64 / total;
            let is_near = deviation.abs() <= self.deviation_limit;
            require!(is_near, "promise 4: {name} is {deviation} off at seq {seq}");
        }
        Ok(())
    }
}
