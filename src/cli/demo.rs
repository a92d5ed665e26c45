//! `levelfeed demo`: a sample plant, with its daemon, its gateways and its stations in one process.
//!
//! It has a folder, a socket and ports of its own, so it cannot touch a real line.

mod exports;
mod stations;

use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::{fs, thread};

use levelfeed_client::Client;
use levelfeed_gateways::api::{self, Keyring, Role, Token, TokenFile};
use levelfeed_gateways::board::{self, Hosts};
use levelfeed_gateways::common::{self, Daemon};
use levelfeed_line::calendar::Zone;
use rustix::process::{Signal, getpid, kill_process};
use tokio::signal::unix::{SignalKind, signal};

use super::run::shell_word;
use super::{Failure, logging};
use crate::daemon;

pub(super) const EXAMPLES: &str = "\
Example:
  levelfeed demo    Prints the addresses of the planner's page, the board and a station's page

It serves only this machine, and touches no other daemon, whatever --socket says.";

const CONFIG: &str = include_str!("demo/plant.toml");
const CONFIG_FILE: &str = "plant.toml";
const NEXT_EXPORT: &str = "tomorrow.csv";
const ANY_PORT: &str = "127.0.0.1:0";

pub(super) fn run() -> Result<(), Failure> {
    logging::Args::ONLY_ERRORS.start();
    let temporary = tempfile::Builder::new().prefix("levelfeed-demo-").tempdir()?;
    let folder = temporary.path();
    write_files(folder)?;
    let options = daemon::Options {
        config: folder.join(CONFIG_FILE),
        socket: Some(folder.join("socket")),
        state_dir: Some(folder.join("state")),
        store: Default::default(),
    };
    let mut around = None;
    daemon::run(options, |socket, _| {
        let (folder, socket) = (folder.to_owned(), socket.to_owned());
        around = Some(thread::spawn(move || {
            let served = serve(&folder, socket);
            // The daemon stops by a signal, and only then is the folder removed.
            let _ = kill_process(getpid(), Signal::TERM);
            served
        }));
    })?;
    match around.map(|thread| thread.join()) {
        Some(Ok(served)) => served.map_err(Failure::other),
        _ => Ok(()),
    }
}

fn write_files(folder: &Path) -> io::Result<()> {
    let zone = Zone::of_machine();
    let config = CONFIG.replace(r#"zone = "UTC""#, &format!("zone = {:?}", zone.name()));
    fs::write(folder.join(CONFIG_FILE), config)?;
    let [today, tomorrow] = exports::of_two_days(&zone, daemon::clock::now().wall_ms);
    fs::create_dir(folder.join("inbox"))?;
    fs::write(folder.join("inbox/today.csv"), today)?;
    fs::write(folder.join(NEXT_EXPORT), tomorrow)
}

/// All that is around the daemon, until a signal comes.
fn serve(folder: &Path, socket: PathBuf) -> io::Result<()> {
    let tokens = TokenFile(folder.join("tokens"));
    let add = |name: &str, role, line: Option<&str>| {
        let (token, secret) = Token::generate(name.into(), role, line.map(String::from))?;
        tokens.add(token).map(|()| secret).map_err(io::Error::other)
    };
    let planner = add("planner", Role::Planner, None)?;
    let station = add("packer", Role::Station, Some("packing"))?;
    let keyring = Keyring::open(tokens).map_err(io::Error::other)?;

    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
    runtime.block_on(async {
        let mut terminate = signal(SignalKind::terminate())?;
        let mut interrupt = signal(SignalKind::interrupt())?;
        // To the daemon this means `reload`, but a demo must end with its terminal.
        let mut hangup = signal(SignalKind::hangup())?;
        stations::start(&socket).map_err(io::Error::other)?;
        let (of_api, of_board) = (common::listen(ANY_PORT).await?, common::listen(ANY_PORT).await?);
        let (api_at, board_at) = (of_api.local_addr()?, of_board.local_addr()?);
        let (config, export) = (folder.join(CONFIG_FILE), folder.join(NEXT_EXPORT));
        writeln!(
            io::stdout(),
            "A sample plant is running. Open its three pages:\n\n\
             Planner  http://{api_at}/planner#token={planner}\n\
             Board    http://{board_at}/\n\
             Station  http://{api_at}/station#token={station}\n\n\
             On the station page, you are the packer. All other stations are simulated.\n\n\
             Drop this export on the planner's page:  {}\n\
             Edit this config while it runs:          {}\n\
             Ask the daemon in another terminal:      levelfeed status --socket {}\n\n\
             Ctrl-C stops the plant, and removes its files.",
            export.display(),
            config.display(),
            shell_word(&socket.to_string_lossy()),
        )?;
        let hosts = Hosts::new(ANY_PORT, board_at.ip(), Vec::new());
        let daemon = Daemon::at(Some(socket.clone()));
        tokio::select! {
            never = api::serve(of_api, daemon, keyring, None) => never,
            failed = board::serve(of_board, hosts, move || Client::connect(&socket)) => failed,
            _ = terminate.recv() => Ok(()),
            _ = interrupt.recv() => Ok(()),
            _ = hangup.recv() => Ok(()),
        }
    })
}
