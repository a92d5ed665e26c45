//! CSV that a spreadsheet opens as it was meant.

use levelfeed_model::Value;
use levelfeed_model::name::printable;

use crate::spelling::starts_with_month;

/// Without it, Excel reads a file in a legacy code page.
pub const BYTE_ORDER_MARK: &str = "\u{feff}";

/// Puts an apostrophe before whatever a spreadsheet would run as a formula, or read as a number,
/// a date or a truth value. One that is there already is doubled, so the rule can be undone.
pub fn as_text(name: &str) -> String {
    let is_date = starts_with_month(name) && name.ends_with(char::is_numeric);
    let is_plain = name.starts_with(|c: char| c.is_alphabetic() || c == '"')
        && !is_date
        && Value::truth(name).is_none();
    format!("{}{}", if is_plain || name.is_empty() { "" } else { "'" }, printable(name))
}

#[cfg(test)]
mod tests {
    use super::as_text;

    #[test]
    fn dates_and_truth_values_of_other_languages_stay_text() {
        for name in ["WAHR", "faux", "True", "Mai 5", "Dez-1", "Mar-10"] {
            assert_eq!(as_text(name), format!("'{name}"));
        }
        for name in ["Marine", "FG-100", "Wahrheit"] {
            assert_eq!(as_text(name), name);
        }
    }
}
