//! `plan --explain`: how the cycle came about.

use std::io::{self, Write};

use levelfeed_model::Mix;
use levelfeed_solver::esa::{self, Step};
use levelfeed_solver::{Cycle, Solution, score};
use serde::Serialize;

use crate::cli::table::{self, row};

#[derive(Serialize)]
#[serde(untagged)]
pub(super) enum Explanation {
    Esa {
        steps: Vec<Step>,
        grammar: Vec<String>,
    },
    /// Where the score stands above its bound.
    Products {
        products: Vec<Share>,
        #[serde(skip)]
        has_rules: bool,
    },
}

#[derive(Serialize)]
pub(super) struct Share {
    product: String,
    count: u64,
    sum_sq_gaps: u128,
    lower_bound: u128,
}

impl Explanation {
    pub fn of(mix: &Mix, Solution { products, cycle, .. }: &Solution) -> Self {
        let counts = mix.active_counts();
        let word = match cycle {
            Cycle::Esa(esa) => return Self::esa(products, &counts, esa::minor_of(esa)),
            Cycle::Table { word, .. } => word,
        };
        let rounds = u128::from(mix.total() / cycle.period());
        let mut shares: Vec<_> = (products.iter().zip(counts))
            .map(|(product, count)| Share {
                product: product.clone(),
                count,
                sum_sq_gaps: 0,
                lower_bound: score::product_bound(count, mix.total()),
            })
            .collect();
        for (&symbol, gap) in word.iter().zip(score::gaps(word, products.len())) {
            shares[usize::from(symbol)].sum_sq_gaps += rounds * u128::from(gap).pow(2);
        }
        Self::Products { products: shares, has_rules: mix.has_rules_or_lots() }
    }

    fn esa(products: &[String], counts: &[u64], minor: usize) -> Self {
        let steps: Vec<_> = esa::steps(counts[0], counts.get(1).copied().unwrap_or(0)).collect();
        let mut grammar = vec![format!("A0 = {}", products[1 - minor])];
        grammar.extend(products.get(minor).map(|product| format!("B0 = {product}")));
        for (step, Step { quotient, remainder, .. }) in (1..).zip(&steps) {
            grammar.push(format!("A{step} = A{0}^{quotient} B{0}", step - 1));
            grammar.extend((*remainder > 0).then(|| format!("B{step} = A{}", step - 1)));
        }
        let rounds = steps.last().map_or(counts[0], |step| step.divisor);
        grammar.push(format!("cycle = A{}^{rounds}", steps.len()));
        Self::Esa { steps, grammar }
    }

    pub fn write(&self, out: &mut impl Write) -> io::Result<()> {
        match self {
            Self::Esa { steps, grammar } => {
                if !steps.is_empty() {
                    writeln!(
                        out,
                        "Each step divides P by D, and joins Q of the frequent block to one rare block:"
                    )?;
                    let rows = (1..).zip(steps).map(
                        |(i, Step { dividend, divisor, quotient, remainder })| {
                            row![i, dividend + divisor, dividend, divisor, quotient, remainder]
                        },
                    );
                    let headings = row!["step", "N", "P", "D", "Q", "R"];
                    table::write(
                        out,
                        "  ",
                        &std::iter::once(headings).chain(rows).collect::<Vec<_>>(),
                    )?;
                }
                writeln!(out, "The grammar:")?;
                grammar.iter().try_for_each(|rule| writeln!(out, "  {rule}"))
            }
            Self::Products { products, has_rules } => {
                let why = match has_rules {
                    true => "Rules come first, and level spacing breaks their ties",
                    false => "ESA levels up to two products",
                };
                writeln!(out, "{why}. This cycle's squared gaps, by product:")?;
                let rows =
                    products.iter().map(|Share { product, count, sum_sq_gaps, lower_bound }| {
                        row![product, count, sum_sq_gaps, lower_bound, sum_sq_gaps - lower_bound]
                    });
                let headings = row!["product", "count", "score", "bound", "excess"];
                table::write(out, "  ", &std::iter::once(headings).chain(rows).collect::<Vec<_>>())
            }
        }
    }
}
