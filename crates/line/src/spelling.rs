//! Refs that differ only as a spreadsheet or a typist would make them differ.

use std::collections::HashMap;

use unicode_normalization::UnicodeNormalization;

const DECIMAL_MARKS: [char; 2] = ['.', ','];
const THOUSANDS_MARKS: [char; 5] = ['.', ',', ' ', '\'', '’'];

/// Refs, to be found by another spelling.
pub(super) struct Spellings<'a>(HashMap<String, &'a str>);

impl<'a> Spellings<'a> {
    pub fn of(refs: impl Iterator<Item = &'a str>) -> Self {
        let mut by_form = HashMap::new();
        for reference in refs {
            for form in plain_forms(reference) {
                by_form.entry(form).or_insert(reference);
            }
        }
        Self(by_form)
    }

    /// A ref that `reference` may be another spelling of.
    pub fn like(&self, reference: &str) -> Option<&'a str> {
        if self.0.is_empty() {
            return None;
        }
        plain_forms(reference).iter().find_map(|form| self.0.get(form).copied())
    }
}

/// Two refs look alike if they share one of these. `500.120` has two, as its dot may mark decimals or thousands.
pub fn plain_forms(reference: &str) -> Vec<String> {
    let plain_dash =
        |letter| if ('\u{2010}'..='\u{2015}').contains(&letter) { '-' } else { letter };
    let folded: String = reference.nfkc().flat_map(char::to_lowercase).map(plain_dash).collect();
    let text = folded.trim_start_matches('\'');
    let ungrouped = THOUSANDS_MARKS.iter().filter_map(|&mark| without_thousands(text, mark));
    ungrouped.map(|number| without_zeros(&number)).chain([without_zeros(text)]).collect()
}

/// `1,234,567.50` without its commas. India has groups of two before the last.
fn without_thousands(text: &str, mark: char) -> Option<String> {
    let is_decimal_mark = |letter| letter != mark && DECIMAL_MARKS.contains(&letter);
    let whole = text.split(is_decimal_mark).next()?;
    let groups: Vec<_> = whole.split(mark).collect();
    let [first, middle @ .., last] = &groups[..] else { return None };
    let is_grouped = groups.iter().all(|group| is_digits(group))
        && (1..=3).contains(&first.len())
        && middle.iter().all(|group| (2..=3).contains(&group.len()))
        && last.len() == 3;
    is_grouped.then(|| text.replace(mark, ""))
}

/// Drops the zeros in front, and those at the end of a decimal fraction.
fn without_zeros(text: &str) -> String {
    let figures = text.trim_start_matches('0');
    match figures.split_once(DECIMAL_MARKS) {
        Some((whole, fraction)) if is_digits(whole) && is_digits(fraction) => {
            match fraction.trim_end_matches('0') {
                "" => whole.into(),
                fraction => format!("{whole}.{fraction}"),
            }
        }
        _ => figures.into(),
    }
}

fn is_digits(text: &str) -> bool {
    text.bytes().all(|byte| byte.is_ascii_digit())
}

#[cfg(test)]
mod tests {
    use super::Spellings;

    fn are_alike([one, other]: [&str; 2]) -> [bool; 2] {
        [[one, other], [other, one]]
            .map(|[known, new]| Spellings::of([known].into_iter()).like(new).is_some())
    }

    #[test]
    fn what_a_spreadsheet_does_to_a_ref_is_seen_through() {
        for pair in [
            ["0041", "41"],
            ["41", "'41"],
            ["41", "41,00"],
            ["4711.10", "4711,1"],
            ["4711.10", "4711.100"],
            ["500123", "500.123"],
            ["500120", "500.120"],
            ["500.12", "500.120"],
            ["00500123", "500,123.00"],
            ["1500123", "1.500.123,0"],
            ["1500123", "1\u{202f}500\u{a0}123"],
            ["1500123", "1’500’123"],
            ["1500123", "15,00,123"],
            ["wo-41", "WO-41"],
            ["WO-41", "WO\u{2013}41"],
            ["WO-41", "ＷＯ－４１"],
        ] {
            assert_eq!(are_alike(pair), [true; 2], "{pair:?}");
        }
    }

    #[test]
    fn other_refs_are_told_apart() {
        for pair in [
            ["41", "410"],
            ["4711.10", "471110"],
            ["4711.100", "4711100"],
            ["1.2.3", "123"],
            ["WO-41", "WO-041"],
            ["A1.10", "A1.1"],
        ] {
            assert_eq!(are_alike(pair), [false; 2], "{pair:?}");
        }
    }
}
