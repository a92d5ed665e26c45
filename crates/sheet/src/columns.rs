//! Which column holds what: as `columns` says, or else by the headings and the cells below them.

use std::collections::HashMap;

use levelfeed_model::name::excerpt;

use super::decoration::is_decoration;
use super::header::{self, Header};
use super::numbering::Numbering;
use super::problem::Problem;
use super::terms::TermColumns;
use super::words::{self, Fit, Role};
use super::{Columns, Options, Row};

/// The rows whose cells are taken as evidence.
const SAMPLE_ROWS: usize = 1_000;
/// Headings that stand as often over what a part is made of.
const SUBSTANCES: [&str; 3] = ["material", "materiale", "materiaal"];
/// Headings of parts. They never pick the product, as a list of parts is seldom a plan.
const PARTS: [&str; 10] = [
    "component",
    "components",
    "assembly",
    "bauteil",
    "baugruppe",
    "komponente",
    "composant",
    "componente",
    "onderdeel",
    "pezzo",
];

#[derive(Debug)]
pub(super) struct Layout {
    /// That of the refs, in an export whose rows are all of one product.
    pub product: usize,
    pub has_products: bool,
    /// With none, each row is one item.
    pub count: Option<usize>,
    pub load: Option<usize>,
    pub reference: Option<usize>,
    pub attributes: Vec<usize>,
    pub terms: TermColumns,
    /// For each heading of the filter.
    pub filtered: Vec<usize>,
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
                && !is_decoration(row, &rows[header.index])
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
        let headings = |columns: &[usize]| columns.iter().copied().map(heading).collect();
        Columns {
            product: self.has_products.then(|| heading(self.product)),
            count: self.count.map(heading),
            load: self.load.map(heading),
            reference: self.reference.map(heading),
            attributes: headings(&self.attributes),
            terms: self
                .terms
                .iter()
                .map(|(key, columns)| (key.clone(), headings(columns)))
                .collect(),
        }
    }

    pub fn uses(&self, column: usize) -> bool {
        [Some(self.product), self.count, self.load, self.reference].contains(&Some(column))
            || self.attributes.contains(&column)
            || self.terms.values().flatten().any(|&own| own == column)
    }
}

impl<'a> Chooser<'a> {
    fn layout(&mut self) -> Result<Layout, String> {
        let [product, count, load, reference] = (self.options.columns.by_role())
            .map(|(_, heading)| heading.map(|heading| self.headed(heading)).transpose());
        let (product, count, load, reference) = (product?, count?, load?, reference?);
        let attributes = self.options.columns.attributes.iter().map(|name| self.headed(name));
        self.attributes = attributes.collect::<Result<_, _>>()?;
        let mut terms = TermColumns::new();
        for (key, headings) in &self.options.columns.terms {
            let columns = headings.iter().map(|heading| self.headed(heading));
            terms.insert(key.clone(), columns.collect::<Result<_, _>>()?);
        }
        let filtered = self.options.filter.keys().map(|heading| self.headed(heading));
        let filtered: Result<_, _> = filtered.collect();
        let filtered = filtered.map_err(|cause| cause.replacen("`columns`", "`where`", 1))?;
        self.named = [product, count, load, reference].into_iter().flatten().collect();
        self.named.extend(terms.values().flatten());

        let product = if product.is_some() { product } else { self.product()? };
        let count = if count.is_some() { count } else { self.count()? };
        let load =
            if load.is_some() || self.options.is_export { load } else { self.load(product)? };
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
        let (has_products, attributes) = (product.is_some(), self.attributes.clone());
        let product = product.or(reference.filter(|_| self.options.is_export));
        let product = product.ok_or_else(|| unnamed("product"))?;
        Ok(Layout { product, has_products, count, load, reference, attributes, terms, filtered })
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
        prefer(&mut candidates, |it| self.numbering(it) != Numbering::Rows);
        // Small numbers beside a proper product column are positions, even with gaps.
        let has_names = |it: &Candidate| self.numbering(it) == Numbering::None;
        if candidates.iter().any(|it| it.fit <= Fit::Plain && has_names(it)) {
            candidates.retain(has_names);
        }
        let Some(best) = self.best("product", &candidates)? else { return Ok(None) };
        let rivals = candidates.iter().filter(|it| it.column != best.column);
        let rival = rivals.min_by_key(|it| it.fit);
        if !has_names(&best) {
            self.doubt_positions(&best, rival)?;
        } else if let Some(rival) = rival {
            self.doubt_product(&best, rival)?;
        } else if let Some(part) = self.part_beside_substance(&best) {
            self.doubt("product", best.heading, part);
        }
        Ok(Some(best.column))
    }

    fn doubt_positions(
        &mut self,
        best: &Candidate,
        rival: Option<&Candidate>,
    ) -> Result<(), String> {
        match (rival, self.unknown_product(best), self.numbering(best)) {
            (Some(rival), ..) if rival.fit <= Fit::Loose => {
                return Err(self.either("product", rival.heading, best.heading));
            }
            (Some(rival), ..) => self.doubt("product", best.heading, rival.heading),
            (None, Some(unknown), Numbering::Rows) => {
                return Err(self.either("product", unknown, best.heading));
            }
            (None, Some(unknown), Numbering::Likely) => {
                self.doubt("product", best.heading, unknown)
            }
            (None, ..) => {}
        }
        Ok(())
    }

    fn doubt_product(&mut self, best: &Candidate, rival: &Candidate) -> Result<(), String> {
        // A description follows its material's number, and a part comes before what it is made of.
        let comes_first = rival.column < best.column;
        let bare_words = || self.cells(best.column).filter(|text| !text.contains(char::is_numeric));
        let names_a_part = rival.fit <= Fit::Loose || rival.first_rank.is_some();
        let may_be_substance = SUBSTANCES.contains(&words::fold(best.heading).as_str());
        let has_small_word = bare_words().any(|word| word.contains(char::is_lowercase));
        let is_mostly_words = bare_words().count() * 2 > self.sample.len();
        if may_be_substance
            && ((names_a_part && has_small_word) || (comes_first && is_mostly_words))
        {
            return Err(self.either("product", rival.heading, best.heading));
        }
        let counts_rows = best.first_rank != Some(0)
            && rival.fit <= Fit::Loose
            && self.sample.len() > 1
            && Numbering::of_cells(self.cells(best.column)) == Numbering::Rows;
        if (may_be_substance && names_a_part && comes_first)
            || counts_rows
            || (best.fit == Fit::Bare && rival.fit < best.fit)
        {
            self.doubt("product", best.heading, rival.heading);
        }
        Ok(())
    }

    /// The heading of a column of parts, if `best` may only say what they are made of.
    fn part_beside_substance(&self, best: &Candidate) -> Option<&'a str> {
        let is_one_of = |known: &[&str], heading| known.contains(&words::fold(heading).as_str());
        let is_free = |column| !self.named.contains(&column) && !self.attributes.contains(&column);
        let mut parts =
            self.header.filled().filter(|&(at, it)| is_free(at) && is_one_of(&PARTS, it.text));
        let has_words = self.cells(best.column).any(|text| !text.contains(char::is_numeric));
        parts
            .next()
            .filter(|_| has_words && is_one_of(&SUBSTANCES, best.heading))
            .map(|(_, it)| it.text)
    }

    fn count(&mut self) -> Result<Option<usize>, String> {
        let mut candidates = self.candidates(Role::Count);
        let has_numbers =
            |it: &Candidate| self.sample.iter().any(|row| row.cell(it.column).is_number());
        let is_order_list = self.options.columns.reference.is_some();
        if is_order_list {
            // An order list needs no count, so a heading that only might be one is not taken.
            candidates.retain(|it| it.fit < Fit::Loose || has_numbers(it));
            candidates.retain(|it| !self.attributes.contains(&it.column));
        }
        prefer(&mut candidates, has_numbers);
        prefer(&mut candidates, |it| !words::says_not_to_make(it.heading));
        if is_order_list {
            prefer(&mut candidates, |it| !words::may_count_other_things(it.heading));
        }
        if self.needs_later_words && candidates.iter().all(|it| it.fit != Fit::Plain) {
            prefer(&mut candidates, |it| words::says_to_make(it.heading));
        }
        let Some(best) = self.best("count", &candidates)? else { return Ok(None) };
        let mut rivals = candidates.iter().filter(|it| it.column != best.column);
        let is_qualified = words::bracket(best.heading).is_some_and(|it| !words::is_unit(&it));

        if is_order_list && words::may_count_other_things(best.heading) {
            return Err(format!(
                "{} may be each row's count, or something else; if it is the count, say so with \
                 {}. If each row is one item, name that column as an attribute, or rename it",
                excerpt(best.heading),
                self.options.advise_columns(&[("count", best.heading)])
            ));
        }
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
            self.doubt("count", best.heading, rival.heading);
        }
        Ok(Some(best.column))
    }

    /// An export's hours are often those of a whole order, and so no product's load.
    fn load(&self, product: Option<usize>) -> Result<Option<usize>, String> {
        let is_per_product = |column: usize| {
            let mut loads = HashMap::new();
            self.sample.iter().all(|row| {
                let (name, load) = (product.map(|at| row.cell(at).text), row.cell(column));
                (load.is_number() || load.text.is_empty())
                    && *loads.entry(name).or_insert(load.text) == load.text
            })
        };
        let mut candidates = self.candidates(Role::Load);
        candidates.retain(|it| it.first_rank.is_some() || is_per_product(it.column));
        Ok(self.best("load", &candidates)?.map(|best| best.column))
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

    fn doubt(&mut self, role: &'static str, taken: &str, rival: &str) {
        let advice = self.options.advise_columns(&[(role, rival)]);
        let [taken, rival] = [taken, rival].map(excerpt);
        self.warnings.push(format!(
            "{taken} is read as the {role}, but {rival} could be too; say which, as in {advice}"
        ));
    }

    fn cells(&self, column: usize) -> impl Iterator<Item = &str> {
        self.sample.iter().map(move |row| row.cell(column).typed()).filter(|text| !text.is_empty())
    }

    fn numbering(&self, candidate: &Candidate) -> Numbering {
        Numbering::of(candidate.heading, self.cells(candidate.column))
    }

    /// The heading of a column that no word is known for, and that could name each row's product.
    fn unknown_product(&self, positions: &Candidate) -> Option<&'a str> {
        let mut unknown = self.header.filled().filter(|&(column, cell)| {
            let is_spoken_for = self.named.contains(&column) || self.attributes.contains(&column);
            !is_spoken_for && words::meaning(cell.text).is_none() && !words::is_note(cell.text)
        });
        let found = unknown.find(|&(column, _)| {
            let is_next = column == positions.column + 1;
            let is_name = |text: &&str| is_next || text.contains(char::is_alphabetic);
            let names: Vec<_> = self.cells(column).filter(is_name).collect();
            names.len() == self.sample.len()
                && (names.len() == 1 || names.iter().any(|name| *name != names[0]))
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
