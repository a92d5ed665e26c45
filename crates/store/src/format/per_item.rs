//! What a plan has for the item at each of its positions.

use levelfeed_solver::PerItem;
use serde::{Deserialize, Serialize};

use super::series::SeriesJson;

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct PerItemJson<T> {
    opening: SeriesJson<T>,
    repeated: SeriesJson<T>,
}

impl<T: Copy + Ord> PerItemJson<T> {
    /// `None` if it has nothing.
    pub fn of<Own: Copy + Default>(
        items: &PerItem<Own>,
        stored: impl Fn(Own) -> T,
    ) -> Option<Self> {
        let series = |own: &[Own]| SeriesJson::of(own.iter().map(|&it| stored(it)));
        (!items.is_empty())
            .then(|| Self { opening: series(&items.opening), repeated: series(&items.repeated) })
    }

    /// `None` if it is damaged.
    pub fn read<Own: Default>(json: Option<Self>, own: impl Fn(T) -> Own) -> Option<PerItem<Own>> {
        let Some(Self { opening, repeated }) = json else { return Some(PerItem::default()) };
        let items =
            |series: SeriesJson<T>| Some(series.into_entries()?.into_iter().map(&own).collect());
        Some(PerItem { opening: items(opening)?, repeated: items(repeated)? })
    }
}
