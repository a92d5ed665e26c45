//! Finds the row that names the columns.

use levelfeed_model::name::{self, excerpt};
use unicode_normalization::UnicodeNormalization;

use super::cell::Cell;
use super::problem::Problem;
use super::words::{self, Role};
use super::{Options, Row};

/// How far down a header is looked for, in rows that are not empty.
pub(super) const SEARCHED_ROWS: usize = 1_000;

/// Of two, the lesser is the better.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Header {
    /// Whether it needs more than the headings that every version has read.
    pub needs_later_words: bool,
    /// Its place among the rows.
    pub index: usize,
}

pub(super) fn find(rows: &[Row], options: &Options) -> Option<Header> {
    let (mut best, mut caption) = (None, None);
    for (index, row) in rows.iter().take(SEARCHED_ROWS).enumerate() {
        if !missing(row, options).is_empty() {
            continue;
        }
        let has = |role| row.filled().any(|(_, it)| words::first_rank(it.text, role).is_some());
        let needs_later_words = !has(Role::Product) || !has(Role::Count);
        let header = Header { needs_later_words, index };
        if is_caption(&rows[index..]) {
            caption = caption.or(Some(header));
        } else if needs_later_words {
            best = best.or(Some(header));
        } else {
            return Some(header);
        }
    }
    best.or(caption)
}

/// Makes one row of a header that takes two, as where "Quantity" stands over "Early", "Late" and
/// "Total". A lower heading wins if it is one of several, or `columns` names it.
pub(super) fn join_two_rows(rows: &mut Vec<Row>, options: &Options) {
    let has_words_only = |row: &Row| row.filled().all(|(_, cell)| !cell.without_unit().is_number());
    let is_split = |pair: &[Row]| {
        let [upper, lower] = pair else { return false };
        let is_product = |&(column, cell): &(usize, Cell)| match &options.columns.product {
            Some(named) => columns_headed(upper, named).contains(&column),
            None => words::meaning(cell.text).is_some_and(|(role, _)| role == Role::Product),
        };
        let is_heading = |column| {
            let text = lower.cell(column).text;
            text.contains(char::is_alphabetic) && !words::is_unit(text)
        };
        let lacks_products = || {
            let mut products = upper.filled().filter(is_product).peekable();
            products.peek().is_some() && products.all(|(at, _)| lower.cell(at).text.is_empty())
        };
        let is_named_below = |named: &str| {
            columns_headed(upper, named).is_empty() && !columns_headed(lower, named).is_empty()
        };
        has_words_only(lower)
            && has_words_only(upper)
            && lacks_products()
            && (count_columns(upper).any(is_heading) || named_headings(options).any(is_named_below))
    };
    let searched = find(rows, options).map_or(SEARCHED_ROWS, |header| header.index + 1);
    if let Some(place) = rows.windows(2).take(searched).position(is_split) {
        let upper = rows.remove(place);
        let lower = &mut rows[place];
        let named: Vec<_> =
            named_headings(options).flat_map(|it| columns_headed(lower, it)).collect();
        for (column, cell) in upper.filled() {
            let is_one_of_several =
                upper.cell(column + 1).text.is_empty() && !lower.cell(column + 1).text.is_empty();
            let lower_wins = is_one_of_several || named.contains(&column);
            if lower.cell(column).text.is_empty() || !lower_wins {
                lower.set(column, cell);
            }
        }
    }
}

fn named_headings(options: &Options) -> impl Iterator<Item = &str> {
    let named = options.columns.by_role().into_iter().filter_map(|(_, named)| named);
    named
        .chain(options.columns.attributes.iter().map(String::as_str))
        .chain(options.other_headings())
}

/// Whether the first row is like "Product: all, Count: 2": a count's word has its number beside it,
/// and none below it.
fn is_caption(rows: &[Row]) -> bool {
    count_columns(&rows[0]).any(|column| rows[0].cell(column + 1).is_number())
        && !has_counts(&rows[..rows.len().min(2)])
}

/// Whether any of the rows has a number under a count's heading in the first.
pub(super) fn has_counts(rows: &[Row]) -> bool {
    let below = || rows.iter().skip(1).take(SEARCHED_ROWS);
    count_columns(&rows[0]).any(|column| below().any(|row| row.cell(column).is_number()))
}

pub(super) fn count_columns(header: &Row) -> impl Iterator<Item = usize> {
    let is_count = |text| words::meaning(text).is_some_and(|(role, _)| role == Role::Count);
    header.filled().filter(move |(_, cell)| is_count(cell.text)).map(|(column, _)| column)
}

/// The columns with this heading. Only if none has it exactly do letter case and the like not count.
pub(super) fn columns_headed(header: &Row, heading: &str) -> Vec<usize> {
    let spaced = |text: &str| -> String {
        text.split_whitespace().collect::<Vec<_>>().join(" ").nfc().collect()
    };
    let lower = |text: &str| spaced(&text.to_lowercase());
    let without_unit = |text: &str| words::fold(text);
    let mut forms: Vec<&dyn Fn(&str) -> String> = vec![&spaced, &lower];
    if words::bracket(heading).is_none() && !words::fold(heading).is_empty() {
        forms.push(&without_unit);
    }
    let mut matches = forms.into_iter().map(|form| {
        let wanted = form(heading);
        let found = header.filled().filter(|(_, cell)| form(cell.text) == wanted);
        found.map(|(column, _)| column).collect::<Vec<_>>()
    });
    matches.find(|columns| !columns.is_empty()).unwrap_or_default()
}

/// Says that a heading is not there, and which are.
pub(super) fn lacks(header: &Row, heading: &str) -> String {
    let headings: Vec<_> = header.filled().map(|(_, cell)| cell.text).collect();
    let nearest = name::nearest(heading, &headings[..headings.len().min(200)]);
    let advice = match nearest {
        Some(nearest) => format!("did you mean {}?", excerpt(nearest)),
        None => format!("the headings are {}", list(header)),
    };
    format!("`columns` names {heading:?}, but no column is headed so; {advice}")
}

/// Why no header was found in any of these tables, with the `columns` that may mend it.
pub(super) fn explain<'a>(
    tables: impl Iterator<Item = &'a [Row]>,
    is_text: bool,
    options: &Options,
) -> Problem {
    let starts =
        tables.flat_map(|rows| (0..rows.len().min(SEARCHED_ROWS)).map(move |at| &rows[at..]));
    let could_be_header = |rows: &&[Row]| {
        rows[0].filled().count() >= 2 && rows[0].filled().all(|(_, cell)| !cell.is_number())
    };
    let likeliest = starts.filter(could_be_header).min_by_key(|rows| {
        (missing(&rows[0], options).len(), std::cmp::Reverse(rows[0].filled().count()))
    });
    let Some([header, below @ ..]) = likeliest else {
        let how = if is_text {
            "separated by commas, semicolons or tabs"
        } else {
            "each in a cell of its own"
        };
        return Problem::in_file(format!(
            "no header was found; a row must name the columns, such as `product` and `count`, \
             {how}. Other headings go in `columns`"
        ));
    };
    let missing = missing(header, options);
    if let Some(named) = missing.iter().find_map(|(_, named)| *named) {
        return Problem::in_row(header.number, lacks(header, named));
    }
    let roles: Vec<_> = missing.iter().map(|(role, _)| *role).collect();
    let guesses: Vec<_> = roles.iter().map(|&role| (role, guess(role, header, below))).collect();
    let mut cause = format!(
        "no heading is known as the {}, among {}; name it, as in {}",
        roles.join(" or the "),
        list(header),
        options.advise_columns(&guesses)
    );
    if roles.contains(&"count") {
        cause += ". If each row is one item, name a `ref` column instead of the count";
    }
    Problem::in_row(header.number, cause)
}

/// The columns that a header needs and this row lacks, each with its heading if that is set.
fn missing<'a>(row: &Row, options: &'a Options) -> Vec<(&'static str, Option<&'a str>)> {
    let knows = |role| {
        row.filled().any(|(_, cell)| words::meaning(cell.text).is_some_and(|it| it.0 == role))
    };
    let is_missing = |&(role, named): &(&str, Option<&str>)| match (role, named) {
        (_, Some(heading)) => columns_headed(row, heading).is_empty(),
        ("product", None) => !options.is_export && !knows(Role::Product),
        ("count", None) => options.columns.reference.is_none() && !knows(Role::Count),
        _ => false,
    };
    options.columns.by_role().into_iter().filter(is_missing).collect()
}

/// A hint gets pasted, so it names a column only if no other is as likely.
fn guess<'a>(role: &str, header: &'a Row, below: &[Row]) -> &'a str {
    let cells = |column| below.iter().take(SEARCHED_ROWS).map(move |row| row.cell(column));
    let could_be = |&(column, _): &(usize, Cell)| match role {
        "count" => cells(column).take(5).any(Cell::is_number),
        _ => cells(column).take(5).any(|cell| cell.text.contains(char::is_alphabetic)),
    };
    let is_yes_or_no = |column| {
        cells(column).all(|cell| matches!(cell.text, "" | "0" | "1"))
            && cells(column).any(|cell| cell.text == "0")
    };
    let mut found: Vec<_> = header.filled().filter(could_be).collect();
    if found.iter().any(|(_, cell)| words::is_total(cell.text)) {
        found.retain(|(_, cell)| words::is_total(cell.text));
    }
    match found[..] {
        [(column, cell)] if !is_yes_or_no(column) => cell.text,
        _ => "HEADING",
    }
}

fn list(header: &Row) -> String {
    let headings: Vec<_> = header.filled().take(21).map(|(_, cell)| excerpt(cell.text)).collect();
    name::list(headings.iter())
}
