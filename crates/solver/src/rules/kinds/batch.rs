//! `batch`: few changes of a value, and runs of a bounded length.

use levelfeed_model::Variant;
use levelfeed_model::limits::grouped;

use crate::rules::measure::{Measure, Pricing, RunLengths, Term};
use crate::rules::row::{BLANK, Mark, Row, Shape, Values};

#[derive(Clone)]
struct Batch {
    attribute: String,
    /// For each mark.
    values: Vec<String>,
    lengths: RunLengths,
}

struct Changes(Batch);

struct LongRuns {
    batch: Batch,
    most: usize,
}

/// Its cost is the items that runs lack. The last run of an order counts too.
struct ShortRuns {
    batch: Batch,
    least: usize,
}

/// A value with more items than runs of `max_run` can hold.
struct Crowded {
    mark: Mark,
    count: usize,
    room: usize,
}

pub(super) fn terms(attribute: &str, lengths: RunLengths, variants: &[&Variant]) -> Vec<Term> {
    let Values { names, marks } = Values::of(attribute, variants);
    let batch = Batch { attribute: attribute.into(), values: names, lengths };
    let long = lengths.most.map(|most| LongRuns { batch: batch.clone(), most });
    let short = lengths.least.map(|least| ShortRuns { batch: batch.clone(), least });
    let mut terms = vec![Term::new(Changes(batch), marks.clone())];
    terms.extend(long.map(|measure| Term::new(measure, marks.clone())));
    terms.extend(short.map(|measure| Term::new(measure, marks)));
    terms
}

pub fn is_change(first: Mark, second: Mark) -> bool {
    (first != second) & (first != BLANK) & (second != BLANK)
}

impl Measure for Changes {
    fn cost(&self, row: &Row) -> u64 {
        row.neighbours().filter(|&(first, second)| is_change(first, second)).count() as u64
    }

    fn least_cost(&self, row: &Row) -> u64 {
        // To come nearest to `min_run` may take runs past `max_run`.
        let RunLengths { least, most } = self.0.lengths;
        let is_met = least.is_none_or(|least| {
            self.0.misfits(row, least).next().is_none()
                && self.0.unparted_value(row, least).is_none()
        });
        least_changes(row, most.filter(|_| is_met)) as u64
    }

    fn least_free_cost(&self, row: &Row) -> u64 {
        least_changes(row, None) as u64
    }

    /// A change has a cost, but is no fault.
    fn broken_places(&self, _: &Row) -> Vec<usize> {
        Vec::new()
    }

    fn reach(&self) -> usize {
        1
    }

    fn pricing(&self) -> Pricing<'_> {
        Pricing::Changes(self.0.lengths)
    }
}

impl Measure for LongRuns {
    fn cost(&self, row: &Row) -> u64 {
        row.run_lengths(self.most).filter(|&run| run > self.most).count() as u64
    }

    fn least_cost(&self, row: &Row) -> u64 {
        crowded_value(row, self.most).map_or(0, |crowded| (crowded.count - crowded.room) as u64)
    }

    fn broken_places(&self, row: &Row) -> Vec<usize> {
        let runs = (0..row.word.len()).zip(row.run_lengths(self.most));
        runs.filter(|&(_, run)| run > self.most).map(|(place, _)| place).collect()
    }

    fn why_unmet(&self, row: &Row) -> Option<String> {
        let Crowded { mark, count, room } = crowded_value(row, self.most)?;
        let found = self.batch.share(row, mark, count);
        Some(format!("{found}; runs of at most {} allow {}", grouped(self.most), grouped(room)))
    }

    fn reach(&self) -> usize {
        self.most
    }

    fn is_hard(&self) -> bool {
        true
    }

    fn crowding(&self, counts: &[u64]) -> f64 {
        let commonest = counts.iter().skip(1).copied().max().unwrap_or(0) as f64;
        commonest * (self.most + 1) as f64 / (counts.iter().sum::<u64>() as f64 * self.most as f64)
    }

    fn pricing(&self) -> Pricing<'_> {
        Pricing::LongRuns { most: self.most }
    }
}

impl Measure for ShortRuns {
    fn cost(&self, row: &Row) -> u64 {
        self.lacking(row).sum::<usize>() as u64
    }

    /// It includes the items past `max_run` that longer runs would have.
    fn least_cost(&self, row: &Row) -> u64 {
        match self.batch.misfits(row, self.least).map(|(_, items)| items as u64).sum() {
            0 => self.batch.unparted_value(row, self.least).is_some().into(),
            items => items,
        }
    }

    /// Each item that cuts a run short, and the last of an order that ends with a short one.
    fn broken_places(&self, row: &Row) -> Vec<usize> {
        let is_last = row.shape == Shape::Order && row.onward.is_empty();
        let ends = (0..row.word.len() + usize::from(is_last)).zip(self.lacking(row));
        let short = ends.filter(|&(_, lacking)| lacking > 0);
        short.map(|(place, _)| place.min(row.word.len() - 1)).collect()
    }

    fn why_unmet(&self, row: &Row) -> Option<String> {
        let Some((mark, _)) = self.batch.misfits(row, self.least).next() else {
            let mark = self.batch.unparted_value(row, self.least)?;
            let (found, least) =
                (self.batch.share(row, mark, row.count(mark)), grouped(self.least));
            return Some(format!(
                "{found}, and the others make too few runs of {least} to part them"
            ));
        };
        let (found, least) = (self.batch.share(row, mark, row.count(mark)), grouped(self.least));
        Some(match self.batch.lengths.most.filter(|_| row.count(mark) > self.least) {
            Some(most) => format!("{found}, which makes no runs of {least} to {}", grouped(most)),
            None => format!("{found}, which is too few for a run of {least}"),
        })
    }

    fn reach(&self) -> usize {
        self.least
    }

    fn is_hard(&self) -> bool {
        true
    }
}

impl Batch {
    fn share(&self, row: &Row, mark: Mark, count: usize) -> String {
        format!("{} have {}={}", row.share(count), self.attribute, self.values[mark as usize])
    }

    /// A value whose runs single items could keep apart, but the runs of `least` that there are cannot.
    fn unparted_value(&self, row: &Row, least: usize) -> Option<Mark> {
        let (most, counts) = (self.lengths.most?, row.counts(&row.word));
        let runs: usize = counts[0] + counts[1..].iter().map(|count| count / least).sum::<usize>();
        let (mark, &count) = (0..).zip(&counts).skip(1).max_by_key(|&(_, count)| count)?;
        let partings = match row.shape {
            Shape::Cycle => count.div_ceil(most),
            Shape::Order => (row.run_before(mark, most) + count).div_ceil(most).saturating_sub(1),
        };
        let is_crowded = crowded_value(row, most).is_some();
        (!is_crowded && partings > runs - count / least).then_some(mark)
    }

    /// Each value whose items make no runs of the right lengths, and by how many items they miss that.
    fn misfits(&self, row: &Row, least: usize) -> impl Iterator<Item = (Mark, usize)> {
        let (counts, most) = (row.counts(&row.word), self.lengths.most.unwrap_or(usize::MAX / 2));
        let misfit = move |(mark, count): (Mark, usize)| {
            let earlier = match row.shape {
                Shape::Cycle if count == row.word.len() => return None,
                Shape::Cycle => 0,
                Shape::Order => row.run_before(mark, self.lengths.most.unwrap_or(least)),
            };
            let (items, others) = (earlier + count, row.word.len() - count);
            let fewest = items.div_ceil(most);
            let lacking = (fewest * least).saturating_sub(items);
            let missed = match fewest {
                0 | 1 => lacking,
                // With too few items to part its runs, `max_run` has a bound of its own.
                _ if fewest >= others => 0,
                _ => lacking.min(items - (fewest - 1) * most),
            };
            (missed > 0).then_some((mark, missed))
        };
        (0..).zip(counts).skip(1).filter_map(misfit)
    }
}

impl ShortRuns {
    /// For each place: what the run before it lacks, if that ends there.
    fn lacking(&self, row: &Row) -> impl Iterator<Item = usize> {
        let before = std::iter::once(row.run_before(row.at(-1), self.least));
        let places = 0..row.end_of_reach(self.least as isize);
        places.zip(before.chain(row.run_lengths(self.least))).map(|(place, run)| {
            let has_ended = row.at(place - 1) != BLANK && row.at(place) != row.at(place - 1);
            if has_ended { self.least.saturating_sub(run) } else { 0 }
        })
    }
}

/// Each run needs another item to end it, so one value at most can be short of room.
fn crowded_value(row: &Row, most: usize) -> Option<Crowded> {
    (0..).zip(row.counts(&row.word)).skip(1).find_map(|(mark, count)| {
        let first_run = match row.shape {
            Shape::Order => most - row.run_before(mark, most),
            Shape::Cycle => 0,
        };
        let room = first_run + most * (row.word.len() - count);
        (count > room).then_some(Crowded { mark, count, room })
    })
}

fn least_changes(row: &Row, max_run: Option<usize>) -> usize {
    /// The runs of one value that start in the word, and the other items needed to keep them apart.
    struct Runs {
        started: usize,
        partings: usize,
    }
    let (items, counts) = (row.word.len(), row.counts(&row.word));
    let most = max_run.unwrap_or(items + row.before.len());
    let runs_of = |(mark, &count): (Mark, &usize)| {
        let (unplaced, unparted) = match row.shape {
            Shape::Cycle => (count, 0),
            Shape::Order => match row.run_before(mark, most) {
                0 => (count, 1),
                run => (count.saturating_sub(most - run), 0),
            },
        };
        let started = unplaced.div_ceil(most).min(items - count + unparted);
        Runs { started, partings: started.saturating_sub(unparted) }
    };
    let runs: Vec<_> = (0..).zip(&counts).skip(1).map(runs_of).collect();
    let (started, blanks) = (runs.iter().map(|it| it.started).sum::<usize>(), counts[0]);
    let splits = runs.iter().map(|it| it.partings.saturating_sub(blanks + started - it.started));
    // A run that starts after a blank, or after nothing, is no change.
    let free_starts = blanks + usize::from(row.shape == Shape::Order && row.at(-1) == BLANK);
    (started + splits.max().unwrap_or(0)).saturating_sub(free_starts)
}
