//! How a command ends when it fails.

use std::fmt::Display;
use std::io;
use std::process::ExitCode;

use levelfeed_files::FileError;
use levelfeed_model::name::printable;
use levelfeed_protocol::ErrorCode;
use levelfeed_store::StoreError;

use super::output::tell;
use crate::daemon::DaemonError;

const OTHER: u8 = 1;
const USAGE: u8 = 2;
const UNAVAILABLE: u8 = 69;
const STORAGE: u8 = 74;
const CONFIG: u8 = 78;

#[derive(Debug)]
pub(super) struct Failure {
    status: u8,
    message: Option<String>,
}

impl Failure {
    pub fn usage(message: impl Display) -> Self {
        Self::new(USAGE, message)
    }

    pub fn unavailable(message: impl Display) -> Self {
        Self::new(UNAVAILABLE, message)
    }

    pub fn other(message: impl Display) -> Self {
        Self::new(OTHER, message)
    }

    /// Sends the message to the log, for commands that have one, rather than to the terminal.
    pub fn logged(mut self) -> Self {
        if let Some(message) = self.message.take() {
            tracing::error!("{message}");
        }
        self
    }

    pub fn report(self) -> ExitCode {
        if let Some(message) = self.message {
            tell(format_args!("levelfeed: {message}"));
        }
        self.status.into()
    }

    fn new(status: u8, message: impl Display) -> Self {
        Self { status, message: Some(printable(&message.to_string())) }
    }
}

impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        match error.kind() {
            // The reader has seen enough, as `head` does.
            io::ErrorKind::BrokenPipe => Self { status: 0, message: None },
            _ => Self::other(error),
        }
    }
}

impl From<FileError> for Failure {
    fn from(error: FileError) -> Self {
        Self::new(CONFIG, error)
    }
}

impl From<StoreError> for Failure {
    fn from(error: StoreError) -> Self {
        Self::new(if matches!(error, StoreError::Refused(_)) { OTHER } else { STORAGE }, error)
    }
}

impl From<DaemonError> for Failure {
    fn from(error: DaemonError) -> Self {
        let status = match error {
            DaemonError::Config(_) | DaemonError::BadStore(_) => CONFIG,
            DaemonError::Open { .. } | DaemonError::Store(_) => STORAGE,
            DaemonError::Listen { .. } | DaemonError::System(_) => OTHER,
        };
        Self::new(status, error)
    }
}

impl From<levelfeed_client::Error> for Failure {
    fn from(error: levelfeed_client::Error) -> Self {
        let status = match error.code() {
            None => UNAVAILABLE,
            Some(ErrorCode::BadConfig) => CONFIG,
            Some(ErrorCode::BadRequest) => USAGE,
            Some(ErrorCode::Storage) => STORAGE,
            Some(_) => OTHER,
        };
        match error.code() {
            Some(code) => Self::new(status, format_args!("{error} [{code}]")),
            None => Self::new(status, error),
        }
    }
}
