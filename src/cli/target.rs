//! What the client commands share: which daemon, which line, and how an item is shown.

use std::fmt;
use std::path::PathBuf;

use levelfeed_client::Client;
use levelfeed_model::duration::brief;
use levelfeed_model::name::printable;
use levelfeed_protocol::{AttributeValue, Item};

use super::terminal;

/// The socket that a flag or the environment names, if either does.
pub(super) struct Socket(pub Option<PathBuf>);

#[derive(clap::Args)]
pub(super) struct Target {
    /// The line, if the daemon has several
    #[arg(long, short)]
    pub line: Option<String>,
    /// Print JSON
    #[arg(long)]
    pub json: bool,
}

impl Socket {
    pub fn connect(&self) -> Result<Client, levelfeed_client::Error> {
        self.0.as_ref().map_or_else(Client::discover, Client::connect)
    }
}

/// An item on one line: its number, a tab, its product, and after another tab any notes.
pub(super) struct ItemRow<'a>(pub &'a Item);

impl fmt::Display for ItemRow<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{}\t{}", self.0.seq, self.0.product)?;
        match notes(self.0) {
            notes if notes.is_empty() => Ok(()),
            notes => write!(out, "\t{notes}"),
        }
    }
}

/// An item's attributes, each as the selector that matches it.
pub(super) fn selectors(item: &Item) -> Vec<String> {
    item.attributes.iter().map(selector).collect()
}

/// The same, but a person is spared the options that the item does not have.
pub(super) fn shown_attributes(item: &Item) -> Vec<String> {
    let is_for_script = !terminal::is_output();
    item.attributes
        .iter()
        .filter(|(_, value)| is_for_script || !says_no(value))
        .map(selector)
        .collect()
}

fn selector((name, value): (&String, &AttributeValue)) -> String {
    match value {
        AttributeValue::Flag(true) => name.clone(),
        _ => format!("{name}={value}"),
    }
}

fn says_no(value: &AttributeValue) -> bool {
    ["false", "0", "0.0"].contains(&value.to_string().as_str())
}

pub(super) fn notes(item: &Item) -> String {
    let attributes = shown_attributes(item);
    let notes = [
        item.reference.as_ref().map(|reference| format!("ref {reference}")),
        (!attributes.is_empty()).then(|| attributes.join(", ")),
        item.changeover
            .filter(|it| !it.is_zero())
            .map(|it| format!("after a changeover of {}", brief(it))),
        item.lane.map(|lane| format!("lane {lane}")),
        (item.firm == Some(true) || item.stage.as_deref() == Some("firm")).then(|| "firm".into()),
        item.position.map(|position| format!("position {position}")),
        item.station.as_ref().map(|station| format!("done at {station}")),
        item.planned_time.as_ref().map(|time| format!("planned {time}")),
        item.redelivered.then(|| "redelivered".into()),
        item.order.as_ref().map(|order| format!("order {order}")),
        (!item.breaks.is_empty()).then(|| format!("breaks {}", item.breaks.join(" and "))),
        item.inserted.then(|| match item.remake_of {
            Some(seq) => with_reason(format!("remake of {seq}"), &item.reason),
            None => with_reason("inserted".into(), &item.reason),
        }),
        item.scrapped.then(|| with_reason("scrapped".into(), &item.scrap_reason)),
    ];
    notes.into_iter().flatten().collect::<Vec<_>>().join(", ")
}

pub(super) fn with_reason(note: String, reason: &Option<String>) -> String {
    match reason {
        Some(reason) => format!("{note}: {}", printable(reason)),
        None => note,
    }
}
