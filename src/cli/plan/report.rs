//! What `plan` prints.

use std::io::{self, Write};

use levelfeed_model::{Mix, RowAssignment, limits};
use levelfeed_protocol::BookRow;
use levelfeed_protocol::RuleStatus;
use levelfeed_solver::{Evenness, Solution};
use serde::Serialize;

use super::compare::Rival;
use super::explain::Explanation;
use super::times::Times;
use crate::cli::output::write_json;
use crate::cli::picture::{self, Span};
use crate::cli::rules::{self, Assessment};
use crate::cli::scores::{self, Scores};
use crate::cli::search;
use crate::cli::table::{self, decimal, row};

/// How much of a cycle that is too long for JSON is given.
const JSON_EXCERPT: usize = 10_000;
const TEXT_EXCERPT: usize = 200;

pub(super) struct Report<'a> {
    pub mix: &'a Mix,
    pub solution: &'a Solution,
    pub assignment: Option<RowAssignment>,
    pub assessment: Option<Assessment<'a>>,
    pub proven_bound: Option<u128>,
    pub moves: Option<u64>,
    pub was_interrupted: bool,
    pub comparison: Option<Vec<Rival<'a>>>,
    pub explanation: Option<Explanation>,
    pub warnings: Vec<String>,
    pub times: Option<Times>,
    /// For a book: the rows that are late, and the zone of its times.
    pub late: Option<(Vec<BookRow>, String)>,
}

#[derive(Serialize)]
struct Json<'a> {
    sequence: Vec<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    refs: Option<Vec<&'a str>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    times: Option<Vec<Option<String>>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    late: Option<&'a [BookRow]>,
    truncated: bool,
    #[serde(flatten)]
    scores: Scores,
    optimal: bool,
    #[serde(flatten)]
    rules: rules::Json<'a>,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    interrupted: bool,
    method: &'a str,
    objective: &'a str,
    warnings: &'a [String],
    #[serde(skip_serializing_if = "Option::is_none")]
    proven_bound: Option<u128>,
    #[serde(skip_serializing_if = "Option::is_none")]
    moves: Option<u64>,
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
    #[serde(skip_serializing_if = "Option::is_none")]
    rules: Option<Vec<RuleStatus>>,
}

impl Report<'_> {
    pub fn sequence(&self) -> impl Iterator<Item = &str> {
        search::sequence(self.mix, self.solution)
    }

    /// Whether the line has lots or changeovers.
    pub fn is_in_runs(&self) -> bool {
        self.mix.has_lots() || self.mix.rules.iter().any(|rule| rule.changeover().is_some())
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
        let rival = |rival: &Rival| RivalJson {
            method: rival.method,
            scores: (&rival.evenness).into(),
            rules: rival.assessment.as_ref().map(Assessment::statuses),
        };
        let sequence: Vec<_> =
            self.sequence().take(if truncated { JSON_EXCERPT } else { usize::MAX }).collect();
        let json = Json {
            times: self.times.as_ref().map(|times| times.each().take(sequence.len()).collect()),
            sequence,
            refs: self
                .assignment
                .as_ref()
                .map(|assignment| assignment.iter().map(|(it, _)| &**it).collect()),
            late: self.late.as_ref().map(|(rows, _)| &rows[..]),
            truncated,
            scores: (&quality.evenness).into(),
            optimal: quality.optimal,
            rules: self.assessment.as_ref().map(Assessment::json).unwrap_or_default(),
            interrupted: self.was_interrupted,
            method: &quality.method,
            objective: self.mix.objective.name(),
            warnings: &self.warnings,
            proven_bound: self.proven_bound,
            moves: self.moves,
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

    pub fn write_late(&self, out: &mut impl Write) -> io::Result<()> {
        const SHOWN: usize = 20;
        let Some((rows, zone)) = self.late.as_ref().filter(|(rows, _)| !rows.is_empty()) else {
            return Ok(());
        };
        writeln!(out, "\n{} late:", levelfeed_model::limits::counted(rows.len() as u64, "row"))?;
        crate::cli::book::text::write_rows(&rows[..rows.len().min(SHOWN)], zone, "  ", out)
    }

    pub fn write_list(&self, with_times: bool, out: &mut impl Write) -> io::Result<()> {
        let Some(times) = self.times.as_ref().filter(|_| with_times) else {
            return self.sequence().try_for_each(|product| writeln!(out, "{product}"));
        };
        let mut items = self.sequence().zip(times.each().map(Option::unwrap_or_default));
        items.try_for_each(|(product, time)| writeln!(out, "{product}\t{time}"))
    }

    /// The full report. Scripts read it, so its form stays.
    pub fn write_text(&self, out: &mut impl Write) -> io::Result<()> {
        let quality = &self.solution.quality;
        self.write_picture(picture::ROWS, out)?;
        writeln!(out, "\n{}\n", self.sequence_lines().join("\n"))?;
        if let Some(assessment) = &self.assessment {
            assessment.write_text(out)?;
        }
        scores::write(out, &quality.evenness)?;
        if let Some(contrast) = quality.contrast {
            let [score, bound] = [contrast.score, contrast.upper_bound].map(decimal);
            writeln!(out, "contrast             {score} (upper bound {bound})")?;
        }
        writeln!(out, "optimal              {} (method: {})", self.verdict(), quality.method)?;
        if let Some(times) = &self.times {
            times.write_ends(self.mix.total(), out)?;
        }
        self.write_extras(out)
    }

    pub fn write_picture(&self, most_products: usize, out: &mut impl Write) -> io::Result<()> {
        let Solution { products, cycle, .. } = self.solution;
        let rule_rows = self.assessment.as_ref().map(Assessment::picture_rows).unwrap_or_default();
        let items = self.mix.total();
        let span = if self.is_in_runs() { Span::AllOf(items) } else { Span::StartOf(items) };
        picture::write(out, products, cycle, span, &rule_rows, most_products)
    }

    /// What `--explain` and `--compare` ask for.
    pub fn write_extras(&self, out: &mut impl Write) -> io::Result<()> {
        if let Some(explanation) = &self.explanation {
            writeln!(out)?;
            explanation.write(out)?;
        }
        let Some(rivals) = &self.comparison else { return Ok(()) };
        writeln!(out)?;
        self.write_comparison(rivals, out)
    }

    fn write_comparison(&self, rivals: &[Rival], out: &mut impl Write) -> io::Result<()> {
        let scored = |title: &str, it: &Evenness, assessment: &Option<Assessment>| {
            let (variance, deviation) =
                (format!("{:.4}", it.variance()), format!("{:.2}", it.max_deviation));
            let mut cells = row![title, it.sum_sq_gaps, it.excess(), variance, deviation];
            cells.extend(
                assessment.iter().flat_map(|it| row![it.overrun(), it.costs_by_priority()]),
            );
            cells
        };
        let mut rows =
            vec![row!["rule", "squared gaps", "above bound", "variance", "max deviation"]];
        if let Some(assessment) = &self.assessment {
            let has_min_run = assessment.statuses().iter().any(|rule| rule.min_run.is_some());
            let overrun = if has_min_run { "too short or long" } else { "past max_run" };
            rows[0][0] = "method".into();
            rows[0].extend(row![overrun, "costs by priority"]);
        }
        rows.push(scored("levelfeed", &self.solution.quality.evenness, &self.assessment));
        rows.extend(rivals.iter().map(|it| scored(it.title, &it.evenness, &it.assessment)));
        table::write(out, "", &rows)
    }

    pub fn sequence_lines(&self) -> Vec<String> {
        let are_letters = self.solution.products.iter().all(|name| name.chars().count() == 1);
        let ending =
            |items: u64| if items > TEXT_EXCERPT as u64 { " ... (--list prints all)" } else { "" };
        let excerpt = |names: Vec<&str>, items: u64| {
            let shown =
                names[..names.len().min(TEXT_EXCERPT)].join(if are_letters { "" } else { " " });
            format!("{shown}{}", ending(items))
        };
        let (items, lanes) = (self.mix.total(), self.mix.objective.lanes());
        if self.mix.has_lots() {
            let products: Vec<_> = self.sequence().collect();
            let runs = products.chunk_by(|one, other| one == other);
            let runs: Vec<_> = runs.map(|run| format!("{}×{}", run.len(), run[0])).collect();
            let shown = runs[..runs.len().min(TEXT_EXCERPT)].join(" ");
            return vec![format!("{shown}{}", ending(runs.len() as u64))];
        }
        if !(2..=20).contains(&lanes) {
            return vec![excerpt(self.sequence().take(TEXT_EXCERPT).collect(), items)];
        }
        let numbered = (1..).zip(self.lanes());
        numbered
            .map(|(lane, names)| format!("lane {lane}: {}", excerpt(names, items / lanes)))
            .collect()
    }

    fn verdict(&self) -> String {
        let quality = &self.solution.quality;
        let Evenness { sum_sq_gaps, lower_bound, .. } = quality.evenness;
        match (quality.contrast, self.proven_bound) {
            _ if quality.optimal => "yes".into(),
            (Some(_), _) => "not proven".into(),
            _ if self.assessment.is_some() => "not proven".into(),
            (None, Some(bound)) => {
                format!("not proven: {} above the proven bound of {bound}", sum_sq_gaps - bound)
            }
            (None, None) => format!("not proven: {} above the bound", sum_sq_gaps - lower_bound),
        }
    }
}
