//! The rule for names: of lines, products, consumers, orders and keys.

use unicode_normalization::UnicodeNormalization;

use crate::limits;

/// Checks a name, and composes its accents, so that names which look the same are the same.
/// The error goes on from "the name ...".
pub fn parse(name: &str) -> Result<String, String> {
    let name: String = if name.is_ascii() { name.into() } else { name.nfc().collect() };
    if name.len() > limits::NAME_BYTES {
        let (length, limit) = (name.len(), limits::NAME_BYTES);
        Err(format!("{} is {length} bytes long; the limit is {limit}", excerpt(&name)))
    } else if name.is_empty() {
        Err("is empty".into())
    } else if let Some(found) = name.chars().find(|&letter| is_unprintable(letter)) {
        Err(format!("{name:?} holds the control character U+{:04X}", u32::from(found)))
    } else if name.trim() != name {
        Err(format!("{name:?} starts or ends with a space; take it out"))
    } else {
        Ok(name)
    }
}

/// Controls, and the invisible characters that break lines or disguise the text around them.
/// The joiners that some scripts need are not among them.
pub fn is_unprintable(letter: char) -> bool {
    letter.is_control()
        || matches!(letter, '\u{200b}' | '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{feff}')
}

/// Users' text, quoted and cut short, for a message.
pub fn excerpt(text: &str) -> String {
    match text.char_indices().nth(40) {
        Some((cut, _)) => format!("{:?}...", &text[..cut]),
        None => format!("{text:?}"),
    }
}

/// The rest of a message about an unknown word: the nearest known one, or else all of them.
pub fn suggest(unknown: &str, known: &[&str]) -> String {
    match nearest(unknown, known) {
        Some(word) => format!("did you mean {word:?}?"),
        None => format!("the known ones are: {}", known.join(", ")),
    }
}

/// Like [`suggest`], among names that may be many.
pub fn suggest_among<'a>(unknown: &str, known: impl Iterator<Item = &'a String> + Clone) -> String {
    match nearest(unknown, &known.clone().map(String::as_str).collect::<Vec<_>>()) {
        Some(word) => format!("did you mean {word:?}?"),
        None => format!("the known ones are: {}", list(known)),
    }
}

/// The known word that `unknown` could be a slip for.
pub fn nearest<'a>(unknown: &str, known: &[&'a str]) -> Option<&'a str> {
    nearest_by_distance(unknown, known.iter().copied()).map(|(_, word)| word)
}

/// The same, after how many letters are wrong. Their case does not count.
pub fn nearest_by_distance<'a>(
    unknown: &str,
    known: impl Iterator<Item = &'a str>,
) -> Option<(usize, &'a str)> {
    let typed: String = unknown.chars().take(40).flat_map(char::to_lowercase).collect();
    let distance = |word: &str| strsim::damerau_levenshtein(&typed, &word.to_lowercase());
    let nearest = known.map(|word| (distance(word), word)).min();
    nearest.filter(|(distance, word)| *distance <= word.len().div_ceil(2))
}

/// Free text made safe for one line of a log or a terminal.
pub fn printable(text: &str) -> String {
    let escaped = |letter: char| match is_unprintable(letter) {
        true => letter.escape_default().to_string(),
        false => letter.to_string(),
    };
    text.chars().map(escaped).collect()
}

/// Names for a message, cut short if there are many.
pub fn list<'a>(mut names: impl Iterator<Item = &'a String>) -> String {
    let mut shown: Vec<_> = names.by_ref().take(20).map(String::as_str).collect();
    shown.extend(names.next().map(|_| "..."));
    shown.join(", ")
}

/// The first few of some phrases, and how many more there are. `None` if there are none.
pub fn some(phrases: impl ExactSizeIterator<Item = String>) -> Option<String> {
    some_of(phrases.len(), phrases)
}

/// Like [`some`], where only the first of `all` phrases are at hand.
pub fn some_of(all: usize, phrases: impl Iterator<Item = String>) -> Option<String> {
    let shown: Vec<_> = phrases.take(5).collect();
    match all - shown.len() {
        _ if shown.is_empty() => None,
        0 => Some(shown.join(", ")),
        more => Some(format!("{} and {more} more", shown.join(", "))),
    }
}
