//! Plan against actual, for some days of a line's past.

mod beats;
mod own_beats;
mod periods;
mod rows;

use std::collections::BTreeMap;
use std::ops::{Range, RangeInclusive};

use jiff::ToSpan;
use jiff::civil::Date;
use levelfeed_model::Grouping;

use crate::calendar::{ItemTime, Timetable, Zone};
use crate::{Condition, Standstill};
use beats::Beats;
use own_beats::OwnBeats;
use periods::{Periods, expired_before, overlap, periods};
pub use rows::Label;
use rows::Slices;

/// Conditions are needed from this long before a report's days until this long after, for a shift
/// may reach that far.
const REACH_MS: u64 = 3 * 86_400_000;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Figures {
    /// The beats of the takt in the working time, if there was a takt. `due` is those up to now.
    pub target: Option<u64>,
    pub due: Option<u64>,
    pub taken: u64,
    /// From the first of those to the last.
    pub seqs: Option<Range<u64>>,
    pub done: u64,
    pub scrapped: u64,
    /// Of those taken: the items that end after their rows' due times.
    pub late: u64,
    /// Before the items that were taken.
    pub changeover_ms: u64,
    pub stood_ms: BTreeMap<Standstill, u64>,
}

/// It starts with the targets and standstills. The items are then counted into it.
#[derive(Debug)]
pub struct Report {
    slices: Slices,
    /// One for each of the slices' labels.
    figures: Vec<Figures>,
    /// Present if the report is by product.
    products: Option<BTreeMap<String, Figures>>,
    /// Only then: each product's count, from time to time.
    mixes: Periods<BTreeMap<String, u64>>,
    own_beats: OwnBeats,
    lacks_conditions: bool,
    now_ms: u64,
}

impl Figures {
    /// Items are counted in the order of their `seq`s.
    pub fn add_taken(&mut self, seqs: &Range<u64>) {
        self.taken += seqs.end - seqs.start;
        self.seqs.get_or_insert(seqs.clone()).end = seqs.end;
    }

    fn add_target(&mut self, items: u64, due: u64) {
        *self.target.get_or_insert(0) += items;
        *self.due.get_or_insert(0) += due;
    }
}

impl Report {
    /// The time whose conditions [`Self::new`] needs. `None` for dates that the zone has no rules for.
    pub fn reach(days: &RangeInclusive<Date>, zone: &Zone) -> Option<Range<u64>> {
        let Range { start, end } = zone.span_of(days)?;
        Some(start.saturating_sub(REACH_MS)..end + REACH_MS)
    }

    /// The zone that the line had when those days ended, so that a later edit does not move them.
    pub fn zone(days: &RangeInclusive<Date>, conditions: &[(u64, Condition)]) -> Option<Zone> {
        let mut found: Option<Zone> = None;
        for (time_ms, condition) in conditions {
            let Condition::Timetable(timetable) = condition else { continue };
            let day_end = found.as_ref().and_then(|zone| zone.span_of(days));
            if day_end.is_none_or(|span| *time_ms < span.end) {
                let calendar = timetable.calendar.as_ref();
                found = Some(calendar.map_or_else(Zone::of_machine, |it| it.zone.clone()));
            }
        }
        found
    }

    /// `conditions` are in the order in which they were stored.
    pub fn new(
        days: &RangeInclusive<Date>,
        grouping: Grouping,
        zone: &Zone,
        conditions: &[(u64, Condition)],
        now_ms: u64,
    ) -> Option<Self> {
        let timetables = periods(conditions, |condition| match condition {
            Condition::Timetable(timetable) => Some(timetable),
            _ => None,
        });
        let reach = Self::reach(days, zone)?;
        let slices = Slices::new(days, grouping, zone, &timetables, &reach)?;
        let figures = vec![Figures::default(); slices.labels.len()];
        let products = (grouping == Grouping::Product).then(BTreeMap::new);
        let known_from = expired_before(conditions);
        let lacks_conditions = slices.span().start < known_from;
        let mut mixes = periods(conditions, |condition| match condition {
            Condition::Mix(counts) if products.is_some() && !lacks_conditions => {
                Some(counts.clone())
            }
            _ => None,
        });
        // The shift in which a line begins counts from its start.
        mixes.first_mut().into_iter().for_each(|(first, _)| first.start = 0);
        let dates = days.start().series(1.day()).take_while(|date| days.contains(date));
        let each_day: Vec<_> = dates.filter_map(|date| zone.span_of(&(date..=date))).collect();
        let own_beats = OwnBeats::new(&timetables, &each_day, &slices.span());
        let mut report =
            Self { slices, figures, products, mixes, own_beats, lacks_conditions, now_ms };
        report.add_targets(&beats::of(&timetables, &reach));
        report.add_standstills(&timetables, conditions, now_ms);
        for (label, figures) in report.slices.labels.iter().zip(&mut report.figures) {
            if label.span.start < known_from {
                *figures = Figures::default();
            } else if label.is_between_shifts {
                figures.stood_ms.remove(&Standstill::Calendar);
            }
        }
        Some(report)
    }

    /// The time whose items count.
    pub fn span(&self) -> Range<u64> {
        self.slices.span()
    }

    /// Some rows have no target and no standstills, as those have left the history.
    pub fn lacks_conditions(&self) -> bool {
        self.lacks_conditions
    }

    pub fn is_by_product(&self) -> bool {
        self.products.is_some()
    }

    /// Lets `count` add to the figures that something at `time_ms` belongs to, if any.
    pub fn count(&mut self, time_ms: u64, product: &str, count: impl Fn(&mut Figures)) {
        let Some((row, _)) = self.slices.within(time_ms..time_ms + 1).next() else { return };
        count(&mut self.figures[row]);
        if let Some(products) = &mut self.products {
            count(products.entry(product.into()).or_default());
        }
    }

    /// Whether targets depend on further items, which [`Self::add_to_targets`] must then be given.
    pub fn needs_items(&self) -> bool {
        !self.own_beats.is_done()
    }

    /// For each item in turn, from some time before the report: those that were taken, and then those
    /// that are planned.
    pub fn add_to_targets(&mut self, start_ms: u64, item: ItemTime, product: &str) {
        let (mut times_ms, now_ms) = (Vec::new(), self.now_ms);
        self.own_beats.add(start_ms, item, |due_ms| times_ms.push(due_ms));
        for due_ms in times_ms {
            self.count(due_ms, product, |figures| {
                figures.add_target(1, u64::from(due_ms <= now_ms))
            });
        }
    }

    /// For when there are no more items.
    pub fn finish_targets(&mut self) {
        let beats = self.own_beats.rest();
        self.add_targets(&beats);
    }

    /// Time outside the shifts has a row only if there is something to tell of it.
    pub fn rows(&self) -> Vec<(Label, Figures)> {
        if let Some(products) = &self.products {
            let row = |(name, figures): (&String, &Figures)| {
                (
                    Label { product: Some(name.clone()), ..self.slices.labels[0].clone() },
                    figures.clone(),
                )
            };
            return products.iter().map(row).collect();
        }
        self.time_rows().map(|(label, figures)| (label.clone(), figures.clone())).collect()
    }

    pub fn total(&self) -> Figures {
        let mut total = Figures::default();
        for (_, figures) in self.time_rows() {
            figures.target.into_iter().for_each(|items| *total.target.get_or_insert(0) += items);
            figures.due.into_iter().for_each(|items| *total.due.get_or_insert(0) += items);
            total.taken += figures.taken;
            total.done += figures.done;
            total.late += figures.late;
            total.changeover_ms += figures.changeover_ms;
            total.scrapped += figures.scrapped;
            for (&cause, ms) in &figures.stood_ms {
                *total.stood_ms.entry(cause).or_default() += ms;
            }
        }
        total
    }

    fn time_rows(&self) -> impl Iterator<Item = (&Label, &Figures)> {
        let rows = self.slices.labels.iter().zip(&self.figures);
        rows.filter(|(label, figures)| !label.is_between_shifts || **figures != Figures::default())
    }

    fn add_targets(&mut self, beats: &[Beats]) {
        for beats in beats {
            for (row, span) in self.slices.within(beats.span.clone()) {
                let past = overlap(&span, &(0..self.now_ms + 1));
                self.figures[row].add_target(beats.within(&span), beats.within(&past));
            }
        }
        self.share_target(beats);
    }

    /// Shares each beat among the products, by their counts at that time.
    fn share_target(&mut self, beats: &[Beats]) {
        let (span, Some(products)) = (self.slices.span(), &mut self.products) else { return };
        let shares_until = |end_ms: u64| {
            let mut shares = BTreeMap::new();
            for (period, counts) in &self.mixes {
                let period = overlap(period, &(span.start..span.end.min(end_ms)));
                let items: u64 = beats.iter().map(|beats| beats.within(&period)).sum();
                let total: u64 = counts.values().sum();
                for (name, &count) in counts.iter().filter(|(_, count)| items > 0 && **count > 0) {
                    *shares.entry(name).or_insert(0.0) +=
                        items as f64 * count as f64 / total as f64;
                }
            }
            beats::rounded(shares)
        };
        let due = shares_until(self.now_ms + 1);
        for (name, target) in shares_until(u64::MAX) {
            let figures = products.entry(name.clone()).or_default();
            figures.add_target(target, *due.get(name).unwrap_or(&0));
        }
    }

    /// While the calendar has the line closed, no other cause counts.
    fn add_standstills(
        &mut self,
        timetables: &Periods<&Timetable>,
        conditions: &[(u64, Condition)],
        now_ms: u64,
    ) {
        let causes = periods(conditions, |condition| match condition {
            Condition::Standstill(cause) => Some(*cause),
            _ => None,
        });
        let past = overlap(&self.slices.span(), &(0..now_ms));
        for (period, timetable) in timetables {
            let period = overlap(period, &past);
            for phase in timetable.phases(period.start).take_while(|it| it.span.start < period.end)
            {
                let span = overlap(&phase.span, &period);
                if !phase.is_open {
                    self.add_standstill(span, Standstill::Calendar);
                    continue;
                }
                let first = causes.partition_point(|(period, _)| period.end <= span.start);
                for (period, cause) in causes[first..].iter().take_while(|it| it.0.start < span.end)
                {
                    if let Some(cause) = cause {
                        self.add_standstill(overlap(period, &span), *cause);
                    }
                }
            }
        }
    }

    fn add_standstill(&mut self, span: Range<u64>, cause: Standstill) {
        for (row, span) in self.slices.within(span) {
            *self.figures[row].stood_ms.entry(cause).or_default() += span.end - span.start;
        }
    }
}
