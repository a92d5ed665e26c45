//! The client commands that are one request and one reply.

use std::io::{ErrorKind, Write};
use std::time::Duration;

use levelfeed_client::{Client, Error, Insert, Next, raw};
use levelfeed_model::{duration, limits};
use levelfeed_protocol::{Item, Status};
use serde::de::IgnoredAny;

use super::optional::WithOptional;
use super::shortfall::{BlockArgs, ScrapArgs, UnblockArgs};
use super::target::{ItemRow, Socket, Target};
use super::{Failure, workday};

const HEALTH_PATIENCE: Duration = Duration::from_secs(3);

#[derive(clap::Subcommand)]
pub(super) enum Op {
    /// Take the next item
    #[command(after_help = "Examples:\n  levelfeed next --count 10\n  \
                            levelfeed next --consumer station-1 --ack 41")]
    Next {
        #[command(flatten)]
        target: Target,
        /// Take up to this many; a line with a takt gives one
        #[arg(long, short = 'n', value_name = "N")]
        count: Option<u64>,
        /// The station's name; it holds its items until it confirms them
        #[arg(long, value_name = "NAME")]
        consumer: Option<String>,
        /// First confirm this item, and all that the station got before it
        #[arg(long, value_name = "SEQ", requires = "consumer")]
        ack: Option<u64>,
        /// Wait for this lane's turn, and take only its item
        #[arg(long)]
        lane: Option<u64>,
    },
    /// Show the coming items, and take none
    #[command(after_help = "Example:\n  levelfeed peek --count 20")]
    Peek {
        #[command(flatten)]
        target: Target,
        /// How many
        #[arg(long, short = 'n', value_name = "N", default_value_t = 10)]
        count: u64,
    },
    /// Confirm that a station has finished its items
    #[command(after_help = "Example:\n  levelfeed ack --consumer station-1 --seq 41")]
    Ack {
        #[command(flatten)]
        target: Target,
        /// The station's or follower's name
        #[arg(long, value_name = "NAME")]
        consumer: String,
        /// The last item to confirm
        #[arg(long)]
        seq: u64,
    },
    /// Forget a station or follower; the next station gets the items that it held
    #[command(after_help = "Example:\n  levelfeed release --consumer station-1")]
    Release {
        #[command(flatten)]
        target: Target,
        /// The station's or follower's name
        #[arg(long, value_name = "NAME")]
        consumer: String,
    },
    /// Add one extra item, right after the firm items
    #[command(
        after_help = "Example:\n  levelfeed insert --product sedan --reason 'show car' --key fair-1"
    )]
    Insert {
        #[command(flatten)]
        target: Target,
        /// What to build
        #[arg(long)]
        product: String,
        /// Why, for the station and the history
        #[arg(long)]
        reason: Option<String>,
        /// Makes a retry safe: the same key again adds nothing
        #[arg(long)]
        key: Option<String>,
        /// The lane that gets it
        #[arg(long)]
        lane: Option<u64>,
    },
    /// Record a taken item as scrapped, and remake it once
    Scrap(ScrapArgs),
    /// Keep items out of the plan, as when their parts are missing; they stay owed
    Block(BlockArgs),
    /// Let blocked items back in
    Unblock(UnblockArgs),
    /// Stop a line
    #[command(after_help = "Example:\n  levelfeed pause --line assembly")]
    Pause(Target),
    /// Start a paused line
    #[command(
        after_help = "Examples:\n  levelfeed resume --line assembly\n  levelfeed resume --for 30m"
    )]
    Resume {
        #[command(flatten)]
        target: Target,
        /// Run for this long from now, whatever the calendar says; 0s ends such overtime
        #[arg(long = "for", value_name = "TIME", value_parser = duration::parse_overtime)]
        overtime: Option<Duration>,
    },
    /// Succeed only if this daemon is the active one
    #[command(after_help = "Example:\n  levelfeed health && echo 'this machine serves the lines'")]
    Health {
        /// Print JSON
        #[arg(long)]
        json: bool,
    },
    /// Read the config now, and wait until it is in force
    #[command(after_help = "Example:\n  cp next-shift.toml levelfeed.toml && levelfeed reload")]
    Reload {
        /// Print JSON
        #[arg(long)]
        json: bool,
    },
}

pub(super) fn run(op: Op, socket: &Socket, out: &mut impl Write) -> Result<(), Failure> {
    let mut client = socket.connect()?;
    let (json, text) = perform(op, &mut client)?;
    Ok(writeln!(out, "{}", if json { raw::last_reply(&client) } else { &text })?)
}

/// Returns whether JSON is wanted, and what to tell a person.
fn perform(op: Op, client: &mut Client) -> Result<(bool, String), Failure> {
    Ok(match op {
        Op::Next { target, count, consumer, ack, lane } => {
            let next = Next::new()
                .with(target.line, Next::line)
                .with(consumer, Next::consumer)
                .with(count, Next::count)
                .with(ack, Next::ack)
                .with(lane, Next::lane);
            (target.json, rows(&client.next(&next)?))
        }
        Op::Peek { target, count } => {
            (target.json, rows(&client.peek(target.line.as_deref(), count)?))
        }
        Op::Ack { target, consumer, seq } => {
            client.ack(target.line.as_deref(), &consumer, seq)?;
            (target.json, format!("Confirmed through seq {seq}."))
        }
        Op::Release { target, consumer } => {
            let text = match client.release(target.line.as_deref(), &consumer)? {
                0 => format!("{consumer:?} held nothing, and is not known any more."),
                held => {
                    let items = limits::counted(held, "item");
                    format!(
                        "Released {consumer:?}. The next station gets the {items} that it held."
                    )
                }
            };
            (target.json, text)
        }
        Op::Insert { target, product, reason, key, lane } => {
            let insert = Insert::new()
                .product(product)
                .with(target.line, Insert::line)
                .with(reason, Insert::reason)
                .with(key, Insert::key)
                .with(lane, Insert::lane);
            (target.json, rows(&[client.insert(&insert)?]))
        }
        Op::Scrap(args) => (args.target.json, args.perform(client)?),
        Op::Block(args) => (args.target.json, args.perform(client)?),
        Op::Unblock(args) => (args.target.json, args.perform(client)?),
        Op::Pause(target) => {
            client.pause(target.line.as_deref())?;
            (target.json, "Paused.".into())
        }
        Op::Resume { target, overtime } => {
            let line = target.line.as_deref();
            match overtime {
                Some(length) => client.resume_for(line, length)?,
                None => client.resume(line)?,
            }
            if target.json {
                return Ok((true, String::new()));
            }
            let status: Status = raw::call(client, &levelfeed_protocol::Op::Status.on(line))?;
            let told = status.lines.values().map(|it| workday::resumed(it, overtime.is_some()));
            (false, told.collect())
        }
        Op::Health { json } => {
            // A script that moves an address must get its answer from a frozen daemon too.
            client.set_timeout(Some(HEALTH_PATIENCE))?;
            match raw::call::<IgnoredAny>(client, &levelfeed_protocol::Op::Health.on(None)) {
                Err(Error::Disconnected(cause)) if cause.kind() == ErrorKind::WouldBlock => {
                    return Err(Failure::unavailable("the daemon has not answered for 3 s"));
                }
                answer => answer?,
            };
            (json, "This daemon is active.".into())
        }
        Op::Reload { json } => {
            client.reload()?;
            (json, "The config is in force.".into())
        }
    })
}

fn rows(items: &[Item]) -> String {
    match items {
        [] => "Nothing is coming: the line is idle, or its order is complete.".into(),
        _ => items.iter().map(|item| ItemRow(item).to_string()).collect::<Vec<_>>().join("\n"),
    }
}
