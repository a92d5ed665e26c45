//! `book`, `import`, and a planner's commands on an order book.

pub(super) mod files;
pub(super) mod offline;
pub(super) mod text;

use std::io::Write;
use std::path::PathBuf;

use levelfeed_client::{Client, raw};
use levelfeed_model::limits::counted;
use levelfeed_model::{RowState, Selector};
use levelfeed_protocol::{BookOp, BookPage, ImportOp, Imported, Op, Steered};

use super::output::tell_warnings;
use super::shortfall::Match;
use super::target::{ItemRow, Socket, Target};
use super::{Failure, terminal};

#[derive(clap::Subcommand)]
pub(super) enum Command {
    /// List the rows of an order book, with when each will be built
    #[command(after_help = "Examples:\n  levelfeed book --late\n  levelfeed book --ref 4711")]
    Book {
        #[command(flatten)]
        target: Target,
        /// Only the rows in this state
        #[arg(long, value_parser = RowState::NAMES)]
        state: Option<String>,
        /// Only the rows that will be late
        #[arg(long)]
        late: bool,
        /// Only this row
        #[arg(long = "ref", value_name = "REF")]
        reference: Option<String>,
        /// Start at this place in the list
        #[arg(long, value_name = "N", default_value_t = 1)]
        from: u64,
        /// How many rows [default: 1,000, or 40 on a terminal]
        #[arg(long, short = 'n', value_name = "N")]
        count: Option<u64>,
    },
    /// Merge an export into an order book
    #[command(
        after_help = "Examples:\n  levelfeed import tuesday.xlsx --preview\n  levelfeed import tuesday.xlsx"
    )]
    Import {
        #[command(flatten)]
        target: Target,
        /// The export; - is standard input
        file: PathBuf,
        /// Show what it would change, and change nothing
        #[arg(long)]
        preview: bool,
        /// Import it even if that cancels most of the open items
        #[arg(long)]
        yes: bool,
        /// Import it only if the book is still at this revision, which a preview shows
        #[arg(long, value_name = "N")]
        revision: Option<u64>,
        /// How many of the coming items to show [default: 20]
        #[arg(long, short = 'n', value_name = "N")]
        count: Option<u64>,
    },
    /// Put rows of an order book right after the firm items, or give them a due time
    #[command(
        after_help = "Examples:\n  levelfeed expedite ref=4711\n  levelfeed expedite Customer=Acme --by 14:00"
    )]
    Expedite {
        #[command(flatten)]
        target: Target,
        #[command(flatten)]
        selector: Match,
        /// Only make this their due time, such as '2027-01-05 10:00', 14:00 or 2h
        #[arg(long, value_name = "TIME")]
        by: Option<String>,
    },
    /// Keep a row of an order book at one seq
    #[command(after_help = "Example:\n  levelfeed pin 4711 --seq 120")]
    Pin {
        #[command(flatten)]
        target: Target,
        #[command(flatten)]
        row: Ref,
        /// Its place, which must not be firm
        #[arg(long)]
        seq: u64,
    },
    /// Take back a pin, or an expedite
    #[command(after_help = "Example:\n  levelfeed unpin 4711")]
    Unpin {
        #[command(flatten)]
        target: Target,
        #[command(flatten)]
        row: Ref,
    },
    /// Drop rows of an order book that are not firm; no export brings them back
    #[command(after_help = "Example:\n  levelfeed cancel ref=4711 --reason 'customer withdrew'")]
    Cancel {
        #[command(flatten)]
        target: Target,
        #[command(flatten)]
        selector: Match,
        /// Why, for the book and the history
        #[arg(long)]
        reason: Option<String>,
    },
    /// Bring cancelled rows back
    #[command(after_help = "Example:\n  levelfeed reopen ref=4711")]
    Reopen {
        #[command(flatten)]
        target: Target,
        #[command(flatten)]
        selector: Match,
    },
}

/// The ref stands alone, or after the flag that its field in the protocol suggests.
#[derive(clap::Args)]
#[group(required = true, multiple = false)]
pub(super) struct Ref {
    /// The row's ref
    #[arg(value_name = "REF")]
    reference: Option<String>,
    /// Another way to give REF
    #[arg(long = "ref", value_name = "REF")]
    flagged: Option<String>,
}

pub(super) fn run(command: Command, socket: &Socket, out: &mut impl Write) -> Result<(), Failure> {
    let client = &mut socket.connect()?;
    let (target, op, done) = match command {
        Command::Book { target, state, late, reference, from, count } => {
            let is_for_person = terminal::is_output() && !target.json;
            let count = count.unwrap_or(if is_for_person { 40 } else { 1_000 });
            let state = state.as_deref().and_then(RowState::named);
            let op = Op::Book(BookOp::List { state, late, reference, from, count });
            let page: BookPage = raw::call(client, &op.on(target.line.as_deref()))?;
            return print(&target, client, out, |out| text::write_page(&page, out));
        }
        Command::Import { target, file, preview, yes, revision, count } => {
            files::upload(client, &files::name_of(&file), &files::read(&file)?)?;
            let op = Op::Import(ImportOp { preview, yes, revision, count, ..ImportOp::default() });
            let imported: Imported = raw::call(client, &op.on(target.line.as_deref()))?;
            return print(&target, client, out, |out| {
                tell_warnings(&imported.warnings);
                text::write_import(&imported, out)
            });
        }
        Command::Expedite { target, selector, by } => (
            target,
            BookOp::Expedite { selector: Selector::parse(selector.text()), by },
            "Expedited",
        ),
        Command::Pin { target, row, seq } => {
            (target, BookOp::Pin { reference: row.text(), seq }, "Pinned")
        }
        Command::Unpin { target, row } => {
            (target, BookOp::Unpin { reference: row.text() }, "Freed")
        }
        Command::Cancel { target, selector, reason } => (
            target,
            BookOp::Cancel { selector: Selector::parse(selector.text()), reason },
            "Cancelled",
        ),
        Command::Reopen { target, selector } => {
            (target, BookOp::Reopen { selector: Selector::parse(selector.text()) }, "Reopened")
        }
    };
    let Steered { changed, firm, warnings, .. } =
        raw::call(client, &Op::Book(op).on(target.line.as_deref()))?;
    print(&target, client, out, |out| {
        tell_warnings(&warnings);
        let others = if firm.is_empty() { "" } else { " These are firm, and go out as they are:" };
        writeln!(out, "{done} {}.{others}", counted(changed, "row"))?;
        firm.iter().try_for_each(|item| writeln!(out, "{}", ItemRow(item)))
    })
}

impl Ref {
    /// `ref=4711` is how the other commands name a row.
    fn text(self) -> String {
        let alone =
            self.reference.map(|text| text.strip_prefix("ref=").unwrap_or(&text).to_owned());
        self.flagged.or(alone).unwrap_or_default()
    }
}

fn print<W: Write>(
    target: &Target,
    client: &Client,
    out: &mut W,
    for_person: impl FnOnce(&mut W) -> std::io::Result<()>,
) -> Result<(), Failure> {
    Ok(if target.json { writeln!(out, "{}", raw::last_reply(client)) } else { for_person(out) }?)
}
