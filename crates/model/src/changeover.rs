//! How long a line takes to change from one value of an attribute to another.

use std::collections::BTreeSet;
use std::fmt;
use std::sync::Arc;
use std::time::Duration;

use crate::name::{self, excerpt};

/// As little time as possible in changeovers.
#[derive(Clone, Debug)]
pub struct Changeover {
    pub attribute: String,
    /// It stands for the table where that is too large to send or to store again.
    pub digest: u32,
    /// Empty if only the digest is known.
    pub table: Arc<ChangeoverTable>,
}

#[derive(Clone, Default, PartialEq, Eq)]
pub struct ChangeoverTable {
    /// Sorted.
    values: Vec<String>,
    /// In milliseconds: a row from each value and a last one from the start, with a time to each value.
    times_ms: Vec<Option<u32>>,
    default: Option<Duration>,
    longest: Duration,
}

/// From a value to another, or with `None` from the start of a line that has made nothing.
pub type Pair<'a> = (Option<&'a str>, &'a str);

impl PartialEq for Changeover {
    fn eq(&self, other: &Self) -> bool {
        (&self.attribute, self.digest) == (&other.attribute, other.digest)
    }
}

impl Eq for Changeover {}

impl Changeover {
    pub fn new(attribute: String, table: ChangeoverTable) -> Self {
        Self { attribute, digest: table.digest(), table: Arc::new(table) }
    }

    pub fn known_by(attribute: String, digest: u32) -> Self {
        Self { attribute, digest, table: Arc::default() }
    }
}

impl ChangeoverTable {
    pub const START: &str = "(start)";

    /// Each time must be within [`crate::duration::CHANGEOVERS`].
    pub fn new<'a>(
        times: impl Iterator<Item = (Pair<'a>, Duration)> + Clone,
        default: Option<Duration>,
    ) -> Self {
        let mut names = BTreeSet::new();
        times.clone().for_each(|((from, to), _)| names.extend(from.into_iter().chain([to])));
        let names = Vec::from_iter(names);
        let place = |name| names.partition_point(|it| *it < name);
        let mut times_ms = vec![None; (names.len() + 1) * names.len()];
        for ((from, to), time) in times {
            let row = from.map_or(names.len(), place);
            times_ms[row * names.len() + place(to)] = Some(time.as_millis() as u32);
        }
        let values = names.into_iter().map(String::from).collect();
        Self::from_parts(values, times_ms, default).expect("the parts are made to fit")
    }

    /// `None` unless they are as [`Self::parts`] gives them.
    pub fn from_parts(
        values: Vec<String>,
        times_ms: Vec<Option<u32>>,
        default: Option<Duration>,
    ) -> Option<Self> {
        let longest = from_ms(times_ms.iter().flatten().copied().max().unwrap_or(0));
        let fits = values.is_sorted() && times_ms.len() == (values.len() + 1) * values.len();
        fits.then_some(Self { values, times_ms, default, longest })
    }

    pub fn parts(&self) -> (&[String], &[Option<u32>], Option<Duration>) {
        (&self.values, &self.times_ms, self.default)
    }

    pub fn values(&self) -> &[String] {
        &self.values
    }

    pub fn place_of(&self, value: &str) -> Option<usize> {
        self.values.binary_search_by(|it| it.as_str().cmp(value)).ok()
    }

    /// Between two values that differ, by their places. A pair can be lacking even with no default,
    /// as after an item of an earlier config. The longest time is then the safe guess.
    pub fn between(&self, from: Option<usize>, to: Option<usize>) -> Duration {
        self.listed(from, to).or(self.default).unwrap_or(self.longest)
    }

    pub fn from_start(&self, to: Option<usize>) -> Duration {
        self.listed(Some(self.values.len()), to).unwrap_or_default()
    }

    /// Why the table will not do for items with these values, if it lacks a pair and has no default.
    pub fn refusal(&self, values: &BTreeSet<String>) -> Option<String> {
        let (from, to) = self.lacking(values).next().filter(|_| self.default.is_none())?;
        let advice = match self.misspelling(values) {
            Some(doubt) => format!(". It {doubt}"),
            None => "; add it, or give the rule a `default`".into(),
        };
        Some(format!("has no time from {} to {}{advice}", excerpt(from), excerpt(to)))
    }

    /// A name of the table that is none of `values`, and may be meant as one whose time is lacking. A
    /// plant's table also has the products that are not made today, so other names are no fault.
    pub fn misspelling(&self, values: &BTreeSet<String>) -> Option<String> {
        let mut lacking = BTreeSet::new();
        self.lacking(values).for_each(|(from, to)| lacking.extend([from, to]));
        let unknown = self.values.iter().filter(|it| !values.contains(*it));
        let near = unknown.filter_map(|written| {
            let (distance, meant) = name::nearest_by_distance(written, lacking.iter().copied())?;
            self.would_fill_a_gap(written, meant, values).then_some((distance, written, meant))
        });
        let (_, written, meant) = near.min()?;
        let [written, meant] = [written, meant].map(excerpt);
        Some(format!("names {written}, which no item has; did you mean {meant}?"))
    }

    /// The pairs that both tables list with different times, each with its old time and its new one.
    pub fn changes_from<'a>(
        &'a self,
        old: &'a Self,
    ) -> impl Iterator<Item = (Pair<'a>, [Duration; 2])> {
        let old_places: Vec<_> = self.values.iter().map(|value| old.place_of(value)).collect();
        let len = self.values.len();
        let pairs = (0..=len).flat_map(move |from| (0..len).map(move |to| (from, to)));
        pairs.filter_map(move |(from, to)| {
            let old_row = old_places.get(from).copied().unwrap_or(Some(old.values.len()));
            let times = [old.listed(old_row, old_places[to])?, self.listed(Some(from), Some(to))?];
            let pair = (self.values.get(from).map(String::as_str), &*self.values[to]);
            (times[0] != times[1]).then_some((pair, times))
        })
    }

    fn would_fill_a_gap(&self, written: &str, meant: &str, values: &BTreeSet<String>) -> bool {
        let [written, meant_place] = [written, meant].map(|it| self.place_of(it));
        let has = |from, to| self.listed(from, to).is_some();
        let mut others = values.iter().filter(|it| *it != meant).map(|it| self.place_of(it));
        meant_place.is_none()
            || others.any(|other| {
                (has(other, written) && !has(other, meant_place))
                    || (has(written, other) && !has(meant_place, other))
            })
    }

    fn lacking<'v>(
        &self,
        values: &'v BTreeSet<String>,
    ) -> impl Iterator<Item = (&'v str, &'v str)> {
        let placed: Vec<_> = values.iter().map(|it| (it.as_str(), self.place_of(it))).collect();
        let pairs = (0..values.len()).flat_map(|from| (0..values.len()).map(move |to| (from, to)));
        pairs.filter_map(move |(from, to)| {
            let ((from_name, row), (to_name, column)) = (placed[from], placed[to]);
            (from != to && self.listed(row, column).is_none()).then_some((from_name, to_name))
        })
    }

    fn listed(&self, row: Option<usize>, column: Option<usize>) -> Option<Duration> {
        self.times_ms[row? * self.values.len() + column?].map(from_ms)
    }

    /// It is stored, so its bytes are spelled out: those of `Hash` may change with the compiler.
    fn digest(&self) -> u32 {
        let mut digest = crc32fast::Hasher::new();
        digest.update(self.values.join("\n").as_bytes());
        let default_ms = self.default.map(|time| time.as_millis() as u32);
        let times_ms = self.times_ms.iter().chain([&default_ms]);
        digest
            .update(&Vec::from_iter(times_ms.flat_map(|it| it.unwrap_or(u32::MAX).to_le_bytes())));
        digest.finalize()
    }
}

/// A table may have a million times.
impl fmt::Debug for ChangeoverTable {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "a table of {} values", self.values.len())
    }
}

fn from_ms(time_ms: u32) -> Duration {
    Duration::from_millis(time_ms.into())
}
