//! What counts against `overtake`.

use super::row::BookRow;
use super::rows::Book;

/// The id of each row that some of the items `going` overtake, and how many do. They go out by
/// `time_ms`.
pub(crate) fn passes(book: &Book, going: &[&BookRow], time_ms: u64) -> Vec<(u64, u64)> {
    let due_ms = |row: &BookRow| row.due_ms().unwrap_or(u64::MAX);
    let oldest = book.rows().next().map_or(u64::MAX, |row| row.import);
    let may_pass = |row: &&&BookRow| row.import > oldest && !row.is_urgent() && row.pin.is_none();
    let passers: Vec<_> =
        going.iter().filter(may_pass).map(|row| (row.import, due_ms(row))).collect();
    let newest = passers.iter().map(|&(import, _)| import).max().unwrap_or(0);
    let latest_ms = passers.iter().map(|&(_, due_ms)| due_ms).max().unwrap_or(0);

    let older = book.open().take_while(|open| open.row.import < newest);
    let ready = older.filter(|open| open.is_free()).map(|open| &open.row).filter(|row| {
        let has_begun = row.terms.not_before_ms.is_none_or(|start_ms| start_ms <= time_ms);
        has_begun && row.pin.is_none() && due_ms(row) <= latest_ms
    });
    let count = |row: &BookRow| {
        let passes = |&&(import, due): &&(u64, u64)| import > row.import && due >= due_ms(row);
        (row.id, passers.iter().filter(passes).count() as u64)
    };
    ready.map(count).filter(|&(_, items)| items > 0).collect()
}
