//! The parts that the summaries of `status` and `plan` share. Only a terminal gets a summary.

use std::io::{self, Write};
use std::time::Duration;

use levelfeed_model::duration;
use levelfeed_model::limits::counted;
use levelfeed_protocol::{Item, RuleStatus};

use super::table::{self, row};
use super::{target, terminal};

pub(super) const ITEMS_SHOWN: usize = 5;
/// More would push the top of a summary off the screen.
pub(super) const PRODUCTS_SHOWN: usize = 10;
const LABEL_WIDTH: usize = 12;

/// The label stands before the first line. With no lines, nothing is written.
pub(super) fn write_part(
    out: &mut impl Write,
    label: &str,
    lines: impl IntoIterator<Item = String>,
) -> io::Result<()> {
    let mut label = format!("  {label}");
    for line in lines {
        writeln!(out, "{label:LABEL_WIDTH$}{line}")?;
        label.clear();
    }
    Ok(())
}

/// Cuts a line so that it fits beside a label.
pub(super) fn fit(line: &str) -> String {
    terminal::shorten(line, terminal::width().saturating_sub(LABEL_WIDTH).max(LABEL_WIDTH))
}

/// A line for each item. The attributes come last, as a real order list has more than fit.
pub(super) fn item_lines(items: Vec<Item>) -> Vec<String> {
    let cells = |mut item: Item| {
        let attributes = target::shown_attributes(&item).join(", ");
        item.attributes.clear();
        let notes = [target::notes(&item), attributes].into_iter().filter(|it| !it.is_empty());
        row![item.seq, item.product, notes.collect::<Vec<_>>().join("; ")]
    };
    let rows: Vec<_> = items.into_iter().map(cells).collect();
    table::lines(&rows).iter().map(|line| fit(line)).collect()
}

/// The broken rules come first, by priority. Those that cost nothing are only counted.
pub(super) fn rule_lines(rules: &[RuleStatus]) -> Vec<String> {
    let mut costly: Vec<_> = rules.iter().filter(|it| it.cost > 0 || is_broken(it)).collect();
    costly.sort_by_key(|rule| (!is_broken(rule), rule.priority));
    let headline = match costly.iter().filter(|rule| is_broken(rule)).count() {
        _ if rules.is_empty() => return Vec::new(),
        0 => "none is broken".into(),
        broken => format!("{broken} of {} broken", rules.len()),
    };
    std::iter::once(headline).chain(costly.into_iter().map(rule_line)).collect()
}

/// Changes, changeovers and the uneven gaps of a `spread` have a cost, but few lines can do without.
fn is_broken(rule: &RuleStatus) -> bool {
    let is_hard = rule.batch.is_none() && rule.changeover.is_none() && rule.spread.is_none();
    rule.overrun > 0 || (is_hard && rule.cost > 0)
}

fn rule_line(rule: &RuleStatus) -> String {
    let RuleStatus { name, cost, overrun, .. } = rule;
    let mut line = match (&rule.batch, &rule.spread) {
        (Some(_), _) => format!("{name}: {}", counted(*cost, "change")),
        (_, Some(_)) => format!("{name}: not quite even, cost {cost}"),
        _ if rule.changeover.is_some() => {
            format!("{name}: {} in all", duration::brief(Duration::from_secs(*cost)))
        }
        _ if rule.workload.is_some() => format!("{name}: {cost} s of overload"),
        _ => format!("{name}: broken, cost {cost}"),
    };
    if *overrun > 0 {
        line += &format!(
            ", broken by {} {}",
            counted(*overrun, "item"),
            super::rules::overrun_words(rule)
        );
    }
    if let Some(why) = &rule.why {
        line += &format!(". It cannot be met: {why}");
    }
    line
}

pub(super) fn verdict(is_optimal: bool) -> &'static str {
    if is_optimal { "the best possible" } else { "the best found" }
}
