//! The columns `plans.plan` and `plans.word`.

use std::collections::BTreeMap;

use levelfeed_line::{BlockAdjustment, Plan};
use levelfeed_model::{Mix, RowAssignment, Symbol};
use levelfeed_solver::planning::Schedule;
use levelfeed_solver::rules::{RuleSet, Transitions};
use levelfeed_solver::{ContrastScore, Cycle, Esa, Evenness, LeadInAndCycle, Quality};
use serde::{Deserialize, Serialize};

use super::Interner;
use super::mix::MixJson;
use super::per_item::PerItemJson;
use super::rules::RuleScoresJson;

/// The fields with defaults are absent from the plans of format 1, which stay as they were written.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct PlanJson {
    /// By default the plan's id.
    #[serde(default)]
    mix_number: Option<u64>,
    mix: MixJson,
    order: Option<String>,
    products: Vec<String>,
    quality: QualityJson,
    centre: f64,
    /// How many items of the word are the lead-in. The rest are the cycle, unless that is ESA's.
    #[serde(default)]
    lead_in: usize,
    esa: Option<[u64; 2]>,
    /// A number whose bit `n` says that the plan's rule `n` is broken at the item.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    breaks: Option<PerItemJson<u64>>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    changeovers_ms: Option<PerItemJson<u32>>,
    /// Whether the item goes on with the lot of the one before.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    in_lot: Option<PerItemJson<bool>>,
    /// How much of each product's count is blocked.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    left_out: BTreeMap<String, u64>,
    /// For each of `products`, in a plan that makes up what was blocked.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    make_up_rates: Option<Vec<f64>>,
    /// Only in a book's plan: how many of its last items no search has settled.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    unsearched: Option<u64>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct QualityJson {
    method: String,
    optimal: bool,
    evenness: EvennessJson,
    contrast: Option<ContrastJson>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    rules: Option<RuleScoresJson>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct EvennessJson {
    items: u64,
    products: u64,
    sum_sq_gaps: u128,
    lower_bound: u128,
    max_deviation: f64,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct ContrastJson {
    score: f64,
    upper_bound: f64,
}

impl PlanJson {
    /// A plan's JSON and its word.
    pub fn of(plan: &Plan) -> (Self, Vec<u8>) {
        let Schedule {
            products,
            sequence: LeadInAndCycle { lead_in, cycle },
            quality,
            centre,
            breaks,
            transitions,
            ..
        } = &*plan.schedule;
        let esa = match cycle {
            Cycle::Esa(esa) => Some(esa.counts_before(esa.period())),
            Cycle::Table { .. } => None,
        };
        let has_breaks = breaks.opening.iter().chain(&breaks.repeated).any(|set| !set.is_empty());
        let json = Self {
            mix_number: Some(plan.mix_number),
            mix: MixJson::of_plan(&plan.mix),
            order: plan.order.clone(),
            products: products.clone(),
            quality: quality.into(),
            centre: *centre,
            lead_in: lead_in.len(),
            esa,
            breaks: PerItemJson::of(breaks, |set| set.0).filter(|_| has_breaks),
            changeovers_ms: PerItemJson::of(&transitions.changeovers_ms, |time_ms| time_ms),
            in_lot: PerItemJson::of(&transitions.in_lot, |goes_on| goes_on),
            left_out: plan.adjustment.left_out.clone(),
            make_up_rates: plan.adjustment.make_up_rates.clone(),
            unsearched: plan.schedule.unsearched,
        };
        let symbols = lead_in.iter().chain(cycle.word().unwrap_or_default());
        (json, symbols.flat_map(|symbol| symbol.to_le_bytes()).collect())
    }

    /// `None` if the word does not suit the JSON.
    pub fn into_plan(
        self,
        id: u64,
        word: &[u8],
        assignment: Option<RowAssignment>,
        interner: &mut Interner,
    ) -> Option<Plan> {
        let Self {
            mix_number,
            mix,
            order,
            products,
            quality,
            centre,
            lead_in,
            esa,
            breaks,
            changeovers_ms,
            in_lot,
            left_out,
            make_up_rates,
            unsearched,
        } = self;
        let symbols: Vec<_> =
            word.as_chunks().0.iter().map(|&pair| Symbol::from_le_bytes(pair)).collect();
        if symbols.iter().any(|&symbol| usize::from(symbol) >= products.len()) {
            return None;
        }
        let (lead_in, period) = symbols.split_at_checked(lead_in)?;
        let cycle = match esa {
            Some([first, second]) => Cycle::Esa(Esa::new(first, second)?),
            None if period.is_empty() => return None,
            None => Cycle::table(period.into(), products.len()),
        };
        let mut mix = Mix::from(mix);
        interner.share(&mut mix);
        let schedule = Schedule {
            products,
            sequence: LeadInAndCycle { lead_in: lead_in.into(), cycle },
            quality: quality.into(),
            lanes: mix.objective.lanes(),
            repeats: order.is_none() && unsearched.is_none(),
            unsearched,
            centre,
            breaks: PerItemJson::read(breaks, RuleSet)?,
            transitions: Transitions {
                changeovers_ms: PerItemJson::read(changeovers_ms, |time_ms| time_ms)?,
                in_lot: PerItemJson::read(in_lot, |goes_on| goes_on)?,
            },
            assignment,
        };
        let mix_number = mix_number.unwrap_or(id);
        Some(Plan::new(
            id,
            mix_number,
            mix,
            order,
            schedule,
            BlockAdjustment { left_out, make_up_rates },
        ))
    }
}

impl From<&Quality> for QualityJson {
    fn from(Quality { method, optimal, evenness, contrast, rules }: &Quality) -> Self {
        let &Evenness { items, products, sum_sq_gaps, lower_bound, max_deviation } = evenness;
        Self {
            method: method.clone(),
            optimal: *optimal,
            evenness: EvennessJson { items, products, sum_sq_gaps, lower_bound, max_deviation },
            contrast: contrast
                .map(|ContrastScore { score, upper_bound }| ContrastJson { score, upper_bound }),
            rules: rules.as_ref().map(Into::into),
        }
    }
}

impl From<QualityJson> for Quality {
    fn from(QualityJson { method, optimal, evenness, contrast, rules }: QualityJson) -> Self {
        let EvennessJson { items, products, sum_sq_gaps, lower_bound, max_deviation } = evenness;
        Self {
            method,
            optimal,
            evenness: Evenness { items, products, sum_sq_gaps, lower_bound, max_deviation },
            contrast: contrast
                .map(|ContrastJson { score, upper_bound }| ContrastScore { score, upper_bound }),
            rules: rules.map(Into::into),
        }
    }
}
