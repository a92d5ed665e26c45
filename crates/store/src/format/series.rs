//! A long series of a few distinct values.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};

const RADIX: u32 = 36;

/// `places` gives the place in `values` of each entry: in base 36, and all of the width that the
/// last place needs.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct SeriesJson<T> {
    values: Vec<T>,
    places: String,
}

impl<T> SeriesJson<T> {
    pub fn new(values: Vec<T>, places: impl Iterator<Item = u32>) -> Self {
        let width = width(values.len());
        let digit = |place: u32, power| char::from_digit(place / RADIX.pow(power) % RADIX, RADIX);
        let digits = |place| (0..width).rev().filter_map(move |power| digit(place, power));
        Self { values, places: places.flat_map(digits).collect() }
    }

    /// The values, and the place of each entry. `None` if an entry has no value.
    pub fn into_parts(self) -> Option<(Vec<T>, Vec<u32>)> {
        let read = |digits| {
            let place = u32::from_str_radix(str::from_utf8(digits).ok()?, RADIX).ok()?;
            ((place as usize) < self.values.len()).then_some(place)
        };
        let entries = self.places.as_bytes().chunks(width(self.values.len()) as usize);
        let places = entries.map(read).collect::<Option<_>>()?;
        Some((self.values, places))
    }
}

impl<T: Copy + Ord> SeriesJson<T> {
    pub fn of(entries: impl Iterator<Item = T> + Clone) -> Self {
        let mut values = BTreeSet::new();
        values.extend(entries.clone());
        let values = Vec::from_iter(values);
        let places = entries.map(|entry| values.partition_point(|&it| it < entry) as u32);
        Self::new(values.clone(), places)
    }

    pub fn into_entries(self) -> Option<Vec<T>> {
        let (values, places) = self.into_parts()?;
        Some(places.into_iter().map(|place| values[place as usize]).collect())
    }
}

fn width(values: usize) -> u32 {
    values.saturating_sub(1).max(1).ilog(RADIX as usize) + 1
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_series_comes_back_from_as_few_digits_as_its_values_need() {
        for (values, digits) in [(1, 1), (36, 1), (37, 2), (1_296, 2), (1_297, 3), (100_000, 4)] {
            let places: Vec<u32> = (0..values).rev().step_by(5).chain([0]).collect();
            let series = SeriesJson::new(vec![(); values as usize], places.iter().copied());
            assert_eq!(series.places.len(), places.len() * digits);
            assert_eq!(series.into_parts().unwrap().1, places);
        }
    }

    #[test]
    fn a_place_with_no_value_is_refused() {
        for places in ["012", "0?", "é"] {
            assert!(
                SeriesJson { values: vec![(); 2], places: places.into() }.into_parts().is_none()
            );
        }
    }
}
