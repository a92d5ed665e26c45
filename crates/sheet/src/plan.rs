//! Adds the rows below a header up to a plan.

use std::collections::{BTreeMap, HashMap};
use std::hash::{DefaultHasher, Hash, Hasher};

use levelfeed_model::name::excerpt;
use levelfeed_model::{Attributes, ListedRow, OrderList, Product, Run, Variant, limits, numbers};
use serde::{Deserialize, Serialize};

use super::cell::Kind;
use super::columns::Layout;
use super::decoration::is_decoration;
use super::header::Header;
use super::problem::Problem;
use super::runs::{self, RowRun, RunReader};
use super::shape::Shape;
use super::terms::{RowTerms, TermReader};
use super::totals::Totals;
use super::totals::verdict::Verdict;
use super::{Columns, Options, Row, Summary, filter, spelling};

/// More would bury the first.
const LISTED_WARNINGS: usize = 10;
/// The product of an export that names none.
const ONLY_PRODUCT: &str = "item";

/// What a plan file says, as it passes between processes.
#[derive(Debug, Serialize, Deserialize)]
pub(super) struct Reading {
    pub plan: Plan,
    pub summary: Summary,
    pub warnings: Vec<Problem>,
}

pub type Products = BTreeMap<String, Product>;

#[derive(Debug, Default, Serialize, Deserialize)]
pub(super) struct Plan {
    products: BTreeMap<String, Sum>,
    variants: Vec<Typed>,
    /// Of an order list: each ref, its variant and its count.
    refs: Vec<(String, usize, u64)>,
    /// Of an export: for each of those.
    pub terms: Vec<RowTerms>,
    pub left_out: Vec<String>,
}

/// A product with one set of attribute values, as its file has them.
#[derive(Debug, Serialize, Deserialize)]
struct Typed {
    product: String,
    cells: Vec<String>,
    run: RowRun,
    first_row: usize,
}

#[derive(Debug, Serialize, Deserialize)]
struct Sum {
    count: u64,
    load: Option<f64>,
    first_row: usize,
    /// That of its first row.
    variant: usize,
}

impl Plan {
    /// The products, and with a `ref` column the rows.
    pub fn into_parts(self, columns: &Columns) -> (Products, Option<OrderList>) {
        let variant = |Typed { product, cells, run: RowRun { takt, lot }, .. }| {
            // An empty cell gives no attribute.
            let filled = cells.iter().enumerate().filter(|(_, text)| !text.is_empty());
            let attributes = filled
                .map(|(place, text)| (columns.attributes[place].clone(), spelling::value(text)));
            Variant {
                product,
                attributes: Attributes::from_iter(attributes).with_run(Run { takt, lot }),
            }
        };
        let row = |(reference, variant, count): (String, usize, u64)| ListedRow {
            reference: reference.into(),
            variant: variant as u32,
            count,
        };
        let variants = self.variants.into_iter().map(variant).collect();
        let list = OrderList::new(variants, self.refs.into_iter().map(row).collect());
        let mut shared = list.shared_attributes();
        let product = |(name, Sum { count, load, .. }): (String, Sum)| {
            let attributes = shared.remove(name.as_str()).unwrap_or_default();
            (name, Product { count, load, attributes })
        };
        let products = self.products.into_iter().map(product).collect();
        (products, columns.reference.is_some().then_some(list))
    }

    /// Of the products' names and of each attribute's values, those that may be mistyped.
    fn doubts(&self, columns: &Columns) -> Vec<Problem> {
        let products = || self.products.iter().map(|(name, sum)| (&**name, sum.first_row));
        let mut doubts = Vec::from_iter(spelling::look_alikes("product", products()));
        doubts.extend(spelling::date(products()));
        for (place, name) in columns.attributes.iter().enumerate() {
            let values =
                self.variants.iter().map(|variant| (&*variant.cells[place], variant.first_row));
            doubts.extend(spelling::look_alikes(&excerpt(name), values));
        }
        doubts
    }

    /// Every text that the plan took from its file, with the first row of its product.
    pub fn names(&self) -> impl Iterator<Item = (&str, Option<usize>)> {
        let products = self.products.iter().map(|(name, sum)| (&**name, Some(sum.first_row)));
        let values = self.variants.iter().flat_map(|variant| &variant.cells);
        let others = values.chain(self.refs.iter().map(|(reference, ..)| reference));
        products.chain(others.map(|text| (&**text, None)))
    }
}

/// `delimiter` is that of a text file.
pub(super) fn read(
    rows: &[Row],
    header: Header,
    delimiter: Option<char>,
    options: &Options,
) -> Result<Reading, Problem> {
    let (layout, mut warnings) = Layout::choose(rows, header, options)?;
    let (header, below) = (&rows[header.index], &rows[header.index + 1..]);
    let shape = Shape { header, layout: &layout, delimiter };
    shape.check(header).map_err(|cause| Problem::in_row(header.number, cause))?;
    let mut adder = Adder::new(&layout, header, below, delimiter, options)?;
    let weight_mark = layout.terms.get("weight").map(|it| decimal_mark(below, it[0], options));
    let weight_mark =
        weight_mark.transpose()?.flatten().or((delimiter == Some(',')).then_some('.'));
    let mut terms = TermReader::new(header, below, &layout.terms, options, weight_mark);
    let is_data = |row: &&Row| !is_decoration(row, header) && !shape.is_blank(row);
    let counts = below.iter().filter(is_data).map(|row| (row, adder.count(row).ok().flatten()));
    let mut totals = Totals::new(header, &layout, counts);
    let mut summary = Summary {
        header_row: header.number,
        columns: layout.headings(header),
        ..Summary::default()
    };
    let (mut has_doubted_shape, mut is_any_left_out) = (false, false);

    for row in below {
        let here = |cause: String| Problem::in_row(row.number, cause);
        if row.lines.is_some() {
            shape.check(row).map_err(|cause| here(cause.into()))?;
        }
        if !is_data(&row) {
            summary.skip(row.number, "no data");
            continue;
        }
        shape.check(row).map_err(|cause| here(cause.into()))?;
        let count = adder.count(row).map_err(here)?;
        let (is_total, mut doubt) = match totals.judge(row, count).map_err(here)? {
            Verdict::Product => (false, None),
            Verdict::Total => (true, None),
            Verdict::DoubtfulProduct(doubt) => (false, Some(doubt)),
            Verdict::DoubtfulTotal(doubt) => (true, Some(doubt)),
        };
        if is_total {
            summary.skip(row.number, "a total");
        } else if !filter::keeps(row, &layout, options) {
            summary.skip(row.number, "left out by `where`");
            doubt = None;
            is_any_left_out = true;
            let reference = layout.reference.filter(|_| options.is_export);
            adder.plan.left_out.extend(reference.and_then(|it| row.cell(it).value("ref").ok()));
        } else {
            adder.add(row, count).map_err(here)?;
            if options.is_export {
                adder.plan.terms.push(terms.read(row).map_err(here)?);
            }
            summary.rows += 1;
        }
        if doubt.is_none() && !has_doubted_shape {
            doubt = shape.doubt(row, below);
            has_doubted_shape = doubt.is_some();
        }
        warnings.extend(doubt.filter(|_| warnings.len() < LISTED_WARNINGS).map(here));
    }

    // An order list runs empty as its rows are finished.
    if summary.rows == 0 {
        let cause = match layout.reference {
            _ if is_any_left_out => filter::why_empty(below, &layout, options),
            None => "there are no products under the header".into(),
            Some(_) => "there are no rows under the header".into(),
        };
        if layout.reference.is_none() {
            return Err(Problem::in_file(cause));
        }
        warnings.push(Problem::in_file(cause));
    }
    warnings.extend(terms.doubt().map(Problem::in_file));
    warnings
        .extend(runs::doubt(header, options).map(|cause| Problem::in_row(header.number, cause)));
    warnings.extend(totals.doubt_rows_below());
    warnings.extend(adder.plan.doubts(&options.columns));
    (summary.products, summary.items) = (adder.plan.products.len(), adder.items);
    Ok(Reading { plan: adder.plan, summary, warnings })
}

struct Adder<'a> {
    layout: &'a Layout,
    options: &'a Options,
    count_mark: Option<char>,
    load_mark: Option<char>,
    runs: RunReader<'a>,
    /// Whether a comma parts the cells, which leaves a load only the point for its decimals.
    is_comma_separated: bool,
    plan: Plan,
    items: u64,
    variants: HashMap<(String, Vec<String>, RowRun), usize>,
    rows_by_ref: HashMap<String, usize>,
    /// By a hash of all but the count and the load.
    rows_by_content: HashMap<u64, usize>,
}

impl<'a> Adder<'a> {
    fn new(
        layout: &'a Layout,
        header: &'a Row,
        rows: &[Row],
        delimiter: Option<char>,
        options: &'a Options,
    ) -> Result<Self, Problem> {
        let mark =
            |column: Option<usize>| column.map_or(Ok(None), |it| decimal_mark(rows, it, options));
        let [takt, lot] = Columns::RUN.map(|key| mark(layout.terms.get(key).map(|it| it[0])));
        let takt_mark = takt?.or((delimiter == Some(',')).then_some('.'));
        Ok(Self {
            runs: RunReader { header, columns: &layout.terms, takt_mark, lot_mark: lot? },
            layout,
            options,
            count_mark: mark(layout.count)?,
            load_mark: mark(layout.load)?,
            is_comma_separated: delimiter == Some(','),
            plan: Plan::default(),
            items: 0,
            variants: HashMap::new(),
            rows_by_ref: HashMap::new(),
            rows_by_content: HashMap::new(),
        })
    }

    fn count(&self, row: &Row) -> Result<Option<u64>, String> {
        let cell = self.layout.count.map(|column| row.cell(column)).unwrap_or_default();
        let cell = cell.without_unit();
        let count = (!cell.text.is_empty())
            .then(|| numbers::count_with(&cell.figures(), cell.mark(self.count_mark)));
        count.transpose().map_err(|rule| self.wrong(row, "count", cell.text, &rule))
    }

    fn load(&self, row: &Row) -> Result<Option<f64>, String> {
        let cell = self.layout.load.map(|column| row.cell(column)).unwrap_or_default();
        let point = (self.is_comma_separated && cell.text.contains('.')).then_some('.');
        let load = (!cell.text.is_empty())
            .then(|| numbers::load(&cell.figures(), cell.mark(self.load_mark.or(point))));
        load.transpose().map_err(|rule| self.wrong(row, "load", cell.text, &rule))
    }

    fn wrong(&self, row: &Row, what: &str, text: &str, rule: &str) -> String {
        let product = excerpt(row.cell(self.layout.product).typed());
        let mut cause = format!("the {what} of {product} is {}; {rule}", excerpt(text));
        if rule.starts_with(numbers::AMBIGUOUS) {
            let marks = if text.contains('.') { [",", "."] } else { [".", ","] };
            let [thousands, decimals] = marks.map(|mark| self.options.advise("decimal", mark));
            cause += &format!("; for thousands, set {thousands}; for decimals, set {decimals}");
        }
        cause
    }

    fn add(&mut self, row: &Row, count: Option<u64>) -> Result<(), String> {
        let product = match row.cell(self.layout.product) {
            _ if !self.layout.has_products => ONLY_PRODUCT.into(),
            cell if cell.typed().is_empty() => {
                let cause =
                    "there is no product in this row; if it is a total or a note, delete it";
                return Err(cause.into());
            }
            cell => cell.name("product")?,
        };
        let count = match (count, self.layout.count) {
            (Some(count), _) => count,
            (None, None) => 1,
            (None, Some(_)) => {
                return Err(format!(
                    "{product:?} has no count; write 0 to leave it out, or delete the row"
                ));
            }
        };
        let (load, variant) = (self.load(row)?, self.variant(row, &product)?);
        self.items = self.items.saturating_add(count);
        match self.layout.reference {
            Some(column) => self.list(row, column, variant, count)?,
            None => self.tell_apart(row, &product)?,
        }

        if !self.plan.products.contains_key(&product)
            && self.plan.products.len() == limits::PRODUCTS
        {
            let limit = limits::grouped(limits::PRODUCTS);
            return Err(format!("there are more than {limit} products, which is the limit"));
        }
        let first = Sum { count: 0, load, first_row: row.number, variant };
        let sum = self.plan.products.entry(product.clone()).or_insert(first);
        sum.count += count;
        let first_row = sum.first_row;
        if sum.count > limits::COUNT {
            let limit = limits::grouped(limits::COUNT);
            Err(format!("the rows of {product:?} add up to more than {limit}, which is the limit"))
        } else if sum.load != load {
            Err(format!("{product:?} has another load in row {first_row}; a product has one load"))
        } else if !self.options.is_export
            && self.plan.variants[sum.variant].run != self.plan.variants[variant].run
        {
            Err(format!(
                "{product:?} has another takt or lot in row {first_row}; a product has one of each"
            ))
        } else if sum.variant != variant && self.layout.reference.is_none() {
            Err(format!(
                "{product:?} has other attributes in row {first_row}; such rows need an `order`, \
                 and a column that tells them apart, as in {}",
                self.options.advise_columns(&[("ref", "HEADING")])
            ))
        } else {
            Ok(())
        }
    }

    fn variant(&mut self, row: &Row, product: &str) -> Result<usize, String> {
        let columns = self.layout.attributes.iter().zip(&self.options.columns.attributes);
        let values = columns.map(|(&column, name)| match row.cell(column) {
            cell if cell.typed().is_empty() => Ok(String::new()),
            cell => cell.value("value").map_err(|cause| format!("under {name:?}, {cause}")),
        });
        let variant = (product.to_owned(), values.collect::<Result<_, _>>()?, self.runs.read(row)?);
        Ok(*self.variants.entry(variant).or_insert_with_key(|&(ref product, ref cells, run)| {
            let (product, cells) = (product.clone(), cells.clone());
            self.plan.variants.push(Typed { product, cells, run, first_row: row.number });
            self.plan.variants.len() - 1
        }))
    }

    fn list(&mut self, row: &Row, column: usize, variant: usize, count: u64) -> Result<(), String> {
        if row.cell(column).typed().is_empty() {
            return Err("there is no ref in this row; each row needs its own".into());
        }
        let reference = row.cell(column).name("ref")?;
        if let Some(earlier) = self.rows_by_ref.insert(reference.clone(), row.number) {
            return Err(format!(
                "the ref {reference:?} is listed twice, also in row {earlier}; each row needs its own"
            ));
        }
        self.plan.refs.push((reference, variant, count));
        if self.options.is_export && self.plan.refs.len() > limits::EXPORT_ROWS {
            let limit = limits::grouped(limits::EXPORT_ROWS);
            return Err(format!("there are more than {limit} rows, which is the limit"));
        }
        if !self.options.is_export
            && self.items.max(self.plan.refs.len() as u64) > limits::RULED_ITEMS
        {
            let limit = limits::grouped(limits::RULED_ITEMS);
            return Err(format!(
                "there are more than {limit} items or rows, which is the limit with refs"
            ));
        }
        Ok(())
    }

    /// Rows of one product add up only if another column shows that they are not one row, twice.
    fn tell_apart(&mut self, row: &Row, product: &str) -> Result<(), String> {
        let not_telling = [Some(self.layout.product), self.layout.count, self.layout.load];
        let mut content = DefaultHasher::new();
        product.hash(&mut content);
        for (column, cell) in row.filled().filter(|&(at, _)| !not_telling.contains(&Some(at))) {
            (column, cell.text).hash(&mut content);
        }
        match self.rows_by_content.insert(content.finish(), row.number) {
            Some(earlier) => Err(format!(
                "{product:?} is listed twice, also in row {earlier}, and no other column tells \
                 the rows apart; keep one row with the count you mean"
            )),
            None => Ok(()),
        }
    }
}

/// The decimal mark that is set, or else the one that a column shows beyond doubt.
fn decimal_mark(rows: &[Row], column: usize, options: &Options) -> Result<Option<char>, Problem> {
    let mut shown = rows.iter().filter_map(|row| {
        let cell = Some(row.cell(column)).filter(|cell| cell.kind == Kind::Text)?;
        Some((row, numbers::decimal_mark(&cell.without_unit().figures())?))
    });
    let Some(set) = options.decimal else {
        let first = shown.next().map(|(_, mark)| mark);
        return Ok(first.filter(|&first| shown.all(|(_, mark)| mark == first)));
    };
    match shown.find(|&(_, mark)| mark != set) {
        Some((row, mark)) => {
            let number = excerpt(row.cell(column).text);
            let cause = format!(
                "{number} needs \"{mark}\" as the decimal mark, but `decimal` is \"{set}\""
            );
            Err(Problem::in_row(row.number, cause))
        }
        None => Ok(Some(set)),
    }
}
