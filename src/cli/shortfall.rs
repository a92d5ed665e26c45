//! `block`, `unblock` and `scrap`, and what `status` tells of them.

use levelfeed_client::{Client, raw};
use levelfeed_model::{Selector, name};
use levelfeed_protocol::{BlockStatus, Blocked, LineStatus, Op, Scrapped, Status};

use super::output::tell_warnings;
use super::target::{ItemRow, Target, with_reason};
use super::{Failure, workday};

const BLOCK_EXAMPLES: &str = "\
Examples:
  levelfeed block product=van --reason 'no sliding doors'
  levelfeed block sunroof --after 12 --until 14:00
  levelfeed block colour=red";

const UNBLOCK_EXAMPLES: &str = "\
Examples:
  levelfeed unblock product=van
  levelfeed unblock sunroof --forget";

const SCRAP_EXAMPLES: &str = "\
Examples:
  levelfeed scrap --seq 41 --reason 'paint run'
  levelfeed scrap --seq 42 --no-remake";

/// The selector stands alone, or after the flag that its field in the protocol suggests.
#[derive(clap::Args)]
#[group(required = true, multiple = false)]
pub(super) struct Match {
    /// product=NAME, ATTRIBUTE=VALUE, an ATTRIBUTE that is true, or ref=REF
    #[arg(value_name = "MATCH")]
    selector: Option<String>,
    /// Another way to give MATCH
    #[arg(long = "match", value_name = "MATCH")]
    flagged: Option<String>,
}

#[derive(clap::Args)]
#[command(after_help = BLOCK_EXAMPLES)]
pub(super) struct BlockArgs {
    #[command(flatten)]
    pub target: Target,
    #[command(flatten)]
    selector: Match,
    /// Why, for the status, the board and the history
    #[arg(long)]
    reason: Option<String>,
    /// End the block then, such as '2027-01-05 10:00', 14:00 or 2h
    #[arg(long, value_name = "TIME")]
    until: Option<String>,
    /// First let this many more matching items out, the firm ones included
    #[arg(long, value_name = "N")]
    after: Option<u64>,
}

#[derive(clap::Args)]
#[command(after_help = UNBLOCK_EXAMPLES)]
pub(super) struct UnblockArgs {
    #[command(flatten)]
    pub target: Target,
    #[command(flatten)]
    selector: Match,
    /// Do not catch up on the items that a repeating mix has missed
    #[arg(long)]
    forget: bool,
}

#[derive(clap::Args)]
#[command(after_help = SCRAP_EXAMPLES)]
pub(super) struct ScrapArgs {
    #[command(flatten)]
    pub target: Target,
    /// The taken item
    #[arg(long)]
    seq: u64,
    /// Why, for the history and the station that gets the remake
    #[arg(long)]
    reason: Option<String>,
    /// Only record it
    #[arg(long)]
    no_remake: bool,
}

impl Match {
    pub fn text(&self) -> &str {
        self.selector.as_deref().or(self.flagged.as_deref()).unwrap_or_default()
    }
}

impl BlockArgs {
    pub fn perform(&self, client: &mut Client) -> Result<String, Failure> {
        let (line, selector) = (self.target.line.as_deref(), self.selector.text());
        let (reason, until, after) = (self.reason.clone(), self.until.clone(), self.after);
        let op = Op::Block { selector: Selector::parse(selector), reason, until, after };
        let Blocked { firm, warnings, .. } = raw::call(client, &op.on(line))?;
        warn(&warnings, &self.target);
        let after = after.map(|items| format!(" after {items} more")).unwrap_or_default();
        let mut text = format!("Blocked {selector}{after}.");
        if !firm.is_empty() {
            text += " These are firm, and still go out:";
            text.extend(firm.iter().map(|item| format!("\n{}", ItemRow(item))));
        }
        Ok(text)
    }
}

impl UnblockArgs {
    pub fn perform(&self, client: &mut Client) -> Result<String, Failure> {
        let (line, selector) = (self.target.line.as_deref(), self.selector.text());
        let was_blocked = client.unblock(line, selector, self.forget)?;
        let mut text = match was_blocked {
            true => format!("Unblocked {selector}."),
            false => format!("There was no block {selector}."),
        };
        if !self.target.json && (self.forget || !was_blocked) {
            let status: Status = raw::call(client, &Op::Status.on(line))?;
            for line in status.lines.values() {
                text.extend((!was_blocked).then(|| other_blocks(line)).flatten());
                text.extend(self.forget.then(|| still_owed(line)));
            }
        }
        Ok(text)
    }
}

impl ScrapArgs {
    pub fn perform(&self, client: &mut Client) -> Result<String, Failure> {
        let (line, seq) = (self.target.line.as_deref(), self.seq);
        let Scrapped { duplicate, items, warnings, .. } =
            client.scrap(line, seq, self.reason.as_deref(), !self.no_remake)?;
        warn(&warnings, &self.target);
        let done = if duplicate { "was scrapped already" } else { "is scrapped" };
        Ok(match items.first() {
            Some(remake) => format!("Seq {seq} {done}. Its remake is seq {}.", remake.seq),
            None => format!("Seq {seq} {done}, with no remake."),
        })
    }
}

fn other_blocks(line: &LineStatus) -> Option<String> {
    let blocks = name::list(line.blocks.iter().map(|block| &block.selector));
    (!blocks.is_empty()).then(|| format!(" The blocks are: {blocks}."))
}

/// What `--forget` has left, which a slip or an order makes more than its user expects.
fn still_owed(line: &LineStatus) -> String {
    let owed: Vec<_> = line.owed.iter().map(|(name, items)| format!("{items} of {name}")).collect();
    if line.order.is_some() {
        " An order keeps its items; to drop them, lower their count.".into()
    } else if line.book.is_some() {
        " A book keeps its rows; to drop them, `cancel` them.".into()
    } else if owed.is_empty() {
        " Nothing is owed.".into()
    } else {
        format!(" Still owed: {}.", name::list(owed.iter()))
    }
}

fn warn(warnings: &[String], target: &Target) {
    if !target.json {
        tell_warnings(warnings);
    }
}

/// For `status`.
pub(super) fn block_notes(line: &LineStatus) -> impl Iterator<Item = String> {
    let blocks =
        line.blocks.iter().map(|BlockStatus { selector, reason, since, until, after, .. }| {
            let start = after.map_or_else(
                || format!("since {}", workday::show(line, since)),
                |it| format!("after {it} more"),
            );
            let end = until.as_ref().map(|until| format!(", until {}", workday::show(line, until)));
            with_reason(format!("blocked {selector} {start}{}", end.unwrap_or_default()), reason)
        });
    let make_up = line.make_up_end_seq.map(|seq| format!("making up what is owed until seq {seq}"));
    blocks.chain(make_up)
}

pub(super) fn scrap_note(line: &LineStatus) -> Option<String> {
    let scrapped: u64 = line.scrapped.values().sum();
    (scrapped > 0).then(|| format!("{} good, {scrapped} scrapped", line.good))
}
