//! The command line.

mod analyze;
#[cfg(feature = "api")]
mod api;
mod backup;
#[cfg(feature = "board")]
mod board;
mod book;
mod check;
mod contrast;
#[cfg(all(feature = "api", feature = "board"))]
mod demo;
mod failure;
mod feed;
mod history;
mod init;
mod line_choice;
mod logging;
mod manual;
#[cfg(feature = "modbus")]
mod modbus;
#[cfg(feature = "mqtt")]
mod mqtt;
mod ops;
mod optional;
mod output;
mod own_output;
mod picture;
mod plan;
mod progress;
mod report;
mod rules;
mod run;
mod scores;
mod search;
mod sequence_file;
#[cfg(any(feature = "gateway", feature = "mqtt"))]
mod service;
mod shortfall;
mod simulate;
mod status;
mod summary;
mod table;
mod target;
mod terminal;
mod text_file;
#[cfg(feature = "api")]
mod token;
mod workday;

use std::io::{self, BufWriter, Write};
use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};
use levelfeed_sheet::{READER_COMMAND, serve_reader};

use failure::Failure;

const EXAMPLES: &str = "\
Examples:
  levelfeed plan sedan=18 wagon=14        See a sequence, with no daemon
  levelfeed init && levelfeed run         Write a starter config, and serve it
  levelfeed stream --consumer station-1   Take items as they fall due
  levelfeed status                        See what comes next, and what is left

Exit status: 0 on success, 2 on bad usage, 78 on a bad config, 69 if the daemon cannot be reached,
74 if the state folder cannot be used, and 1 otherwise.";

/// Tells production lines what to build next
#[derive(Parser)]
#[command(name = "levelfeed", version, after_help = EXAMPLES, max_term_width = 100)]
struct Cli {
    /// The daemon's socket
    #[arg(long, global = true, env = "LEVELFEED_SOCKET", value_name = "PATH", display_order = 900)]
    socket: Option<std::path::PathBuf>,
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Run the daemon
    Run(run::Args),
    /// Write a commented starter config
    Init(init::Args),
    /// Run a sample plant with its three pages, in a temporary folder
    #[cfg(all(feature = "api", feature = "board"))]
    #[command(after_help = demo::EXAMPLES)]
    Demo,
    /// Check a config, and preview what it would change
    Check(check::Args),
    /// Show the plan for a config, a plan file or some counts, with no daemon
    Plan(plan::Args),
    /// Run a line's stations in virtual time, to size its buffers
    Simulate(simulate::Args),
    /// Score a sequence from elsewhere
    Analyze(analyze::Args),
    /// Arrange numbers for the highest contrast between neighbours
    Contrast(contrast::Args),
    /// Show what comes next on each line, what is left, and any warnings
    Status(status::Args),
    /// Take items as they fall due
    Stream(feed::StreamArgs),
    /// Watch the items that stations take, and take none
    Follow(feed::FollowArgs),
    #[command(flatten)]
    Op(ops::Op),
    #[command(flatten)]
    Book(book::Command),
    /// Show what was taken, and what else happened
    History(history::Args),
    /// Show plan against actual, by shift, day, hour or product
    Report(report::Args),
    /// Copy the state folder to a file, even while the daemon runs
    Backup(backup::BackupArgs),
    /// Put a backup in place, while the daemon is stopped
    Restore(backup::RestoreArgs),
    /// Write the man pages
    Manual(manual::ManualArgs),
    /// Print a shell's completions
    Completions(manual::CompletionsArgs),
    /// Read a plan file for another levelfeed process
    #[command(name = READER_COMMAND, hide = true)]
    ReadPlanFile,
    /// Serve the board, a live page for a wall screen, and metrics for Prometheus
    #[cfg(feature = "board")]
    Board(board::Args),
    /// Run the HTTP gateway, with the pages for stations and planners
    #[cfg(feature = "api")]
    Api(api::Args),
    /// Add, list and remove the HTTP gateway's tokens
    #[cfg(feature = "api")]
    Token(token::Args),
    /// Run the MQTT gateway, which publishes every item
    #[cfg(feature = "mqtt")]
    Mqtt(mqtt::Args),
    /// Run the Modbus gateway for PLCs
    #[cfg(feature = "modbus")]
    Modbus(modbus::Args),
}

/// Runs the `levelfeed` command. Not part of the library's stable interface.
pub fn main() -> ExitCode {
    let Cli { socket, command } = Cli::parse();
    let socket = target::Socket(socket);
    let out = &mut BufWriter::new(io::stdout());
    let done = match command {
        Command::Run(args) => run::run(args, socket),
        Command::Init(args) => init::run(&args, out),
        #[cfg(all(feature = "api", feature = "board"))]
        Command::Demo => demo::run(),
        Command::Check(args) => check::run(&args, &socket, out),
        Command::Plan(args) => plan::run(&args, out),
        Command::Simulate(args) => simulate::run(&args, out),
        Command::Analyze(args) => analyze::run(&args, out),
        Command::Contrast(args) => contrast::run(&args, out),
        Command::Status(args) => status::run(&args, &socket, out),
        Command::Stream(args) => feed::stream(args, &socket, out),
        Command::Follow(args) => feed::follow(args, &socket, out),
        Command::Op(op) => ops::run(op, &socket, out),
        Command::Book(command) => book::run(command, &socket, out),
        Command::History(args) => history::run(&args, &socket, out),
        Command::Report(args) => report::run(&args, &socket, out),
        Command::Backup(args) => backup::backup(&args, out),
        Command::Restore(args) => backup::restore(&args, out),
        Command::Manual(args) => manual::manual(&args, Cli::command()),
        Command::Completions(args) => manual::completions(&args, Cli::command(), out),
        Command::ReadPlanFile => serve_reader(out).map_err(Failure::from),
        #[cfg(feature = "board")]
        Command::Board(args) => board::run(args, socket),
        #[cfg(feature = "api")]
        Command::Api(args) => api::run(args, socket),
        #[cfg(feature = "api")]
        Command::Token(args) => token::run(args, out),
        #[cfg(feature = "mqtt")]
        Command::Mqtt(args) => mqtt::run(args, socket),
        #[cfg(feature = "modbus")]
        Command::Modbus(args) => modbus::run(args, socket),
    };
    let flushed = out.flush().map_err(Failure::from);
    done.and(flushed).map_or_else(Failure::report, |()| ExitCode::SUCCESS)
}
