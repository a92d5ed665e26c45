//! What a name or an attribute's value is taken for, by how it is spelled.

use std::collections::HashMap;

use levelfeed_model::Value;
use unicode_normalization::UnicodeNormalization;

use super::problem::Problem;

/// How the months start, in the languages that spell them.
const MONTHS: &str = "jan feb mar apr may jun jul aug sep oct nov dec mär mrz mai okt dez fév avr \
    jui aoû déc ene abr ago dic gen mag giu lug set ott fev out mrt mei sty lut kwi maj cze lip sie \
    wrz paź lis gru led úno bře dub kvě čer čvn čvc srp zář říj pro oca şub nis haz tem ağu eyl eki \
    kas ara янв фев мар апр май июн июл авг сен окт ноя дек";

pub(super) fn starts_with_month(text: &str) -> bool {
    let text = text.to_lowercase();
    MONTHS.split_whitespace().any(|month| text.starts_with(month))
}

/// A workbook and its CSV give the same values. The other rows play no part, or a value would change
/// as they left the list. Spreadsheets write truth values in capitals, and "Faux" is a leather.
pub(super) fn value(text: &str) -> Value {
    let is_truth = !text.contains(char::is_lowercase)
        || ["true", "false"].iter().any(|it| text.eq_ignore_ascii_case(it));
    match (text.parse::<i32>(), Value::truth(text)) {
        (Ok(number), _) if number.to_string() == text => Value::Whole(number.into()),
        (_, Some(flag)) if is_truth => Value::Flag(flag),
        _ => Value::Text(text.into()),
    }
}

/// Two names that are most likely one, typed in two ways. Each comes with its first row.
pub(super) fn look_alikes<'a>(
    what: &str,
    mut names: impl Iterator<Item = (&'a str, usize)>,
) -> Option<Problem> {
    let mut seen = HashMap::new();
    names.find_map(|(name, row)| {
        let plain = name.trim_end_matches('.').nfkc().collect::<String>().to_lowercase();
        let plain = plain.split_whitespace().collect::<Vec<_>>().join(" ");
        let (other, other_row) = *seen.entry(plain).or_insert((name, row));
        (value(other) != value(name)).then(|| {
            let cause = format!(
                "{name:?} is read as another {what} than {other:?} in row {other_row}; \
                 if they are one, spell them alike"
            );
            Problem::in_row(row, cause)
        })
    })
}

/// A name such as "02-Jan" or "02. Jan", which is how a spreadsheet writes the 1-2 that was typed.
pub(super) fn date<'a>(mut names: impl Iterator<Item = (&'a str, usize)>) -> Option<Problem> {
    let is_day = |day: &str| day.len() <= 2 && day.parse::<u8>().is_ok_and(|day| day <= 31);
    let is_month = |month: &str| {
        month.chars().count() == 3
            && month.ends_with(char::is_lowercase)
            && starts_with_month(month)
    };
    let (name, row) = names.find(|(name, _)| {
        let parts = name.split_once('-').or_else(|| name.split_once(". "));
        parts.is_some_and(|(day, month)| is_day(day) && is_month(month))
    })?;
    let cause = format!(
        "{name:?} is read as a product, but looks like the date that a spreadsheet makes of a name \
         such as 1-2; if so, format the column as text, and type it again"
    );
    Some(Problem::in_row(row, cause))
}
