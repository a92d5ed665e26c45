//! `levelfeed status`.

mod report;
mod stations;
mod summary;

use std::io::{self, Write};

use levelfeed_client::raw;
use levelfeed_protocol::{Op, Role, Status};

use super::target::{Socket, Target};
use super::{Failure, terminal};

#[derive(clap::Args)]
#[command(after_help = "Examples:\n  levelfeed status\n  levelfeed status --line assembly --json")]
#[command(mut_arg("line", |line| line.help("Show only this line")))]
pub(super) struct Args {
    #[command(flatten)]
    target: Target,
    /// Show every product and all scores, as a pipe or a file always gets them
    #[arg(long, conflicts_with = "json")]
    details: bool,
}

pub(super) fn run(args: &Args, socket: &Socket, out: &mut impl Write) -> Result<(), Failure> {
    let mut client = socket.connect()?;
    let status: Status = raw::call(&mut client, &Op::Status.on(args.target.line.as_deref()))?;
    if args.target.json {
        Ok(writeln!(out, "{}", raw::last_reply(&client))?)
    } else if status.role == Role::Standby {
        Ok(write_standby(&status, out)?)
    } else if terminal::is_output() && !args.details {
        summary::write(&status, &mut client, out)
    } else {
        Ok(report::write(&status, out)?)
    }
}

fn write_standby(status: &Status, out: &mut impl Write) -> io::Result<()> {
    writeln!(out, "levelfeed {}, config {}", status.version, status.config.path)?;
    report::write_warnings(&status.config, out)?;
    let store = status.store.clone().unwrap_or_default();
    writeln!(out, "\nThis daemon is a standby on {}.", store.address)?;
    match (store.error, store.active_host) {
        (Some(error), _) => writeln!(out, "IT CANNOT USE THE DATABASE: {error}"),
        (None, Some(host)) => writeln!(out, "The active daemon is on {host}."),
        (None, None) => writeln!(out, "A takeover is under way."),
    }
}
