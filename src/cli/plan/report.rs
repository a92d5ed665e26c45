//! What `plan` prints.

use std::io::{self, Write};

use serde::Serialize;

use super::compare::Rival;
use super::explain::Explanation;
use super::times::Times;
use crate::cli::scores::{self, Scores};
use crate::cli::table::{self, decimal, row};
use crate::cli::{picture, write_json};
use crate::limits;
use crate::sequence::{Evenness, Mix, Solution};

/// How much of a cycle that is too long for JSON is given.
const JSON_EXCERPT: usize = 10_000;
const TEXT_EXCERPT: usize = 200;

pub(super) struct Report<'a> {
    pub mix: &'a Mix,
    pub solution: &'a Solution,
    /// From `--exact`, which may prove more than the plain lower bound.
    pub proven_bound: Option<u128>,
    pub comparison: Option<Vec<Rival>>,
    pub explanation: Option<Explanation>,
    pub warnings: Vec<String>,
    pub times: Option<Times>,
}

#[derive(Serialize)]
struct Json<'a> {
    sequence: Vec<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    times: Option<Vec<Option<String>>>,
    truncated: bool,
    #[serde(flatten)]
    scores: Scores,
    optimal: bool,
    method: &'a str,
    objective: &'a str,
    warnings: &'a [String],
    #[serde(skip_serializing_if = "Option::is_none")]
    proven_bound: Option<u128>,
    #[serde(flatten)]
    contrast: Option<ContrastJson<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    compare: Option<Vec<RivalJson>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    explain: Option<&'a Explanation>,
}

#[derive(Serialize)]
struct ContrastJson<'a> {
    lanes: Vec<Vec<&'a str>>,
    score: f64,
    upper_bound: f64,
}

#[derive(Serialize)]
struct RivalJson {
    method: &'static str,
    #[serde(flatten)]
    scores: Scores,
}

impl Report<'_> {
    pub fn sequence(&self) -> impl Iterator<Item = &str> {
        let symbols = (0..self.mix.total()).zip(self.solution.cycle.symbols(0));
        symbols.map(|(_, symbol)| self.solution.products[usize::from(symbol)].as_str())
    }

    fn lanes(&self) -> Vec<Vec<&str>> {
        let mut lanes = vec![Vec::new(); self.mix.objective.lanes() as usize];
        for (lane, product) in (0..lanes.len()).cycle().zip(self.sequence()) {
            lanes[lane].push(product);
        }
        lanes
    }

    pub fn write_json(&self, out: &mut impl Write) -> io::Result<()> {
        let quality = &self.solution.quality;
        let truncated = self.mix.total() > limits::CYCLE_ITEMS;
        let rival =
            |rival: &Rival| RivalJson { method: rival.method, scores: (&rival.evenness).into() };
        let sequence: Vec<_> =
            self.sequence().take(if truncated { JSON_EXCERPT } else { usize::MAX }).collect();
        let json = Json {
            times: self.times.as_ref().map(|times| times.each().take(sequence.len()).collect()),
            sequence,
            truncated,
            scores: (&quality.evenness).into(),
            optimal: quality.optimal,
            method: &quality.method,
            objective: self.mix.objective.name(),
            warnings: &self.warnings,
            proven_bound: self.proven_bound,
            contrast: quality.contrast.map(|contrast| ContrastJson {
                lanes: self.lanes(),
                score: contrast.score,
                upper_bound: contrast.upper_bound,
            }),
            compare: self.comparison.as_ref().map(|rivals| rivals.iter().map(rival).collect()),
            explain: self.explanation.as_ref(),
        };
        write_json(out, &json)
    }

    pub fn write_list(&self, out: &mut impl Write) -> io::Result<()> {
        let Some(times) = &self.times else {
            return self.sequence().try_for_each(|product| writeln!(out, "{product}"));
        };
        let mut items = self.sequence().zip(times.each().map(Option::unwrap_or_default));
        items.try_for_each(|(product, time)| writeln!(out, "{product}\t{time}"))
    }

    pub fn write_text(&self, out: &mut impl Write) -> io::Result<()> {
        let Solution { products, cycle, quality } = self.solution;
        picture::write(out, products, cycle, self.mix.total())?;
        writeln!(out)?;
        self.write_sequence(out)?;
        writeln!(out)?;
        scores::write(out, &quality.evenness)?;
        if let Some(contrast) = quality.contrast {
            let [score, bound] = [contrast.score, contrast.upper_bound].map(decimal);
            writeln!(out, "contrast             {score} (upper bound {bound})")?;
        }
        writeln!(out, "optimal              {} (method: {})", self.verdict(), quality.method)?;
        if let Some(times) = &self.times {
            times.write_ends(self.mix.total(), out)?;
        }
        if let Some(explanation) = &self.explanation {
            writeln!(out)?;
            explanation.write(out)?;
        }
        let Some(rivals) = &self.comparison else { return Ok(()) };
        let scored = |title: &str, it: &Evenness| {
            row![
                title,
                it.sum_sq_gaps,
                it.excess(),
                format!("{:.4}", it.variance()),
                format!("{:.2}", it.max_deviation)
            ]
        };
        let mut rows =
            vec![row!["rule", "squared gaps", "above bound", "variance", "max deviation"]];
        rows.push(scored("levelfeed", &quality.evenness));
        rows.extend(rivals.iter().map(|rival| scored(rival.title, &rival.evenness)));
        writeln!(out)?;
        table::write(out, "", &rows)
    }

    fn write_sequence(&self, out: &mut impl Write) -> io::Result<()> {
        let are_letters = self.solution.products.iter().all(|name| name.chars().count() == 1);
        let excerpt = |names: Vec<&str>, items: u64| {
            let shown =
                names[..names.len().min(TEXT_EXCERPT)].join(if are_letters { "" } else { " " });
            format!(
                "{shown}{}",
                if items > TEXT_EXCERPT as u64 { " ... (--list prints all)" } else { "" }
            )
        };
        let (items, lanes) = (self.mix.total(), self.mix.objective.lanes());
        if !(2..=20).contains(&lanes) {
            return writeln!(
                out,
                "{}",
                excerpt(self.sequence().take(TEXT_EXCERPT).collect(), items)
            );
        }
        let mut numbered = (1..).zip(self.lanes());
        numbered.try_for_each(|(lane, names)| {
            writeln!(out, "lane {lane}: {}", excerpt(names, items / lanes))
        })
    }

    fn verdict(&self) -> String {
        let quality = &self.solution.quality;
        let Evenness { sum_sq_gaps, lower_bound, .. } = quality.evenness;
        match (quality.contrast, self.proven_bound) {
            _ if quality.optimal => "yes".into(),
            (Some(_), _) => "not proven".into(),
            (None, Some(bound)) => {
                format!("not proven: {} above the proven bound of {bound}", sum_sq_gaps - bound)
            }
            (None, None) => format!("not proven: {} above the bound", sum_sq_gaps - lower_bound),
        }
    }
}
