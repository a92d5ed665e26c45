//! The words with which planners head a changeover table.

use std::time::Duration;

const FROM: &str = "from previous before source von vorgänger de depuis desde da van od";
const TO: &str = "to next after target nach zu auf nachfolger vers à a naar do";
const TIME: &str =
    "time duration changeover setup zeit dauer rüstzeit temps durée tiempo tempo tijd czas";
/// Each with its seconds.
const UNITS: [(&str, u64); 3] = [
    ("sec secs seconds sek sekunden secondes segundos secondi", 1),
    ("min mins minutes minuten minutos minuti", 60),
    ("hours hrs std stunden heures horas", 3_600),
];

/// How well a heading fits. The lower is the better.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Fit {
    WholeHeading,
    /// At this place among its words.
    Word(usize),
}

pub(super) fn says_from(heading: &str) -> Option<Fit> {
    fit(heading, FROM)
}

pub(super) fn says_to(heading: &str) -> Option<Fit> {
    fit(heading, TO)
}

pub(super) fn says_time(heading: &str) -> bool {
    fit(heading, TIME).is_some() || unit_in(heading).is_some()
}

pub(super) fn unit_in(text: &str) -> Option<Duration> {
    let (_, seconds) = UNITS.iter().find(|(words, _)| fit(text, words).is_some())?;
    Some(Duration::from_secs(*seconds))
}

fn fit(heading: &str, known: &str) -> Option<Fit> {
    let words = words_of(heading);
    let place = words.iter().position(|word| known.split(' ').any(|it| it == word))?;
    Some(if words.len() == 1 { Fit::WholeHeading } else { Fit::Word(place) })
}

/// In lower case. `FromProduct` is two.
fn words_of(heading: &str) -> Vec<String> {
    let letters: Vec<_> = heading.chars().collect();
    let is_one_word = |one: &char, next: &char| {
        one.is_alphabetic() && next.is_alphabetic() && !(one.is_lowercase() && next.is_uppercase())
    };
    let words = letters.chunk_by(is_one_word).filter(|word| word[0].is_alphabetic());
    words.map(|word| String::from_iter(word).to_lowercase()).collect()
}
