//! How a sequence stands under each rule, in figures and in a planner's words.

use levelfeed_model::{Mix, Rule, RuleKind, Verdict};

use super::kinds;
use super::measure::Term;
use super::row::{Row, Shape};
use crate::Stretch;

/// One for each rule. A cycle is scored round itself, whatever went before.
pub fn verdicts(rules: &[Rule], before: &Stretch, items: &Stretch, shape: Shape) -> Vec<Verdict> {
    rules.iter().map(|rule| verdict(&rule.kind, before, items, shape)).collect()
}

/// How much of what a rule allows the counts of a mix use up. Above 1, no cycle can meet it.
pub(crate) fn crowding(rule: &Rule, mix: &Mix) -> f64 {
    let entries = mix.variant_counts();
    let of_term = |Term { measure, marks }| {
        let mut counts = vec![0; marks.iter().max().map_or(0, |&mark| mark as usize + 1)];
        marks.iter().zip(&entries).for_each(|(&mark, entry)| counts[mark as usize] += entry.count);
        measure.crowding(&counts)
    };
    let variants: Vec<_> = entries.iter().map(|entry| &entry.variant).collect();
    kinds::terms(&rule.kind, &variants).into_iter().map(of_term).fold(0.0, f64::max)
}

/// Each term of a rule, with the items as it sees them.
pub(super) fn rows(
    kind: &RuleKind,
    before: &Stretch,
    items: &Stretch,
    shape: Shape,
) -> Vec<(Row, Term)> {
    let variants: Vec<_> = items.variants.iter().chain(&before.variants).collect();
    let with_row = |term: Term| (Row::new(&term.marks, before, items, shape), term);
    kinds::terms(kind, &variants).into_iter().map(with_row).collect()
}

fn verdict(kind: &RuleKind, before: &Stretch, items: &Stretch, shape: Shape) -> Verdict {
    let mut verdict = Verdict::default();
    if items.word.is_empty() {
        return verdict;
    }
    let mut rows = rows(kind, before, items, shape);
    rows.sort_by_key(|(_, term)| !term.measure.is_hard());
    let mut least_overrun = 0;
    for (row, Term { measure, .. }) in &rows {
        let is_free = !measure.is_hard() && verdict.overrun > least_overrun;
        let least = if is_free { measure.least_free_cost(row) } else { measure.least_cost(row) };
        if measure.is_hard() {
            verdict.overrun += measure.cost(row);
            least_overrun += least;
        } else {
            verdict.cost += measure.cost(row);
            verdict.lower_bound += least;
        }
        if least > 0 && verdict.why.is_none() {
            verdict.why = measure.why_unmet(row);
        }
    }
    verdict
}
