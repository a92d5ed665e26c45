//! Whether a line can build some rows of a book.

use std::collections::{BTreeSet, HashSet};
use std::sync::Arc;

use levelfeed_model::{Changeover, Rule, Stations};

use crate::calendar::{OwnTimes, Timetable};
use crate::{BookRow, Refusal, Settings};

pub(super) fn check_ways<'a>(
    stations: &Stations,
    rows: impl Iterator<Item = &'a BookRow>,
) -> Result<(), Refusal> {
    let Some(first) = stations.first() else { return Ok(()) };
    let mut tried = HashSet::new();
    for row in rows.filter(|row| tried.insert(Arc::as_ptr(&row.variant))) {
        let end =
            if first.accepts(&row.variant) { stations.dead_end_for(&row.variant) } else { Some(0) };
        if let Some(place) = end {
            let (reference, station) = (row.reference.to_string(), stations[place].name.clone());
            return Err(Refusal::NoWayOn { reference, station });
        }
    }
    Ok(())
}

pub(super) fn check_values<'a>(
    rules: &[Rule],
    rows: impl Iterator<Item = &'a BookRow>,
) -> Result<(), Refusal> {
    for row in rows {
        let refuse = |cause| Refusal::BadValue { reference: row.reference.to_string(), cause };
        rules.iter().try_for_each(|rule| rule.check(&row.variant)).map_err(refuse)?;
    }
    Ok(())
}

pub(super) fn check_takts<'a>(
    settings: &Settings,
    mut rows: impl Iterator<Item = &'a BookRow>,
) -> Result<(), Refusal> {
    let has_takt = || Timetable { own: OwnTimes::default(), ..settings.timetable() }.is_paced();
    if !settings.has_own_takts || has_takt() {
        return Ok(());
    }
    rows.find(|row| row.variant.attributes.run().takt.is_none()).map_or(Ok(()), |row| {
        let cause = "has no takt; fill its cell in, or give the line a `takt` for such rows".into();
        Err(Refusal::BadValue { reference: row.reference.to_string(), cause })
    })
}

/// Returns a warning for each table that may have misspelled a value of the rows.
pub(super) fn check_changeovers<'a, Rows: Iterator<Item = &'a BookRow>>(
    rules: &[Rule],
    rows: impl Fn() -> Rows,
) -> Result<Vec<String>, Refusal> {
    let mut warnings = Vec::new();
    for rule in rules {
        let Some(Changeover { attribute, table, .. }) = rule.changeover() else { continue };
        let values: BTreeSet<_> = rows().filter_map(|row| row.variant.value(attribute)).collect();
        let values = values.into_iter().map(String::from).collect();
        let of_table = |why| format!("the table of rule {:?} {why}", rule.name);
        if let Some(why) = table.refusal(&values) {
            return Err(Refusal::NoChangeover(of_table(why)));
        }
        warnings.extend(table.misspelling(&values).map(of_table));
    }
    Ok(warnings)
}
