//! CSV that a spreadsheet opens as it was meant.

use crate::name::printable;

/// Without it, Excel reads a file in a legacy code page.
pub(super) const BYTE_ORDER_MARK: &str = "\u{feff}";

/// Puts an apostrophe before whatever a spreadsheet would run as a formula, or read as a number,
/// a date or a truth value. One that is there already is doubled, so the rule can be undone.
pub(super) fn as_text(name: &str) -> String {
    const MONTHS: [&str; 12] =
        ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"];
    let lower = name.to_lowercase();
    let is_date =
        MONTHS.iter().any(|month| lower.starts_with(month)) && lower.ends_with(char::is_numeric);
    let is_plain = name.starts_with(|c: char| c.is_alphabetic() || c == '"')
        && !is_date
        && !["true", "false"].contains(&lower.as_str());
    format!("{}{}", if is_plain || name.is_empty() { "" } else { "'" }, printable(name))
}
