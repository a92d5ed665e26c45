//! Which column holds what: as `columns` says, or else by the headings and the cells below them.

use std::collections::BTreeSet;

use super::header::{self, Header};
use super::words::{self, Fit, Role};
use super::{Columns, Options, Problem, Row};
use crate::name::excerpt;

/// The rows whose cells are taken as evidence.
const SAMPLE_ROWS: usize = 1_000;
/// Headings that stand as often over a row's number as over its product.
const POSITIONS: [&str; 6] = ["item", "itemno", "itemnumber", "itemnr", "itemid", "polozka"];
/// Headings that stand as often over what a part is made of.
const SUBSTANCES: [&str; 3] = ["material", "materiale", "materiaal"];
const UNITS: [&str; 12] =
    ["pc", "pcs", "pieces", "units", "ea", "each", "st", "stk", "stuck", "gmein", "meins", "шт"];

#[derive(Debug)]
pub(super) struct Layout {
    pub product: usize,
    /// With none, each row is one item.
    pub count: Option<usize>,
    pub load: Option<usize>,
    pub reference: Option<usize>,
    pub attributes: Vec<usize>,
}

#[derive(Clone, Copy)]
struct Candidate<'a> {
    column: usize,
    heading: &'a str,
    fit: Fit,
    first_rank: Option<usize>,
}

struct Chooser<'a> {
    header: &'a Row,
    needs_later_words: bool,
    sample: Vec<&'a Row>,
    options: &'a Options,
    /// The columns that `columns` names as anything but an attribute.
    named: Vec<usize>,
    attributes: Vec<usize>,
    warnings: Vec<String>,
}

impl Layout {
    /// Comes with its warnings.
    pub fn choose(
        rows: &[Row],
        header: Header,
        options: &Options,
    ) -> Result<(Self, Vec<Problem>), Problem> {
        let is_data = |row: &&Row| {
            row.filled().count() >= 2
                && row.filled().all(|(_, cell)| !words::is_total(cell.text))
                && !super::shape::is_decoration(row, &rows[header.index])
        };
        let mut chooser = Chooser {
            header: &rows[header.index],
            needs_later_words: header.needs_later_words,
            sample: rows[header.index + 1..].iter().take(SAMPLE_ROWS).filter(is_data).collect(),
            options,
            named: Vec::new(),
            attributes: Vec::new(),
            warnings: Vec::new(),
        };
        let in_header = |cause| Problem::in_row(rows[header.index].number, cause);
        let layout = chooser.layout().map_err(in_header)?;
        Ok((layout, chooser.warnings.into_iter().map(in_header).collect()))
    }

    pub fn headings(&self, header: &Row) -> Columns {
        let heading = |column: usize| header.cell(column).text.chars().take(200).collect();
        Columns {
            product: Some(heading(self.product)),
            count: self.count.map(heading),
            load: self.load.map(heading),
            reference: self.reference.map(heading),
            attributes: self.attributes.iter().copied().map(heading).collect(),
        }
    }

    pub fn uses(&self, column: usize) -> bool {
        [Some(self.product), self.count, self.load, self.reference].contains(&Some(column))
            || self.attributes.contains(&column)
    }
}

impl<'a> Chooser<'a> {
    fn layout(&mut self) -> Result<Layout, String> {
        let [product, count, load, reference] = (self.options.columns.by_role())
            .map(|(_, heading)| heading.map(|heading| self.headed(heading)).transpose());
        let (product, count, load, reference) = (product?, count?, load?, reference?);
        let attributes = self.options.columns.attributes.iter().map(|name| self.headed(name));
        self.attributes = attributes.collect::<Result<_, _>>()?;
        self.named = [product, count, load, reference].into_iter().flatten().collect();

        let product = if product.is_some() { product } else { self.product()? };
        let count = if count.is_some() { count } else { self.count()? };
        let load = if load.is_some() { load } else { self.load()? };
        let unnamed = |role| {
            let advice = self.options.advise_columns(&[(role, "HEADING")]);
            format!("no column is left for the {role}; name it, as in {advice}")
        };
        if count.is_none() && reference.is_none() {
            return Err(unnamed("count"));
        }
        if count.is_some() && [product, reference].contains(&count) {
            return Err("`columns` names one column both as the count and as a name".into());
        }
        let product = product.ok_or_else(|| unnamed("product"))?;
        Ok(Layout { product, count, load, reference, attributes: self.attributes.clone() })
    }

    fn headed(&self, heading: &str) -> Result<usize, String> {
        match header::columns_headed(self.header, heading)[..] {
            [] => Err(header::lacks(self.header, heading)),
            [only] => Ok(only),
            _ => Err(format!("several columns are headed {heading:?}; rename all but one")),
        }
    }

    fn product(&mut self) -> Result<Option<usize>, String> {
        let mut candidates = self.candidates(Role::Product);
        let is_filled = |it: &Candidate| self.cells(it.column).next().is_some();
        prefer(&mut candidates, is_filled);
        prefer(&mut candidates, |it| !self.counts_the_rows(it));
        // Small numbers beside a proper product column are positions, even with gaps.
        if candidates.iter().any(|it| it.fit <= Fit::Plain && !self.could_be_positions(it)) {
            candidates.retain(|it| !self.could_be_positions(it));
        }
        let Some(best) = self.best("product", &candidates)? else { return Ok(None) };
        let rivals = candidates.iter().filter(|it| it.column != best.column);
        let rival = rivals.min_by_key(|it| it.fit);
        if self.could_be_positions(&best) {
            self.doubt_positions(&best, rival)?;
        } else if let Some(rival) = rival {
            self.doubt_product(&best, rival)?;
        }
        Ok(Some(best.column))
    }

    fn doubt_positions(
        &mut self,
        best: &Candidate,
        rival: Option<&Candidate>,
    ) -> Result<(), String> {
        let unknown = self.column_of_text().filter(|_| self.counts_the_rows(best));
        match (rival, unknown) {
            (Some(rival), _) if rival.fit <= Fit::Loose => {
                return Err(self.either("product", rival.heading, best.heading));
            }
            (Some(rival), _) => self.doubt("product", best, rival),
            (None, Some(unknown)) => return Err(self.either("product", unknown, best.heading)),
            (None, None) => {}
        }
        Ok(())
    }

    fn doubt_product(&mut self, best: &Candidate, rival: &Candidate) -> Result<(), String> {
        let is_word =
            |text: &str| text.contains(char::is_lowercase) && !text.contains(char::is_numeric);
        let names_a_part = rival.fit <= Fit::Loose || rival.first_rank.is_some();
        let may_be_substance =
            names_a_part && SUBSTANCES.contains(&words::fold(best.heading).as_str());
        if may_be_substance && self.cells(best.column).any(is_word) {
            return Err(self.either("product", rival.heading, best.heading));
        }
        if (may_be_substance && rival.column < best.column)
            || (best.fit == Fit::Bare && rival.fit < best.fit)
        {
            self.doubt("product", best, rival);
        }
        Ok(())
    }

    fn count(&mut self) -> Result<Option<usize>, String> {
        let mut candidates = self.candidates(Role::Count);
        let has_numbers =
            |it: &Candidate| self.sample.iter().any(|row| row.cell(it.column).is_number());
        if self.options.columns.reference.is_some() {
            // An order list needs no count, so a heading that only might be one is not taken.
            candidates.retain(|it| it.fit < Fit::Loose || has_numbers(it));
        }
        prefer(&mut candidates, has_numbers);
        prefer(&mut candidates, |it| !words::says_not_to_make(it.heading));
        if self.needs_later_words && candidates.iter().all(|it| it.fit != Fit::Plain) {
            prefer(&mut candidates, |it| words::says_to_make(it.heading));
        }
        let Some(best) = self.best("count", &candidates)? else { return Ok(None) };
        let mut rivals = candidates.iter().filter(|it| it.column != best.column);
        let is_qualified = words::bracket(best.heading).is_some_and(|it| !UNITS.contains(&&*it));

        if words::says_not_to_make(best.heading) {
            let advice = self.options.advise_columns(&[("count", best.heading)]);
            self.warnings.push(format!(
                "{} is read as the count, though it may not be what is to be made; \
                 if it is, say so with {advice}",
                excerpt(best.heading)
            ));
        } else if best.first_rank != Some(0)
            && !words::says_to_make(best.heading)
            && let Some(rival) = rivals.find(|it| words::says_to_make(it.heading))
        {
            if is_qualified || self.needs_later_words {
                return Err(self.either("count", rival.heading, best.heading));
            }
            self.doubt("count", &best, rival);
        }
        Ok(Some(best.column))
    }

    fn load(&self) -> Result<Option<usize>, String> {
        Ok(self.best("load", &self.candidates(Role::Load))?.map(|best| best.column))
    }

    fn candidates(&self, role: Role) -> Vec<Candidate<'a>> {
        let candidate = |(column, heading): (usize, &'a str)| {
            let (_, fit) = words::meaning(heading).filter(|(found, _)| *found == role)?;
            Some(Candidate { column, heading, fit, first_rank: words::first_rank(heading, role) })
        };
        let headings = self.header.filled().map(|(column, cell)| (column, cell.text));
        let free = headings.filter(|(column, _)| !self.named.contains(column));
        let mut candidates: Vec<_> = free.filter_map(candidate).collect();
        prefer(&mut candidates, |it| !self.attributes.contains(&it.column));
        candidates
    }

    fn best(
        &self,
        role: &'static str,
        all: &[Candidate<'a>],
    ) -> Result<Option<Candidate<'a>>, String> {
        let mut left = all.to_vec();
        let first_rank = left.iter().filter_map(|it| it.first_rank).min();
        if first_rank == Some(0) || (first_rank.is_some() && !self.needs_later_words) {
            left.retain(|it| it.first_rank == first_rank);
        }
        // Two counts that every version has read are equals, however they are worded.
        let are_equals = role != "product" && left.iter().all(|it| it.first_rank == Some(1));
        let fit = left.iter().map(|it| it.fit).min();
        left.retain(|it| are_equals || Some(it.fit) == fit);
        match left[..] {
            [first, second, ..] => Err(self.either(role, first.heading, second.heading)),
            _ => Ok(left.pop()),
        }
    }

    fn either(&self, role: &'static str, first: &str, second: &str) -> String {
        if first == second {
            return format!("several columns are headed {}; rename all but one", excerpt(first));
        }
        let advice = self.options.advise_columns(&[(role, first)]);
        let [first, second] = [first, second].map(excerpt);
        format!("both {first} and {second} could be the {role}; say which, as in {advice}")
    }

    fn doubt(&mut self, role: &'static str, taken: &Candidate, rival: &Candidate) {
        let advice = self.options.advise_columns(&[(role, rival.heading)]);
        let [taken, rival] = [taken.heading, rival.heading].map(excerpt);
        self.warnings.push(format!(
            "{taken} is read as the {role}, but {rival} could be too; say which, as in {advice}"
        ));
    }

    fn cells(&self, column: usize) -> impl Iterator<Item = &str> {
        self.sample.iter().map(move |row| row.cell(column).typed()).filter(|text| !text.is_empty())
    }

    /// The numbers under a heading that may mean a position, if it has nothing else.
    fn positions(&self, candidate: &Candidate) -> Option<BTreeSet<u32>> {
        let is_suspect = POSITIONS.contains(&words::fold(candidate.heading).as_str());
        let numbers = self.cells(candidate.column).map(|it| it.trim_end_matches('.').parse().ok());
        is_suspect.then(|| numbers.collect()).flatten()
    }

    /// 1, 2, 3 or 10, 20, 30, in any order.
    fn counts_the_rows(&self, candidate: &Candidate) -> bool {
        let numbers = self.positions(candidate).unwrap_or_default();
        let goes_by = |step: u32| numbers.iter().zip(1..).all(|(&it, nth)| it == nth * step);
        !numbers.is_empty() && (goes_by(1) || goes_by(10))
    }

    fn could_be_positions(&self, candidate: &Candidate) -> bool {
        let numbers = self.positions(candidate).unwrap_or_default();
        let is_padded = self.cells(candidate.column).any(|text| text.starts_with('0'));
        let are_tens = numbers.iter().all(|number| number % 10 == 0);
        self.counts_the_rows(candidate)
            || numbers.first().is_some_and(|&least| least < 100 && (are_tens || !is_padded))
    }

    /// The heading of a column that no word is known for, and that could name each row's product.
    fn column_of_text(&self) -> Option<&'a str> {
        let mut unknown = self.header.filled().filter(|&(column, cell)| {
            let is_spoken_for = self.named.contains(&column) || self.attributes.contains(&column);
            !is_spoken_for && words::meaning(cell.text).is_none() && !words::is_note(cell.text)
        });
        let found = unknown.find(|&(column, _)| {
            let names = self.cells(column).filter(|text| text.contains(char::is_alphabetic));
            names.collect::<BTreeSet<_>>().len() == self.sample.len()
        });
        found.map(|(_, cell)| cell.text)
    }
}

/// Keeps only the candidates that pass, unless none does.
fn prefer<'a>(candidates: &mut Vec<Candidate<'a>>, passes: impl Fn(&Candidate<'a>) -> bool) {
    if candidates.iter().any(&passes) {
        candidates.retain(passes);
    }
}
