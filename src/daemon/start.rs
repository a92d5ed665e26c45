//! What a daemon starts from, on either store.

use std::os::unix::net::UnixListener;
use std::path::PathBuf;

use levelfeed_config::Loaded;
use levelfeed_files::paths;

use super::error::DaemonError;
use super::listener::Listener;

pub(super) struct Start<'a> {
    pub config_path: PathBuf,
    pub loaded: Loaded,
    pub state_dir: PathBuf,
    /// As a flag or the environment names it.
    pub socket: Option<PathBuf>,
    pub inherited: Option<&'a UnixListener>,
    /// How many may connect.
    pub clients: u32,
}

impl Start<'_> {
    /// Must be called within a runtime.
    pub fn listen(&self, configured: Option<PathBuf>) -> Result<Listener, DaemonError> {
        let path = self.socket.clone().or(configured);
        if let Some(inherited) = self.inherited {
            return Ok(Listener::adopt(inherited, path.as_deref())?);
        }
        let path = path.unwrap_or_else(paths::default_socket);
        Listener::bind(&path).map_err(|source| DaemonError::Listen { path, source })
    }

    pub fn log(&self, state: impl std::fmt::Display) {
        let version = env!("CARGO_PKG_VERSION");
        tracing::info!("levelfeed {version} reads {:?} and keeps {state}", self.config_path);
    }
}
