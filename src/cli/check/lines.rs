//! What a config would change on each line of the running daemon.

use std::collections::BTreeMap;
use std::time::Duration;

use levelfeed_config::Config;
use levelfeed_line::calendar::{Calendar, Outline};
use levelfeed_line::{BookSettings, Review, Settings};
use levelfeed_model::{
    Attributes, Exports, Mix, Objective, Product, Run, Selector, Station, Stations, limits, name,
};
use levelfeed_protocol::{BookStatus, Imported, LineStatus, Status, rule_of, value_of};
use serde::Serialize;

use crate::cli::workday;

#[derive(Default, Serialize)]
pub(super) struct Difference {
    /// `added`, `removed`, `changed`, `unchanged` or `refused`.
    pub effect: &'static str,
    /// The first item that could differ, if the mix does.
    pub from_seq: Option<u64>,
    pub changes: Vec<String>,
    /// Of rows that would be built twice, or never.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub warnings: Vec<String>,
    /// The refs of those rows, all of them.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    repeated: Vec<String>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    dropped: Vec<String>,
    /// Why the daemon would keep the old list.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub refusal: Option<String>,
    /// What a book would come to, as `import --preview` tells it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub book: Option<Imported>,
}

impl Difference {
    pub fn add_review(&mut self, review: Review, new: &Settings) {
        self.refusal = review.refusal();
        if self.refusal.is_some() {
            (self.effect, self.from_seq) = ("refused", None);
            return;
        }
        let dropped = name::some(review.dropped.iter().map(|it| format!("{it:?}")));
        self.warnings.extend(review.repeat_warning(new.order.as_deref().unwrap_or_default()));
        self.warnings.extend(
            dropped
                .map(|named| format!("open rows leave the list, and will not be built: {named}")),
        );
        self.repeated = review.repeated.into_iter().map(|repeat| repeat.reference).collect();
        self.dropped = review.dropped;
    }

    /// `seam` is the first item that is not firm.
    pub fn add_book(&mut self, outcome: Result<Imported, String>, seam: u64) {
        match outcome {
            Err(refusal) => {
                (self.effect, self.from_seq, self.refusal) = ("refused", None, Some(refusal))
            }
            Ok(imported) => {
                if imported.added + imported.changed + imported.cancelled > 0 {
                    (self.effect, self.from_seq) = ("changed", Some(seam));
                }
                self.warnings.clone_from(&imported.warnings);
                self.book = Some(imported);
            }
        }
    }

    pub fn add(&mut self, change: String) {
        self.changes.push(change);
        if self.effect == "unchanged" {
            self.effect = "changed";
        }
    }
}

pub(super) fn differences(config: &Config, running: &Status) -> BTreeMap<String, Difference> {
    let removed = running.lines.iter().filter(|(name, _)| !config.lines.contains_key(*name));
    let removed = removed.map(|(name, line)| {
        (
            name.clone(),
            Difference {
                effect: "removed",
                from_seq: Some(line.next_seq),
                ..Difference::default()
            },
        )
    });
    let kept = config
        .lines
        .iter()
        .map(|(name, new)| (name.clone(), difference(running.lines.get(name), new)));
    kept.chain(removed).collect()
}

fn difference(running: Option<&LineStatus>, new: &Settings) -> Difference {
    let Some(line) = running else {
        return Difference {
            effect: "added",
            changes: new.changes_from(&Settings::default()),
            ..Difference::default()
        };
    };
    let (old, list_change) = (settings_of(line), list_change(line, new));
    // The status has no rows either.
    let (has_list, mix) = (new.mix.list.is_some(), Mix { list: None, ..new.mix.clone() });
    let new = &Settings { mix, ..new.clone() };
    // The status tells of a calendar only in outline.
    let mut changes = Settings { calendar: None, ..new.clone() }.changes_from(&old);
    let calendar = new.calendar.as_deref().map(Calendar::outline);
    changes.extend(Outline::changes(workday::outline(line), calendar));
    changes.extend(items_at_removed_stations(line, &new.stations));
    let open =
        line.book.as_ref().map(|book| book.open).filter(|&open| open > 0 && new.book.is_none());
    changes.extend(open.map(|open| {
        format!(
            "the book keeps its {}, and builds only the firm ones",
            limits::counted(open, "open row")
        )
    }));
    let is_replanned = list_change.is_some() || !new.needs_same_plan_as(&old);
    let from_seq = is_replanned.then_some(line.next_seq + line.firm);
    changes.extend(list_change);
    if let Some(order) = line.order.as_ref().filter(|_| from_seq.is_some()) {
        if new.order != old.order {
            // The rows of a list may go on under the new id, so they are named instead.
            let left = order.remaining.values().sum::<u64>().saturating_sub(line.firm_in_order);
            let stops = format!("order {:?} stops with {left} not yet taken", order.id);
            changes.extend((left > 0 && order.rows.is_none()).then_some(stops));
        } else if !has_list {
            let count = |name| new.mix.products.get(name).map_or(0, |product| product.count);
            let passed = order.made.iter().filter(|&(name, &made)| count(name) < made);
            changes.extend(
                passed.map(|(name, made)| format!("{name:?} ends: {made} are made already")),
            );
        }
    }
    Difference {
        effect: if changes.is_empty() { "unchanged" } else { "changed" },
        from_seq,
        changes,
        ..Difference::default()
    }
}

fn list_change(line: &LineStatus, new: &Settings) -> Option<String> {
    let old = line.order.as_ref().and_then(|order| order.rows.zip(order.rows_digest));
    let new = new.mix.list.as_ref().map(|list| (list.rows().len() as u64, list.digest()));
    let [old_rows, new_rows] = [old, new].map(|list| list.map_or(0, |(rows, _)| rows));
    (old != new).then(|| match old_rows == new_rows {
        true => format!("the rows differ, and are still {new_rows}"),
        false => format!("the rows differ: {old_rows} -> {new_rows}"),
    })
}

fn settings_of(line: &LineStatus) -> Settings {
    let product = |(name, &count): (&String, _)| {
        let attributes = line.attributes.get(name).into_iter().flatten();
        let named: Attributes =
            attributes.map(|(name, value)| (name.clone(), value_of(value))).collect();
        let takt =
            line.takts.get(name).and_then(|&seconds| Duration::try_from_secs_f64(seconds).ok());
        let attributes = named.with_run(Run { takt, lot: line.lots.get(name).copied() });
        (name.clone(), Product { count, load: line.loads.get(name).copied(), attributes })
    };
    let objective = match line.power {
        Some(power) => Objective::Contrast { lanes: line.lanes as usize, power },
        None => Objective::Level,
    };
    Settings {
        mix: Mix {
            products: line.mix.iter().filter(|_| line.book.is_none()).map(product).collect(),
            objective,
            effort: line.effort,
            rules: line.rules.iter().filter_map(rule_of).collect(),
            list: None,
        },
        order: line.order.as_ref().map(|order| order.id.clone()),
        book: line.book.as_ref().map(book_of),
        takt: workday::own_takt(line),
        frozen: line.frozen,
        stations: stations_of(line),
        ..Settings::default()
    }
}

fn book_of(book: &BookStatus) -> BookSettings {
    let is_complete = book.exports == Exports::Complete.name();
    BookSettings {
        exports: if is_complete { Exports::Complete } else { Exports::Additions },
        overtake: book.overtake,
    }
}

fn stations_of(line: &LineStatus) -> Stations {
    let mut stations: Vec<_> = line.stations.iter().collect();
    stations.sort_by_key(|(_, station)| station.place);
    let place_of = |name: &String| Some(line.stations.get(name)?.place as usize);
    let stations = stations.into_iter().map(|(name, station)| Station {
        name: name.clone(),
        after: station.after.iter().filter_map(place_of).collect(),
        selectors: station.selectors.iter().map(|text| Selector::parse(text)).collect(),
        buffer: station.buffer,
    });
    stations.collect()
}

fn items_at_removed_stations(line: &LineStatus, new: &Stations) -> Vec<String> {
    let removed = line.stations.iter().filter(|(name, _)| new.place_of(name).is_none());
    let counted = removed.map(|(name, station)| (name, station.held + station.waiting));
    let told = |(name, items)| {
        let items = limits::counted(items, "item");
        format!(
            "station {name:?} has {items}, which will go on, or leave the line if no station follows"
        )
    };
    counted.filter(|&(_, items)| items > 0).map(told).collect()
}
