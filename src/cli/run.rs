//! `levelfeed run`: the daemon.

use std::path::{Path, PathBuf};

use levelfeed_files::paths;

use super::output::tell;
use super::target::Socket;
use super::{Failure, logging};
use crate::daemon;
use crate::store_choice::StoreOptions;

const EXAMPLES: &str = "\
Examples:
  levelfeed run --config config/levelfeed.toml
  levelfeed run --config plant.toml --socket /tmp/plant.sock --state-dir /srv/plant
  levelfeed run --store postgres://levelfeed@db.example/plant --store-password-file db-password

Save the config to change a mix. SIGHUP reloads it; SIGTERM and SIGINT stop the daemon.";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Args {
    /// The config to serve and watch [default: the one that `levelfeed init` writes]
    #[arg(long, short, env = "LEVELFEED_CONFIG", value_name = "FILE")]
    config: Option<PathBuf>,
    /// Where the numbering, plans and history are kept
    #[arg(long, env = "LEVELFEED_STATE_DIR", value_name = "DIR")]
    state_dir: Option<PathBuf>,
    #[command(flatten)]
    store: StoreOptions,
    #[command(flatten)]
    logging: logging::Args,
}

pub(super) fn run(args: Args, Socket(socket): Socket) -> Result<(), Failure> {
    let for_a_person = args.logging.start();
    let config = args.config.clone().unwrap_or_else(paths::default_config);
    let is_first_use = args.config.is_none() && !config.exists();
    let options = daemon::Options { config, socket, state_dir: args.state_dir, store: args.store };
    let served = daemon::run(options, |socket, lines| {
        tracing::info!(socket = %socket.display(), "listening on {socket:?}");
        if for_a_person {
            tell(how_to_attach(socket, lines));
        }
    });
    served.map_err(|error| {
        let failure = Failure::from(error).logged();
        if is_first_use {
            tracing::info!("`levelfeed init` writes a starter config, and --config names another");
        }
        failure
    })
}

fn how_to_attach(socket: &Path, lines: &[String]) -> String {
    let program = std::env::args_os().next().unwrap_or_default();
    let program = shell_word(&program.to_string_lossy());
    let socket = match socket == paths::default_socket() {
        true => String::new(),
        false => format!(" --socket {}", shell_word(&socket.to_string_lossy())),
    };
    let line = match lines {
        [first, _, ..] => format!(" --line {}", shell_word(first)),
        _ => String::new(),
    };
    if lines.is_empty() {
        return format!("\nStanding by. In another terminal:\n\n    {program} status{socket}\n");
    }
    format!(
        "\nReady. In another terminal:\n\n    {program} status{socket}\n\n\
         This takes real items, as a station would:\n\n    \
         {program} stream{socket}{line} --consumer station-1\n"
    )
}

pub(super) fn shell_word(word: &str) -> String {
    match word.chars().all(|c| c.is_alphanumeric() || "/._-".contains(c)) {
        true => word.into(),
        false => format!("'{}'", word.replace('\'', r"'\''")),
    }
}
