//! Every limit that a user can meet. `docs/reference/limits.md` lists them.

pub const PRODUCTS: usize = 2_000;
pub const COUNT: u64 = 1_000_000_000_000;
/// Items in a cycle that has to be written out, which is any that ESA does not make.
pub const CYCLE_ITEMS: u64 = 1_000_000;
/// Items in the cycle or order of a line with rules or lots, and so in one lot.
pub const RULED_ITEMS: u64 = 100_000;
/// The rows of a book that are neither built nor cancelled, and their items.
pub const BOOK_ROWS: usize = 100_000;
pub const BOOK_ITEMS: u64 = 1_000_000;
/// An export may list rows that are built, too.
pub const EXPORT_ROWS: usize = 500_000;
/// How long a book remembers a ref after it was last built or seen.
pub const REMEMBERED_DAYS: u64 = 400;
/// Rows, or items, in one reply about a book.
pub const BOOK_PAGE: u64 = 100_000;
/// What all connections together have uploaded, and not yet imported.
pub const UPLOADED_BYTES: usize = 64 << 20;
/// The values that a changeover table names.
pub const CHANGEOVER_VALUES: usize = 1_000;
pub const PINS: usize = 1_000;
pub const WEIGHT: u64 = 1_000_000;
/// The `per` of a rule.
pub const WINDOW_ITEMS: usize = 1_000;
pub const FILE_BYTES: usize = 1 << 20;
pub const PLAN_FILE_BYTES: usize = 16 << 20;
/// What the parts of a workbook may add up to.
pub const UNPACKED_BYTES: usize = 256 << 20;
pub const WORKBOOK_CELLS: usize = 5_000_000;
/// The memory and the processor time of the process that reads a plan file.
pub const READER_BYTES: usize = 1 << 30;
pub const READER_SECONDS: u64 = 60;
pub const LINES: usize = 1_000;
pub const RULES: usize = 64;
/// Attributes of one item.
pub const ATTRIBUTES: usize = 64;
/// Warnings that are listed for one config.
pub const WARNINGS: usize = 100;
pub const NAME_BYTES: usize = 128;
pub const REASON_BYTES: usize = 1_024;
pub const REQUEST_BYTES: usize = 64 << 10;
/// Items in one reply, in a stream's window and in the frozen zone.
pub const BATCH_ITEMS: u64 = 100_000;
/// The items that `sequence` goes through, and how many of them one reply may have.
pub const SEQUENCE_ITEMS: u64 = 100_000;
pub const SEQUENCE_PAGE: u64 = 10_000;
pub const CONNECTIONS: usize = 4_096;
pub const CONSUMERS: usize = 10_000;
/// Inserted items that no one has taken yet, per line.
pub const WAITING_INSERTS: usize = 1_000;
pub const BLOCKS: usize = 1_000;
pub const STATIONS: usize = 200;
/// Items that the first station of a line has taken, and that have not left the last.
pub const ITEMS_IN_PROGRESS: u64 = 100_000;
pub const REPORT_DAYS: i32 = 400;
/// Shifts in a calendar, breaks in a shift, and a calendar's `holidays` and `dates` together.
pub const SHIFTS: usize = 100;
pub const BREAKS: usize = 50;
pub const DATES: usize = 2_000;
/// The memory that the searches of all lines share.
pub const SEARCH_BYTES: u64 = 256 << 20;
/// Far beyond any real line, and low enough that sums of two still fit SQLite's integers.
pub const SEQ: u64 = 1 << 62;

/// Writes 65536 as 64 KiB.
pub fn size(bytes: usize) -> String {
    match bytes.trailing_zeros() {
        20.. => format!("{} MiB", grouped(bytes >> 20)),
        10.. => format!("{} KiB", grouped(bytes >> 10)),
        _ => format!("{} bytes", grouped(bytes)),
    }
}

/// Writes 1200 as 1,200, as messages give a limit.
pub fn grouped(whole_number: impl ToString) -> String {
    let mut text = whole_number.to_string();
    let mut end = text.len();
    while end > 3 {
        end -= 3;
        text.insert(end, ',');
    }
    text
}

/// Reads `1 item` or `1,200 items`.
pub fn counted(count: u64, noun: &str) -> String {
    format!("{} {noun}{}", grouped(count), if count == 1 { "" } else { "s" })
}
