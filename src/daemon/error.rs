//! Why the daemon does not start, or stops.

use std::io;
use std::path::PathBuf;
use std::sync::Arc;

use levelfeed_files::FileError;
use levelfeed_store::StoreError;

#[derive(Debug, thiserror::Error)]
pub(crate) enum DaemonError {
    #[error(transparent)]
    Config(FileError),
    #[error("{0}")]
    BadStore(String),
    #[error("{place}: {source}")]
    Open { place: String, source: StoreError },
    #[error("stopping, so that nothing goes out unrecorded: {0}")]
    Store(Arc<StoreError>),
    #[error("cannot listen on {}: {source}", path.display())]
    Listen { path: PathBuf, source: io::Error },
    #[error(transparent)]
    System(#[from] io::Error),
}
