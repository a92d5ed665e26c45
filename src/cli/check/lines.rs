//! What a config would change on each line of the running daemon.

use std::collections::BTreeMap;

use serde::Serialize;

use crate::calendar::{Calendar, Outline};
use crate::cli::workday;
use crate::client::{LineStatus, RuleStatus, Status};
use crate::config::Config;
use crate::dispatch::Settings;
use crate::sequence::{Mix, Objective, Product};

#[derive(Serialize)]
pub(super) struct Difference {
    /// `added`, `removed`, `changed` or `unchanged`.
    pub effect: &'static str,
    /// The first item that could differ, if the mix does.
    pub from_seq: Option<u64>,
    pub changes: Vec<String>,
}

impl Difference {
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
            Difference { effect: "removed", from_seq: Some(line.next_seq), changes: Vec::new() },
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
            from_seq: None,
            changes: new.changes_from(&Settings::default()),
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
    let is_replanned = list_change.is_some() || !new.needs_same_plan_as(&old);
    let from_seq = is_replanned.then_some(line.next_seq + line.firm);
    changes.extend(list_change);
    if let Some(order) = line.order.as_ref().filter(|_| from_seq.is_some()) {
        if new.order != old.order {
            let left: u64 = order.remaining.values().sum();
            changes.extend(
                (left > 0).then(|| format!("order {:?} stops with {left} not yet taken", order.id)),
            );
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
    }
}

fn list_change(line: &LineStatus, new: &Settings) -> Option<String> {
    let old = line.order.as_ref().and_then(|order| order.rows.zip(order.rows_digest));
    let new = new.mix.list.as_ref().map(|list| (list.rows().len() as u64, list.digest()));
    let [old_rows, new_rows] = [old, new].map(|list| list.map_or(0, |(rows, _)| rows));
    (old != new).then(|| format!("the rows differ: {old_rows} -> {new_rows}"))
}

fn settings_of(line: &LineStatus) -> Settings {
    let product = |(name, &count): (&String, _)| {
        let attributes = line.attributes.get(name).into_iter().flatten();
        let attributes = attributes.map(|(name, value)| (name.clone(), value.to_value())).collect();
        (name.clone(), Product { count, load: line.loads.get(name).copied(), attributes })
    };
    let objective = match line.power {
        Some(power) => Objective::Contrast { lanes: line.lanes as usize, power },
        None => Objective::Level,
    };
    Settings {
        mix: Mix {
            products: line.mix.iter().map(product).collect(),
            objective,
            effort: line.effort,
            rules: line.rules.iter().filter_map(RuleStatus::to_rule).collect(),
            list: None,
        },
        order: line.order.as_ref().map(|order| order.id.clone()),
        takt: workday::own_takt(line),
        calendar: None,
        frozen: line.frozen,
    }
}
