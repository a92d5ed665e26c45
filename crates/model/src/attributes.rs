//! What an item has besides its product, and how rules pick items by it.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::fmt;
use std::sync::Arc;
use std::time::Duration;

/// True and false, as spreadsheets in each language write them to a text file.
const TRUTHS: [(&str, &str); 11] = [
    ("TRUE", "FALSE"),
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

/// Values compare by their text, so `3` and `"3"` are one colour.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Value {
    Text(String),
    Whole(i64),
    Flag(bool),
}

/// Values by name, and how the item is run. Cheap to clone.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Attributes(Option<Arc<Shared>>);

#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Shared {
    values: BTreeMap<String, Value>,
    run: Run,
}

/// A product's own `takt` and `lot`. They go with each of its items, as its attributes do.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Run {
    pub takt: Option<Duration>,
    /// At least 2.
    pub lot: Option<u64>,
}

/// All that a rule can see of an item.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Variant {
    pub product: String,
    pub attributes: Attributes,
}

/// `NAME=VALUE`, or `NAME` for true.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Selector {
    pub name: String,
    pub value: Option<String>,
}

impl Value {
    /// The truth value that a spreadsheet takes this for, in any of the languages.
    pub fn truth(text: &str) -> Option<bool> {
        let is = |word: &str| text.chars().flat_map(char::to_uppercase).eq(word.chars());
        TRUTHS.iter().find(|(yes, no)| is(yes) || is(no)).map(|(yes, _)| is(yes))
    }

    /// What a spreadsheet means by this in a column of yes and no.
    fn of_tick(text: &str) -> Option<Self> {
        match text {
            "1" | "1.0" | "1,0" | "1.00" | "1,00" | "１" => Some(Self::Whole(1)),
            "0" | "0.0" | "0,0" | "0.00" | "0,00" | "０" => Some(Self::Whole(0)),
            _ => Self::truth(text).map(Self::Flag),
        }
    }

    pub fn text(&self) -> Cow<'_, str> {
        match self {
            Self::Text(text) => text.into(),
            Self::Whole(number) => number.to_string().into(),
            Self::Flag(true) => "true".into(),
            Self::Flag(false) => "false".into(),
        }
    }
}

impl Attributes {
    /// The attribute that every item has.
    pub const PRODUCT: &str = "product";
    /// What selectors call an item's ref.
    pub const REF: &str = "ref";

    /// Whether it has no value by name.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    pub fn run(&self) -> Run {
        self.0.as_ref().map(|shared| shared.run).unwrap_or_default()
    }

    /// A lot of one item is none.
    pub fn with_run(&self, run: Run) -> Self {
        let run = Run { lot: run.lot.filter(|&items| items > 1), ..run };
        if run == self.run() {
            return self.clone();
        }
        Self::of(Shared { run, ..self.0.as_deref().cloned().unwrap_or_default() })
    }

    fn of(shared: Shared) -> Self {
        Self((shared != Shared::default()).then(|| Arc::new(shared)))
    }

    pub fn get(&self, name: &str) -> Option<&Value> {
        self.0.as_ref()?.values.get(name)
    }

    pub fn len(&self) -> usize {
        self.0.as_ref().map_or(0, |shared| shared.values.len())
    }

    /// In the order of their names.
    pub fn iter(&self) -> impl Iterator<Item = (&String, &Value)> {
        self.0.iter().flat_map(|shared| shared.values.iter())
    }
}

impl FromIterator<(String, Value)> for Attributes {
    fn from_iter<I: IntoIterator<Item = (String, Value)>>(values: I) -> Self {
        Self::of(Shared { values: values.into_iter().collect(), run: Run::default() })
    }
}

impl Variant {
    /// The text of an attribute, `product` included.
    pub fn value(&self, name: &str) -> Option<Cow<'_, str>> {
        if name == Attributes::PRODUCT {
            return Some(self.product.as_str().into());
        }
        self.attributes.get(name).map(Value::text)
    }
}

impl Selector {
    /// Splits at the first `=`. Whether the parts are good names is for the caller to check.
    pub fn parse(text: &str) -> Self {
        match text.split_once('=') {
            Some((name, value)) => {
                Self { name: name.trim().into(), value: Some(value.trim().into()) }
            }
            None => Self { name: text.trim().into(), value: None },
        }
    }

    /// Like [`Self::matches`], and `ref=4711` picks the item of that row of an order list.
    pub fn matches_item(&self, variant: &Variant, reference: Option<&str>) -> bool {
        match reference {
            Some(_) if self.name == Attributes::REF => self.value.as_deref() == reference,
            _ => self.matches(variant),
        }
    }

    pub fn matches(&self, variant: &Variant) -> bool {
        let Some(found) = variant.value(&self.name) else { return false };
        match &self.value {
            Some(wanted) if found == *wanted => true,
            Some(wanted) => {
                Value::of_tick(wanted).is_some_and(|it| Some(it) == Value::of_tick(&found))
            }
            None => {
                matches!(Value::of_tick(&found), Some(Value::Whole(1) | Value::Flag(true)))
                    || ["x", "y", "yes"].iter().any(|yes| found.eq_ignore_ascii_case(yes))
            }
        }
    }
}

impl fmt::Display for Selector {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.value {
            Some(value) => write!(out, "{}={value}", self.name),
            None => out.write_str(&self.name),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn matches(selector: &str, value: Value) -> bool {
        let attributes = [("roof".to_owned(), value)].into_iter().collect();
        Selector::parse(selector).matches(&Variant { product: "van".into(), attributes })
    }

    #[test]
    fn a_bare_selector_matches_the_ways_of_saying_yes() {
        let text = |text: &str| Value::Text(text.into());
        for yes in
            [Value::Flag(true), Value::Whole(1), text("X"), text("Y"), text("Yes"), text("TRUE")]
        {
            assert!(matches("roof", yes));
        }
        for no in [Value::Flag(false), Value::Whole(0), text("no"), text("glass")] {
            assert!(!matches("roof", no));
        }
    }

    #[test]
    fn a_spreadsheets_ways_of_writing_a_tick_are_one() {
        let text = |text: &str| Value::Text(text.into());
        for yes in ["1.0", "1,00", "Wahr"] {
            assert!(matches("roof", text(yes)));
        }
        assert!(matches("roof=1", text("1.0")) && matches("roof=1.0", Value::Whole(1)));
        assert!(matches("roof=FAUX", Value::Flag(false)) && matches("roof=true", text("Vrai")));
        assert!(!matches("roof", text("0.0")) && !matches("roof=1.0", text("1.6")));
    }

    #[test]
    fn a_value_matches_by_its_text() {
        assert!(matches("roof=3", Value::Whole(3)));
        assert!(matches("roof = a=b", Value::Text("a=b".into())));
        assert!(matches("product=van", Value::Flag(false)));
        assert!(!matches("roof=03", Value::Whole(3)));
        assert!(!matches("colour=3", Value::Whole(3)));
    }
}
