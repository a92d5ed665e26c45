//! Picks the reader by what a file holds, whatever its name.

use super::options::Options;
use super::plan::Reading;
use super::problem::Problem;
use super::{changeovers, text, workbook};

pub(super) fn read(bytes: &[u8], options: &Options) -> Result<Reading, Problem> {
    match workbook::is_one(bytes) {
        true => workbook::read(bytes, options),
        false => text::read(bytes, options),
    }
}

pub(super) fn read_changeovers(
    bytes: &[u8],
    options: &Options,
) -> Result<changeovers::Reading, Problem> {
    match workbook::is_one(bytes) {
        true => workbook::read_changeovers(bytes, options),
        false => text::read_changeovers(bytes, options),
    }
}
