//! `levelfeed backup` and `levelfeed restore`. Both work on the store, not the socket.

mod built;

use std::collections::BTreeMap;
use std::io::{ErrorKind, Write};
use std::path::PathBuf;

use levelfeed_config::{Config, Loaded};
use levelfeed_files::paths;
use levelfeed_line::Settings;
use levelfeed_model::{limits, name};
use levelfeed_store::sqlite::{self, NextSeqs};

use super::Failure;
use super::output::{tell_warnings, write_json};
use crate::daemon::clock;
use crate::restore::{self, Since};
use crate::store_choice::{StoreChoice, StoreOptions};

const RESTORE_EXAMPLES: &str = "\
Examples:
  levelfeed restore monday.db --next-seq assembly=5230
  levelfeed restore monday.db --next-seq assembly=5230 --built refs.txt
  levelfeed restore moved.db --nothing-taken-since --store postgres://levelfeed@db.example/plant

A backup does not know of the items taken after it. Say where each line stands, so that no number
is given out twice. For a line with an order list, also say which rows were built.";

#[derive(clap::Args)]
struct Common {
    /// The daemon's state folder [default: your own daemon's, else the service's]
    #[arg(long, env = "LEVELFEED_STATE_DIR", value_name = "DIR")]
    state_dir: Option<PathBuf>,
    #[command(flatten)]
    store: StoreOptions,
    /// The config that names the state folder or the store
    #[arg(long, short, env = "LEVELFEED_CONFIG", value_name = "FILE")]
    config: Option<PathBuf>,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  sudo levelfeed backup monday.db --state-dir /var/lib/levelfeed"
)]
pub(super) struct BackupArgs {
    /// The file to write, which must not exist
    file: PathBuf,
    #[command(flatten)]
    common: Common,
}

#[derive(clap::Args)]
#[command(after_help = RESTORE_EXAMPLES)]
pub(super) struct RestoreArgs {
    /// The backup
    file: PathBuf,
    /// Go on at this item: one past the last that any station got. Repeat for each line
    #[arg(long, value_name = "LINE=SEQ", value_parser = parse_next_seq)]
    next_seq: Vec<(String, u64)>,
    /// What went out since: the output of follow, history or MQTT, or a plain list of refs. Repeatable
    #[arg(long, value_name = "[LINE=]FILE")]
    built: Vec<PathBuf>,
    /// No item was taken after the backup, on the lines that the other flags do not name
    #[arg(long)]
    nothing_taken_since: bool,
    #[command(flatten)]
    common: Common,
}

pub(super) fn backup(args: &BackupArgs, out: &mut impl Write) -> Result<(), Failure> {
    let places = levelfeed_config::places_in(&args.common.config_path());
    let next_seqs = match args.common.store.choose(&places).map_err(Failure::usage)? {
        StoreChoice::Sqlite => sqlite::backup(&args.common.state_dir()?, &args.file)?,
        #[cfg(feature = "postgres")]
        StoreChoice::Postgres(address) => levelfeed_store::postgres::backup(&address, &args.file)?,
    };
    args.common.report(&format!("Wrote {}.", args.file.display()), &next_seqs, out)
}

pub(super) fn restore(args: &RestoreArgs, out: &mut impl Write) -> Result<(), Failure> {
    let mut next_seqs = NextSeqs::new();
    for (line, seq) in &args.next_seq {
        if next_seqs.insert(line.clone(), *seq).is_some_and(|earlier| earlier != *seq) {
            return Err(Failure::usage(format!("--next-seq gives line {line:?} two numbers")));
        }
    }
    let config_path = std::path::absolute(args.common.config_path())?;
    let loaded = levelfeed_config::load_in_part(&config_path);
    let Loaded { config, places, .. } = &loaded;
    let store = args.common.store.choose(places).map_err(Failure::usage)?;
    let built = built::read(&args.built)?;
    let has_record =
        |line: &String| built.contains_key(&None) || built.contains_key(&Some(line.clone()));
    let mut bad_lines = config.iter().flat_map(|config| &config.bad_lines);
    if let Some((_, error)) = bad_lines.find(|(line, _)| has_record(line)) {
        return Err(Failure::other(format!(
            "--built needs the current plan files, to find each row's order: {error}"
        )));
    }
    let since = Since {
        next_seqs,
        nothing_else_taken: args.nothing_taken_since,
        configured: config.clone().map(configured_lines).unwrap_or_default(),
        built,
    };
    let state_dir = args.common.state_dir()?;
    let (restored, mut done) = match store {
        StoreChoice::Sqlite => {
            let restored = restore::restore(&args.file, &state_dir, since, clock::now())?;
            (restored, format!("Restored into {}.", state_dir.display()))
        }
        #[cfg(feature = "postgres")]
        StoreChoice::Postgres(address) => {
            let files =
                |it| crate::in_force::ConfigFiles::of(&config_path, it, &loaded.sources.files());
            let (target, since) =
                ((&*address, &*state_dir), (since, config.as_ref().ok().map(files)));
            let restored = restore::restore_to_postgres(&args.file, target, since, clock::now())?;
            let advice = "Give both machines this store. First start the daemon that has the current \
                          config and exports.";
            (restored, format!("Restored into {address}.\n{advice}"))
        }
    };
    tell_warnings(&restored.warnings);
    if !args.built.is_empty() {
        done += "\nIf an item was scrapped since the backup and not yet remade, add a row for it \
                 under a new ref, unless a warning says that its row is planned again.";
        if args.next_seq.is_empty() {
            done += "\nMake sure that the record is complete. If a station got a later item, \
                     restore again with --next-seq.";
        }
    }
    args.common.report(&done, &restored.next_seqs, out)
}

/// A line whose plan file is bad is known by its name alone.
fn configured_lines(Config { lines, bad_lines, .. }: Config) -> BTreeMap<String, Settings> {
    bad_lines.into_keys().map(|name| (name, Settings::default())).chain(lines).collect()
}

impl Common {
    fn config_path(&self) -> PathBuf {
        self.config.clone().unwrap_or_else(paths::default_config)
    }

    fn state_dir(&self) -> Result<PathBuf, Failure> {
        let config = self.config_path();
        let configured = || paths::named_in(&config, "state_dir");
        let named = self.state_dir.clone().or_else(configured);
        let folder = named.unwrap_or_else(|| paths::state_dir_of(&config));
        // A folder that is closed to this user would pass for an empty one.
        match folder.read_dir() {
            Err(error) if error.kind() == ErrorKind::PermissionDenied => Err(Failure::other(
                format!("cannot read {}: {error}. Run this with sudo", folder.display()),
            )),
            _ => Ok(folder),
        }
    }

    fn report(
        &self,
        done: &str,
        next_seqs: &NextSeqs,
        out: &mut impl Write,
    ) -> Result<(), Failure> {
        if self.json {
            return Ok(write_json(out, &serde_json::json!({"next_seq": next_seqs}))?);
        }
        writeln!(out, "{done}")?;
        Ok(next_seqs.iter().try_for_each(|(line, seq)| writeln!(out, "{line}: next seq {seq}"))?)
    }
}

fn parse_next_seq(text: &str) -> Result<(String, u64), String> {
    let (line, seq) = text.rsplit_once('=').ok_or("write it as LINE=SEQ")?;
    let most = limits::SEQ / 2;
    let seq = seq.parse().ok().filter(|seq| (1..=most).contains(seq));
    let rule = || format!("SEQ is a whole number, from 1 to 2^{}", most.ilog2());
    Ok((name::parse(line)?, seq.ok_or_else(rule)?))
}
