//! A sequence under a line's rules, as `plan`, `analyze`, `check` and `status` tell of it.

mod marks;

use std::collections::{BTreeMap, VecDeque};
use std::fmt;
use std::io::{self, Write};
use std::path::Path;
use std::time::Duration;

use levelfeed_line::Settings;
use levelfeed_model::name::{self, excerpt};
use levelfeed_model::{Mix, Product, Rule, RuleKind, Variant, Verdict};
use levelfeed_protocol::{RuleStatus, rule_statuses};
use levelfeed_solver::Stretch;
use levelfeed_solver::rules::{self, Breaks, RuleSet, Shape, Transitions};
use serde::Serialize;

use super::picture::RuleRow;
use super::table::{self, row};
use super::{Failure, own_output, text_file};

/// What a sequence is planned or scored in.
pub(super) struct Setting<'a> {
    pub mix: &'a Mix,
    pub shape: Shape,
    pub before: Stretch,
}

/// How a sequence stands under a line's rules, of which there is at least one.
pub(super) struct Assessment<'a> {
    rules: &'a [Rule],
    items: Stretch,
    verdicts: Vec<Verdict>,
    breaks: Vec<RuleSet>,
    transitions: Transitions,
    /// No sequence of these items costs less.
    pub is_optimal: bool,
}

#[derive(Default, Serialize)]
pub(super) struct Json<'a> {
    rules: Vec<RuleStatus>,
    #[serde(skip_serializing_if = "Option::is_none")]
    rules_optimal: Option<bool>,
    /// For each item of the sequence, the names of the rules that it breaks.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    breaks: Vec<Vec<&'a str>>,
    /// For each item, the changeover before it.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    changeover_seconds: Vec<f64>,
}

impl<'a> Setting<'a> {
    /// `after` names the file of `--after`.
    pub fn new(
        mix: &'a Mix,
        shape: Shape,
        after: Option<&Path>,
        warnings: &mut Vec<String>,
    ) -> Result<Self, Failure> {
        let Some(path) = after else { return Ok(Self { mix, shape, before: Stretch::default() }) };
        let before = earlier_items(path, mix)?;
        if mix.rules.is_empty() {
            let unused = "the line has no rules, so the items of --after have no bearing on it";
            warnings.push(name::printable(&format!("{}: {unused}", path.display())));
        }
        Ok(Self { mix, shape, before })
    }

    /// `None` if there are no rules. Every name must be a product of the mix.
    pub fn assess<'n>(&self, sequence: impl Iterator<Item = &'n str>) -> Option<Assessment<'a>> {
        let items = (!self.mix.rules.is_empty()).then(|| items_of_products(self.mix, sequence))?;
        self.assess_items(items)
    }

    pub fn assess_items(&self, items: Stretch) -> Option<Assessment<'a>> {
        let Self { mix, shape, before } = self;
        let rules = Some(&mix.rules).filter(|rules| !rules.is_empty())?;
        let verdicts = rules::verdicts(rules, before, &items, *shape);
        let breaks = match shape {
            Shape::Order => Breaks::of_order(rules, before, &items).opening,
            Shape::Cycle => {
                let Breaks { opening, repeated } = Breaks::of_sequence(rules, before, &items, 0);
                if before.word.is_empty() { repeated } else { opening[..items.word.len()].into() }
            }
        };
        let is_optimal = verdicts.iter().all(|it| it.cost == it.lower_bound && it.overrun == 0);
        let transitions = Transitions::of(rules, before, &items, None);
        Some(Assessment { rules, items, verdicts, breaks, transitions, is_optimal })
    }
}

impl<'a> Assessment<'a> {
    /// Only a book's plan knows how it stands under `on_time`.
    pub fn set_on_time(&mut self, verdict: Verdict, is_late: impl Iterator<Item = bool>) {
        let Some(index) = self.rules.iter().position(|rule| rule.kind == RuleKind::OnTime) else {
            return;
        };
        self.is_optimal &= verdict.cost == verdict.lower_bound;
        self.verdicts[index] = verdict;
        self.breaks
            .iter_mut()
            .zip(is_late)
            .for_each(|(set, is_late)| set.0 |= u64::from(is_late) << index);
    }

    pub fn statuses(&self) -> Vec<RuleStatus> {
        rule_statuses(self.rules, &self.verdicts)
    }

    pub fn json(&self) -> Json<'a> {
        Json {
            rules: self.statuses(),
            rules_optimal: Some(self.is_optimal),
            breaks: self.breaks.iter().map(|set| set.names(self.rules).collect()).collect(),
            changeover_seconds: (0..self.items.word.len())
                .map_while(|place| Some(self.changeover_at(place)?.as_secs_f64()))
                .collect(),
        }
    }

    pub fn breaks_at(&self, place: usize) -> Vec<&'a str> {
        self.breaks[place].names(self.rules).collect()
    }

    pub fn changeover_at(&self, place: usize) -> Option<Duration> {
        self.transitions.changeover_at(place as u64)
    }

    pub fn picture_rows(&self) -> Vec<RuleRow> {
        let row = |(index, (rule, verdict)): (usize, (&Rule, &Verdict))| {
            let broken = self.breaks.iter().map(|set| set.contains(index));
            let marks = marks::of(&rule.kind, self.items.items().zip(broken));
            RuleRow { name: rule.name.clone(), cost: verdict.cost, marks }
        };
        self.rules.iter().zip(&self.verdicts).enumerate().map(row).collect()
    }

    /// Reads `3 / 12 / 0`, from the first priority to the last.
    pub fn costs_by_priority(&self) -> String {
        let mut sums = BTreeMap::new();
        for (rule, verdict) in self.rules.iter().zip(&self.verdicts) {
            *sums.entry(rule.priority).or_insert(0) += verdict.cost;
        }
        sums.values().map(u64::to_string).collect::<Vec<_>>().join(" / ")
    }

    pub fn overrun(&self) -> u64 {
        self.verdicts.iter().map(|verdict| verdict.overrun).sum()
    }

    pub fn write_text(&self, out: &mut impl Write) -> io::Result<()> {
        write_table(out, "", &self.statuses())?;
        writeln!(
            out,
            "\nrules optimal        {}",
            if self.is_optimal { "yes" } else { "not proven" }
        )
    }
}

pub(super) fn write_table(
    out: &mut impl Write,
    indent: &str,
    rules: &[RuleStatus],
) -> io::Result<()> {
    let mut rows = vec![row!["rule", "priority", "cost", "lower bound"]];
    rows.extend(rules.iter().map(|it| row![it.name, it.priority, it.cost, it.lower_bound]));
    table::write(out, indent, &rows)?;
    for rule @ RuleStatus { name, overrun, why, .. } in rules {
        if *overrun > 0 {
            writeln!(out, "{indent}rule {name:?}: items {}: {overrun}", overrun_words(rule))?;
        }
        if let Some(why) = why {
            writeln!(out, "{indent}{}", Unmet { name, why: why.clone() })?;
        }
    }
    Ok(())
}

/// What the items of a rule's `overrun` are.
pub(super) fn overrun_words(rule: &RuleStatus) -> &'static str {
    match (rule.min_run, rule.max_run) {
        (None, _) => "past max_run",
        (Some(_), None) => "short of min_run",
        (Some(_), Some(_)) => "short of min_run or past max_run",
    }
}

/// A rule that no sequence can meet.
#[derive(Serialize)]
pub(super) struct Unmet<'a> {
    name: &'a str,
    why: String,
}

impl fmt::Display for Unmet<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "rule {:?} cannot be met: {}", self.name, self.why)
    }
}

/// What can be told from the counts alone, with no search and no items before.
pub(super) fn unmet(settings: &Settings) -> Vec<Unmet<'_>> {
    let mix = &settings.mix;
    if mix.rules.is_empty() {
        return Vec::new();
    }
    let variant_counts = mix.variant_counts();
    let items = variant_counts
        .iter()
        .flat_map(|entry| std::iter::repeat_n(&entry.variant, entry.count as usize));
    let verdicts =
        rules::verdicts(&mix.rules, &Stretch::default(), &items.collect(), settings.shape());
    let rules = mix.rules.iter().zip(verdicts);
    rules
        .filter_map(|(rule, verdict)| Some(Unmet { name: &rule.name, why: verdict.why? }))
        .collect()
}

/// The name as `mix` has it. The error is a whole message, but for its place.
pub(super) fn known_product<'m>(mix: &'m Mix, written: &str) -> Result<&'m str, String> {
    let find = |name: &str| mix.products.get_key_value(name).map(|(name, _)| name.as_str());
    find(written).or_else(|| find(&name::parse(written).ok()?)).ok_or_else(|| {
        let advice = name::suggest_among(written, mix.products.keys());
        format!("the line has no product {}; {advice}", excerpt(written))
    })
}

/// The rows of an order list go to these products in file order, if there are enough.
pub(super) fn items_of_products<'n>(mix: &Mix, products: impl Iterator<Item = &'n str>) -> Stretch {
    let products = stretch(mix, products);
    let slots = products.items().map(|variant| variant.product.as_str());
    match mix.list.as_ref().and_then(|list| list.assign_to_products(slots)) {
        Some(assignment) => assignment.iter().map(|(_, variant)| variant).collect(),
        None => products,
    }
}

/// The items that `names` stand for, if each is a ref of the mix's order list.
pub(super) fn rows_of_refs(mix: &Mix, names: &[String]) -> Option<Stretch> {
    let list = mix.list.as_ref()?;
    let rows = list.by_ref();
    names.iter().map(|name| Some(list.variant_of(rows.get(name.as_str())?))).collect()
}

/// One product or ref to a line, or items as levelfeed prints them. The oldest comes first.
fn earlier_items(path: &Path, mix: &Mix) -> Result<Stretch, Failure> {
    let (text, memory) = (text_file::read(path)?, rules::memory(&mix.rules));
    if mix.list.is_some() {
        let lines = || text.lines().map(str::trim).filter(|it| !it.is_empty()).map(String::from);
        let refs = own_output::refs(&text).unwrap_or_else(|| lines().collect());
        if let Some(rows) = rows_of_refs(mix, &refs) {
            return Ok(rows.items().skip(rows.word.len().saturating_sub(memory)).collect());
        }
    }
    let printed = own_output::products(&text).map(|products| products.join("\n"));
    let place = if printed.is_some() { ": item " } else { ":" };
    let lines = (1..).zip(printed.as_ref().unwrap_or(&text).lines().map(str::trim));
    let mut last = VecDeque::new();
    for (number, written) in lines.filter(|(_, written)| !written.is_empty()) {
        last.push_back(known_product(mix, written).map_err(|why| {
            let advice = "one that is no longer made needs a count of 0";
            Failure::usage(format!("{}{place}{number}: {why} ({advice})", path.display()))
        })?);
        if last.len() > memory {
            last.pop_front();
        }
    }
    Ok(stretch(mix, last.into_iter()))
}

fn stretch<'n>(mix: &Mix, products: impl Iterator<Item = &'n str>) -> Stretch {
    let variant = |(name, product): (&String, &Product)| Variant {
        product: name.clone(),
        attributes: product.attributes.clone(),
    };
    let variants: Vec<_> = mix.products.iter().map(variant).collect();
    let place = |name: &str| variants.partition_point(|it| it.product.as_str() < name) as u32;
    Stretch { word: products.map(place).collect(), variants }
}
