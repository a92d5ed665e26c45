//! Logs: to the journal under systemd, with priorities and fields; elsewhere as text or JSON.

use std::io::{self, IsTerminal};

use tracing_subscriber::filter::LevelFilter;
use tracing_subscriber::prelude::*;

#[derive(clap::Args)]
#[group(skip)]
pub(super) struct Args {
    /// How to write logs; auto is the journal under systemd, and else text
    #[arg(long, env = "LEVELFEED_LOG_FORMAT", value_name = "FORMAT", default_value = "auto")]
    log_format: Format,
    /// The least important logs to write: error, warn, info or debug
    #[arg(long, env = "LEVELFEED_LOG", value_name = "LEVEL", default_value = "info")]
    log_level: LevelFilter,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Format {
    Auto,
    Text,
    Json,
}

impl Args {
    #[cfg(all(feature = "api", feature = "board"))]
    pub const ONLY_ERRORS: Self = Self { log_format: Format::Text, log_level: LevelFilter::ERROR };

    /// Starts logging, and says whether the logs are plain text for a person.
    pub fn start(&self) -> bool {
        let journal = (self.log_format == Format::Auto && stderr_is_journal())
            .then(|| tracing_journald::layer().ok())
            .flatten();
        let is_text = journal.is_none() && self.log_format != Format::Json;
        // A log that cannot be written, as on a full disk, must not stop the line.
        let lines = tracing_subscriber::fmt::layer()
            .with_writer(io::stderr)
            .with_target(false)
            .log_internal_errors(false);
        let layer = match journal {
            Some(journal) => {
                journal.with_field_prefix(None).with_priority_mappings(priorities()).boxed()
            }
            None if is_text => {
                lines.with_ansi(io::stderr().is_terminal()).fmt_fields(message_only()).boxed()
            }
            None => lines.json().flatten_event(true).boxed(),
        };
        tracing_subscriber::registry().with(layer).with(self.log_level).init();
        is_text
    }
}

fn priorities() -> tracing_journald::PriorityMappings {
    use tracing_journald::Priority::{Debug, Informational};
    tracing_journald::PriorityMappings { info: Informational, debug: Debug, ..Default::default() }
}

/// Each message reads whole by itself. Its fields repeat parts of it, for programs.
fn message_only() -> impl for<'a> tracing_subscriber::fmt::FormatFields<'a> {
    tracing_subscriber::fmt::format::debug_fn(|out, field, value| match field.name() {
        "message" => write!(out, "{value:?}"),
        _ => Ok(()),
    })
}

/// The variable alone is not enough: a shell started by a service inherits it.
fn stderr_is_journal() -> bool {
    let stream =
        rustix::fs::fstat(io::stderr()).map(|file| format!("{}:{}", file.st_dev, file.st_ino));
    stream.is_ok_and(|stream| std::env::var("JOURNAL_STREAM") == Ok(stream))
}
