//! What a config says about one line.

use std::collections::BTreeSet;
use std::fmt::Display;
use std::sync::Arc;
use std::time::Duration;

use levelfeed_model::{
    Attributes, Changeover, ChangeoverTable, Exports, Mix, OrderList, Pair, Rule, RuleKind,
    Stations, Value, Work, Workload, duration,
};
use levelfeed_solver::rules::Shape;

use crate::calendar::{Calendar, Outline, OwnTimes, Timetable, Zone};

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Settings {
    pub mix: Mix,
    /// With an order, the counts are totals to make once.
    pub order: Option<String>,
    /// With a book, the mix has only the rules and the effort.
    pub book: Option<BookSettings>,
    pub takt: Option<Duration>,
    /// Some product has a `takt`, or the book has a column for it.
    pub has_own_takts: bool,
    pub frozen: u64,
    pub calendar: Option<Arc<Calendar>>,
    pub stations: Stations,
    /// For each station. Only a simulation reads it, so it is not stored.
    pub work: Vec<Option<Work>>,
    /// Only the review of a new list reads it, so it is not stored.
    pub new_refs: NewRefs,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct BookSettings {
    pub exports: Exports,
    /// How many items of later imports may go out before a row.
    pub overtake: u64,
}

impl Default for BookSettings {
    fn default() -> Self {
        Self { exports: Exports::default(), overtake: 100 }
    }
}

/// Refs that are new rows, however much they look like made ones.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct NewRefs {
    pub all: bool,
    pub named: BTreeSet<String>,
}

impl NewRefs {
    pub const KEY: &str = "new_refs";

    pub fn has(&self, reference: &str) -> bool {
        self.all || self.named.contains(reference)
    }
}

impl Settings {
    pub fn needs_same_plan_as(&self, other: &Self) -> bool {
        self.mix == other.mix
            && self.order == other.order
            && self.book.is_some() == other.book.is_some()
    }

    /// Otherwise the line builds some rows once: those of an order, or of a book.
    pub fn repeats(&self) -> bool {
        self.order.is_none() && self.book.is_none()
    }

    pub fn has_refs(&self) -> bool {
        self.mix.list.is_some() || self.book.is_some()
    }

    /// That of the calendar, or else of the machine.
    pub fn zone(&self) -> Zone {
        self.calendar.as_ref().map_or_else(Zone::of_machine, |calendar| calendar.zone.clone())
    }

    pub fn own_times(&self) -> OwnTimes {
        let has_changeovers = self.mix.rules.iter().any(|rule| rule.changeover().is_some());
        OwnTimes { has_takts: self.has_own_takts, has_changeovers }
    }

    /// With no overtime.
    pub fn timetable(&self) -> Timetable {
        let calendar = self.calendar.clone();
        Timetable { calendar, takt: self.takt, overtime: 0..0, own: self.own_times() }
    }

    pub fn shape(&self) -> Shape {
        if self.repeats() { Shape::Cycle } else { Shape::Order }
    }

    /// What differs, a phrase each, such as `"wagon" 14 -> 16`.
    pub fn changes_from(&self, old: &Self) -> Vec<String> {
        let mut changes = rule_changes(&old.mix.rules, &self.mix.rules);
        changes.extend(list_change(old.mix.list.as_deref(), self.mix.list.as_deref()));
        let names: BTreeSet<_> = old.mix.products.keys().chain(self.mix.products.keys()).collect();
        for name in names {
            let products = [old, self].map(|settings| settings.mix.products.get(name));
            let counts = products.map(|product| product.map(|product| product.count));
            changes.extend(change(format_args!("{name:?}"), counts));
            let loads = products.map(|product| product.and_then(|product| product.load));
            changes.extend(change(format_args!("load of {name:?}"), loads));
            let runs = products.map(|it| it.map(|it| it.attributes.run()).unwrap_or_default());
            let takts = runs.map(|run| run.takt.map(duration::brief));
            changes.extend(change(format_args!("takt of {name:?}"), takts));
            changes.extend(change(format_args!("lot of {name:?}"), runs.map(|run| run.lot)));
        }
        let both = [old, self];
        let objectives = both.map(|settings| settings.mix.objective);
        let others = [
            change("order", both.map(|s| s.order.as_ref().map(|order| format!("{order:?}")))),
            change("a book with exports", both.map(|it| Some(it.book?.exports.name()))),
            change("overtake", both.map(|it| Some(it.book?.overtake))),
            change("takt", both.map(|settings| settings.takt.map(humantime::format_duration))),
            change("frozen", both.map(|settings| Some(settings.frozen))),
            change("objective", objectives.map(|objective| Some(objective.name()))),
            change("lanes", objectives.map(|objective| Some(objective.lanes()))),
            change("power", objectives.map(|objective| objective.power())),
            change("effort", both.map(|settings| Some(settings.mix.effort))),
        ];
        changes.extend(others.into_iter().flatten());
        for (name, product) in &self.mix.products {
            let before = old.mix.products.get(name).map(|product| product.attributes.clone());
            changes.extend(attribute_changes(
                name,
                &before.unwrap_or_default(),
                &product.attributes,
            ));
        }
        let [old, new] = both.map(|settings| settings.calendar.as_deref().map(Calendar::outline));
        changes.extend(Outline::changes(old, new));
        changes.extend(station_changes(&both[0].stations, &self.stations));
        changes
    }

    /// The changes on one line of bounded length, for the log and the history.
    pub(super) fn summarise_changes_from(&self, old: &Self) -> String {
        const SHOWN: usize = 12;
        let mut changes = self.changes_from(old);
        if changes.len() > SHOWN {
            let more = format!("and {} more", changes.len() - SHOWN);
            changes.splice(SHOWN.., [more]);
        }
        changes.join(", ")
    }
}

fn list_change(old: Option<&OrderList>, new: Option<&OrderList>) -> Option<String> {
    let (Some(old), Some(new)) = (old, new) else {
        return change("rows", [old, new].map(|list| Some(list?.rows().len())));
    };
    let old_rows = (old != new).then(|| old.by_ref())?;
    let (mut added, mut changed) = (0, 0);
    for row in new.rows() {
        match old_rows.get(&*row.reference).map(|before| (before.count, old.variant_of(before))) {
            None => added += 1,
            Some(before) if before != (row.count, new.variant_of(row)) => changed += 1,
            Some(_) => {}
        }
    }
    Some(match (added, old.rows().len() + added - new.rows().len(), changed) {
        (0, 0, 0) => "the rows are sorted differently".into(),
        (_, gone, _) => format!("rows: {added} new, {gone} gone, {changed} changed"),
    })
}

fn rule_changes(old: &[Rule], new: &[Rule]) -> Vec<String> {
    let find = |rules: &[Rule], name: &str| rules.iter().find(|it| it.name == name).map(definition);
    let removed = old.iter().filter(|rule| find(new, &rule.name).is_none());
    let changed = |Rule { name, .. }: &Rule| match [find(old, name), find(new, name)] {
        [None, Some(added)] => Some(format!("rule {name:?} added {added}")),
        definitions => change(format_args!("rule {name:?}"), definitions),
    };
    let mut changes: Vec<_> = removed.chain(new).filter_map(changed).collect();
    for rule in new {
        changes.extend(
            old.iter().find(|it| it.name == rule.name).and_then(|it| time_changes(it, rule)),
        );
    }
    if changes.is_empty() && old != new {
        return vec!["the rules are sorted differently".into()];
    }
    changes
}

/// Names the first few changeovers whose times differ.
fn time_changes(old: &Rule, new: &Rule) -> Option<String> {
    const SHOWN: usize = 3;
    let mut changes = new.changeover()?.table.changes_from(&old.changeover()?.table);
    let shown = |((from, to), times): (Pair, [Duration; 2])| {
        let (from, [old, new]) =
            (from.unwrap_or(ChangeoverTable::START), times.map(duration::brief));
        format!("from {from:?} to {to:?} {old} -> {new}")
    };
    let mut parts: Vec<_> = changes.by_ref().take(SHOWN).map(shown).collect();
    parts.extend(
        Some(changes.count()).filter(|&more| more > 0).map(|more| format!("and {more} more")),
    );
    (!parts.is_empty()).then(|| format!("changeovers {}", parts.join(", ")))
}

fn definition(rule: &Rule) -> String {
    let kind = match &rule.kind {
        RuleKind::Limit { selector, at_least, at_most, per } => {
            let least = at_least.map(|least| format!("at least {least}"));
            let amounts = Vec::from_iter(least.into_iter().chain(at_most.map(|it| it.to_string())));
            format!("limit {selector} to {} per {per}", amounts.join(" and at most "))
        }
        RuleKind::Batch { attribute, min_run, max_run } => match (min_run, max_run) {
            (None, None) => format!("batch {attribute}"),
            (None, Some(most)) => format!("batch {attribute} in runs of at most {most}"),
            (Some(least), None) => format!("batch {attribute} in runs of at least {least}"),
            (Some(least), Some(most)) => format!("batch {attribute} in runs of {least} to {most}"),
        },
        RuleKind::Only { selector, after } => format!("only {selector} after {after}"),
        RuleKind::Workload(Workload { attribute, window, takt }) => {
            let [window, takt] = [window, takt].map(|it| duration::brief(*it));
            format!("workload {attribute} in a window of {window} at a takt of {takt}")
        }
        RuleKind::Avoid { selector, after } => format!("avoid {selector} after {after}"),
        RuleKind::Spread { attribute } => format!("spread {attribute}"),
        RuleKind::OnTime => "on time".into(),
        RuleKind::Changeover(Changeover { attribute, digest, .. }) => {
            format!("changeover {attribute} by the table {digest:08x}")
        }
    };
    format!("({kind}, priority {})", rule.priority)
}

fn station_changes(old: &Stations, new: &Stations) -> Vec<String> {
    let definition = |stations: &Stations, name: &str| {
        let station = &stations[stations.place_of(name)?];
        let feeders =
            station.after.iter().map(|&place| format!("after {:?}", stations[place].name));
        let first = station.after.is_empty().then(|| "first".to_owned());
        let selectors = station.selectors.iter().map(|selector| format!("match {selector}"));
        let buffer = station.buffer.map(|items| format!("buffer {items}"));
        let parts: Vec<_> = feeders.chain(first).chain(selectors).chain(buffer).collect();
        Some(format!("({})", parts.join(", ")))
    };
    let removed = old.iter().filter(|station| new.place_of(&station.name).is_none());
    let changed = |name: &String| {
        change(format_args!("station {name:?}"), [definition(old, name), definition(new, name)])
    };
    removed.chain(new.iter()).filter_map(|station| changed(&station.name)).collect()
}

fn attribute_changes(product: &str, old: &Attributes, new: &Attributes) -> Vec<String> {
    let written = |value: &Value| match value {
        Value::Text(text) => format!("{text:?}"),
        other => other.text().into(),
    };
    let names: BTreeSet<_> = old.iter().chain(new.iter()).map(|(name, _)| name).collect();
    let changed = |name: &String| {
        let values = [old, new].map(|attributes| attributes.get(name).map(written));
        change(format_args!("{name} of {product:?}"), values)
    };
    names.into_iter().filter_map(changed).collect()
}

fn change<T: Display>(what: impl Display, values: [Option<T>; 2]) -> Option<String> {
    match values.map(|value| value.map(|value| value.to_string())) {
        [old, new] if old == new => None,
        [None, Some(new)] => Some(format!("{what} {new}")),
        [Some(old), Some(new)] => Some(format!("{what} {old} -> {new}")),
        [_, None] => Some(format!("{what} removed")),
    }
}
