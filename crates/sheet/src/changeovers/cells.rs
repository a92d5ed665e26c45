//! The cells of a changeover table that are neither a time nor a value.

use levelfeed_model::ChangeoverTable;

use crate::cell::Cell;

/// What planners write where no time applies.
const BLANKS: [&str; 9] = ["", "-", "--", "---", "–", "—", "/", "n/a", "NULL"];

pub(super) fn is_blank(cell: Cell) -> bool {
    BLANKS.iter().any(|blank| blank.eq_ignore_ascii_case(cell.typed()))
}

pub(super) fn is_start(cell: Cell) -> bool {
    cell.typed().eq_ignore_ascii_case(ChangeoverTable::START)
}
