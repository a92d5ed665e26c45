//! What a name or an attribute's value is taken for, by how it is spelled.

use std::collections::HashMap;

use unicode_normalization::UnicodeNormalization;

use super::Problem;
use crate::sequence::Value;

/// True and false, as spreadsheets in each language write them to a text file.
const TRUTHS: [(&str, &str); 10] = [
    ("WAHR", "FALSCH"),
    ("VRAI", "FAUX"),
    ("VERDADERO", "FALSO"),
    ("VERO", "FALSO"),
    ("VERDADEIRO", "FALSO"),
    ("WAAR", "ONWAAR"),
    ("PRAWDA", "FAŁSZ"),
    ("PRAVDA", "NEPRAVDA"),
    ("DOĞRU", "YANLIŞ"),
    ("ИСТИНА", "ЛОЖЬ"),
];

/// How the months start, in the languages that spell them.
const MONTHS: &str = "jan feb mar apr may jun jul aug sep oct nov dec mär mrz mai okt dez fév avr \
    jui aoû déc ene abr ago dic gen mag giu lug set ott fev out mrt mei sty lut kwi maj cze lip sie \
    wrz paź lis gru led úno bře dub kvě čer čvn čvc srp zář říj pro oca şub nis haz tem ağu eyl eki \
    kas ara янв фев мар апр май июн июл авг сен окт ноя дек";

/// The truth value that a spreadsheet takes this for, in any of the languages.
pub(crate) fn truth(text: &str) -> Option<bool> {
    let text = text.to_uppercase();
    let mut pairs = TRUTHS.iter().chain(&[("TRUE", "FALSE")]);
    pairs.find(|(yes, no)| [*yes, *no].contains(&text.as_str())).map(|(yes, _)| *yes == text)
}

pub(crate) fn starts_with_month(text: &str) -> bool {
    let text = text.to_lowercase();
    MONTHS.split_whitespace().any(|month| text.starts_with(month))
}

/// Whether a cell could be one of a column that only says yes or no.
pub(super) fn is_tick(text: &str) -> bool {
    text.is_empty() || tick(text).is_some()
}

fn tick(text: &str) -> Option<Value> {
    match text {
        "1" | "1.0" | "1,0" | "1.00" | "1,00" | "１" => Some(Value::Whole(1)),
        "0" | "0.0" | "0,0" | "0.00" | "0,00" | "０" => Some(Value::Whole(0)),
        _ => truth(text).map(Value::Flag),
    }
}

/// A workbook and its CSV give the same values. Only among other ticks is 1.0 no engine's size.
pub(super) fn value(text: &str, is_among_ticks: bool) -> Value {
    match (tick(text), text.parse::<i32>()) {
        (Some(tick), _) if is_among_ticks => tick,
        (_, Ok(number)) if number.to_string() == text => Value::Whole(number.into()),
        _ if text.eq_ignore_ascii_case("true") => Value::Flag(true),
        _ if text.eq_ignore_ascii_case("false") => Value::Flag(false),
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
        (value(other, false) != value(name, false)).then(|| {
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
