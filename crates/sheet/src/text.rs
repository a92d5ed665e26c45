//! Text files: CSV with any separator, and the tables that SAP, databases and Markdown draw.

use std::borrow::Cow;

use csv::{ReaderBuilder, StringRecord};

use super::changeovers::{self, Layout};
use super::code_page::{self, Decoded};
use super::decoration::is_decoration;
use super::header::{self, SEARCHED_ROWS};
use super::plan::{self, Reading};
use super::problem::Problem;
use super::{Options, Row, words};

/// How a line parts into cells.
#[derive(Clone)]
enum Separator {
    Character(u8),
    /// Where each column starts, in characters.
    Columns(Vec<usize>),
}

pub(super) fn read(bytes: &[u8], options: &Options) -> Result<Reading, Problem> {
    let decoded = code_page::decode(bytes, options)?;
    let Decoded { text, encoding, .. } = &decoded;
    let text = &*without_inner_marks(text);
    let text = &*plain_frame(text);
    let heads: Vec<_> = (separators(text).into_iter())
        .map(|separator| (rows(text, &separator, SEARCHED_ROWS, options), separator))
        .collect();
    let headers = heads.iter().filter_map(|(rows, separator)| {
        let header = header::find(rows, options)?;
        let row = &rows[header.index];
        let rank = (header.needs_later_words, row.number, std::cmp::Reverse(row.filled().count()));
        Some((rank, header, separator))
    });
    let Some((_, header, separator)) = headers.min_by_key(|(rank, ..)| *rank) else {
        if text.trim_start().starts_with('<') || text.starts_with("MIME-Version") {
            let cause = "this is a web page or XML, whatever its name; save it as .xlsx or CSV";
            return Err(Problem::in_file(cause));
        }
        let problem = header::explain(heads.iter().map(|(rows, _)| &rows[..]), true, options);
        return Err(decoded.add_doubt(problem, options));
    };

    let delimiter = separator.delimiter();
    let mut rows = rows(text, separator, usize::MAX, options);
    if [0, 1].map(|column| rows[header.index].cell(column).text) == ["seq", "product"] {
        rows.iter_mut().for_each(drop_apostrophes);
    }
    if options.is_export {
        check_end(text, &rows[header.index..])?;
    }
    let mut reading = plan::read(&rows, header, delimiter, options)
        .map_err(|problem| decoded.add_doubt(problem, options))?;
    reading.warnings.extend(decoded.check_names(reading.plan.names(), options)?);
    if options.sheet.is_some() {
        reading.warnings.push(Problem::in_file("`sheet` has no effect, as this is a text file"));
    }
    reading.summary.format = "text".into();
    reading.summary.encoding = Some(encoding.name().into());
    reading.summary.separator = delimiter.or(Some(' '));
    Ok(reading)
}

pub(super) fn read_changeovers(
    bytes: &[u8],
    options: &Options,
) -> Result<changeovers::Reading, Problem> {
    let decoded = code_page::decode(bytes, options)?;
    let text = &*plain_frame(&decoded.text);
    let tables = separators(text).into_iter().rev().filter_map(|separator| {
        let rows: Vec<_> = filled_rows(text, &separator).collect();
        Some((Layout::find(&rows)?, rows, separator.delimiter()))
    });
    let table = tables.max_by_key(|(layout, ..)| layout.width());
    let (layout, rows, delimiter) = table.ok_or_else(changeovers::not_found)?;
    let mut reading = changeovers::read(rows, &layout, delimiter, options)?;
    let garbled = decoded.check_names(reading.names(), options)?;
    reading.warnings.extend(garbled);
    Ok(reading)
}

impl Separator {
    fn delimiter(&self) -> Option<char> {
        match self {
            Self::Character(delimiter) => Some(char::from(*delimiter)),
            Self::Columns(_) => None,
        }
    }
}

/// A file that was cut off may still parse, with a last row that lacks its due date or half its ref.
fn check_end(text: &str, table: &[Row]) -> Result<(), Problem> {
    let [header, above @ .., last] = table else { return Ok(()) };
    let is_short =
        last.width() < header.width() && above.iter().all(|row| row.width() > last.width());
    if is_short
        && !text.ends_with('\n')
        && !is_decoration(last, header)
        && !words::is_total(last.cell(0).text)
    {
        let cause = "the file ends in the middle of this row, as if it were cut off";
        return Err(Problem::in_row(last.number, cause));
    }
    Ok(())
}

/// Exports that were joined each bring a byte-order mark, and the first may lack its last line break.
fn without_inner_marks(text: &str) -> Cow<'_, str> {
    let Some(first_line) = text.lines().next().filter(|_| text.contains('\u{feff}')) else {
        return text.into();
    };
    let text = text.replace("\n\u{feff}", "\n");
    text.replace(&format!("\u{feff}{first_line}"), &format!("\n{first_line}")).into()
}

/// Some SQL clients draw their tables with the characters for boxes.
fn plain_frame(text: &str) -> Cow<'_, str> {
    let plain = |letter| match letter {
        '│' => '|',
        '─' | '┌' | '┬' | '┐' | '├' | '┼' | '┤' | '└' | '┴' | '┘' => '-',
        other => other,
    };
    match text.lines().take(SEARCHED_ROWS).any(|line| line.starts_with('│')) {
        true => text.chars().map(plain).collect(),
        false => text.into(),
    }
}

/// `plan --csv` puts one before a name such as 0041, and it is no part of that name.
fn drop_apostrophes(row: &mut Row) {
    let cells = (0..row.width()).map(|column| row.cell(column).text);
    let mut plain = Row::of_text(row.number, cells.map(|it| it.strip_prefix('\'').unwrap_or(it)));
    plain.lines = row.lines.take();
    *row = plain;
}

fn separators(text: &str) -> Vec<Separator> {
    let first_line = text.lines().next().unwrap_or_default().trim_matches('"').to_lowercase();
    match first_line.as_bytes() {
        [b's', b'e', b'p', b'=', delimiter, ..] if delimiter.is_ascii() => {
            vec![Separator::Character(*delimiter)]
        }
        _ => b",;\t|".map(Separator::Character).into_iter().chain(ruled_columns(text)).collect(),
    }
}

/// The columns that a line such as `-------- ---` marks out.
fn ruled_columns(text: &str) -> Option<Separator> {
    let is_rule = |line: &&str| line.contains("- -") && line.bytes().all(|it| b"- ".contains(&it));
    let rule = text.lines().take(SEARCHED_ROWS).find(is_rule)?;
    let starts = rule.match_indices(" -").map(|(space, _)| space + 1);
    Some(Separator::Columns([0].into_iter().chain(starts).collect()))
}

/// The first rows that are not empty, numbered by the line that they start on.
fn rows(text: &str, separator: &Separator, most: usize, options: &Options) -> Vec<Row> {
    let mut rows = filled_rows(text, separator).take(most).collect();
    header::join_two_rows(&mut rows, options);
    rows
}

fn filled_rows<'a>(text: &'a str, separator: &'a Separator) -> impl Iterator<Item = Row> {
    let all: Box<dyn Iterator<Item = Row>> = match separator {
        Separator::Character(delimiter) => Box::new(records(text, *delimiter)),
        Separator::Columns(starts) => {
            Box::new(text.lines().zip(1..).map(|(line, number)| cut(line, number, starts)))
        }
    };
    all.filter(|row| !row.is_empty())
}

fn records(text: &str, delimiter: u8) -> impl Iterator<Item = Row> {
    let mut builder = ReaderBuilder::new();
    builder.delimiter(delimiter).has_headers(false).flexible(true);
    // A table with a frame has no quoting, so a quote in it is an inch mark or the like.
    let is_framed =
        delimiter == b'|' && text.lines().take(SEARCHED_ROWS).any(|it| it.starts_with("|-"));
    builder.quoting(!is_framed);
    let mut reader = builder.from_reader(text.as_bytes());
    let (mut cells, mut offset, mut line) = (StringRecord::new(), 0, 1);
    std::iter::from_fn(move || {
        let found = reader.read_record(&mut cells).expect("UTF-8 in memory, of any shape, reads");
        let end = reader.position().byte() as usize;
        let raw = &text[std::mem::replace(&mut offset, end)..end];
        let number = line + raw.len() - raw.trim_start_matches('\n').len();
        let mut row = Row::of_text(number, cells.iter().map(unquoted));
        line += raw.matches('\n').count();
        row.lines =
            Some(raw.trim_matches('\n')).filter(|it| it.trim().contains('\n')).map(Box::from);
        found.then_some(row)
    })
}

/// The parser takes a quote after a separator and a space, as in `2, "A"`, for text.
fn unquoted(cell: &str) -> &str {
    let inner = cell.strip_prefix(" \"").and_then(|rest| rest.strip_suffix('"'));
    inner.filter(|inner| !inner.contains('"')).unwrap_or(cell)
}

/// A line whose text runs across a column's start, as a footer's does, stays one cell.
fn cut(line: &str, number: usize, starts: &[usize]) -> Row {
    let offsets: Vec<_> = line.char_indices().map(|(offset, _)| offset).collect();
    let starts = starts.iter().filter_map(|&start| offsets.get(start).copied());
    let bounds: Vec<_> = starts.chain([line.len()]).collect();
    let is_gap = |&bound: &usize| bound == 0 || bound == line.len() || line[..bound].ends_with(' ');
    if line.starts_with('(') || !bounds.iter().all(is_gap) {
        return Row::of_text(number, [line]);
    }
    Row::of_text(number, bounds.windows(2).map(|cell| &line[cell[0]..cell[1]]))
}
