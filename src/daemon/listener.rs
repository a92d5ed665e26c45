//! The listening socket, inherited from systemd or made here, and the watch on its file.

use std::fs;
use std::io::{self, ErrorKind};
use std::os::unix::net::{UnixListener, UnixStream};
use std::path::{Path, PathBuf};
use std::time::Duration;

use tokio::time::{Instant, sleep_until};
use tracing::{error, warn};

use super::claim::{Claim, FileId};

const CHECK_INTERVAL: Duration = Duration::from_secs(1);

/// Must be made within a runtime.
pub(super) struct Listener {
    /// Dropped before `socket`, which keeps the file's identity from being used again.
    file: SocketFile,
    socket: tokio::net::UnixListener,
    path: PathBuf,
    next_check: Instant,
    /// Why the file could not be made again at the last check. Each reason is logged once.
    obstacle: Option<String>,
}

enum SocketFile {
    Own(Claim),
    Inherited(FileId),
    /// There is none, or it is lost for good.
    Unwatched,
}

impl Listener {
    pub fn bind(path: &Path) -> io::Result<Self> {
        let (claim, socket) = Claim::new(path)?;
        Self::new(socket, path, SocketFile::Own(claim))
    }

    /// Serves on systemd's socket, though the settings may name another.
    pub fn adopt(inherited: &UnixListener, named: Option<&Path>) -> io::Result<Self> {
        let address = inherited.local_addr()?;
        if let Some((actual, named)) = address.as_pathname().zip(named)
            && fs::canonicalize(actual).ok() != fs::canonicalize(named).ok()
        {
            warn!(
                "systemd's socket is {actual:?}, so nothing listens on {named:?}; \
                 make `socket` and the socket unit's ListenStream agree"
            );
        }
        let path = address.as_pathname().unwrap_or(Path::new(""));
        let file = FileId::at(path).map_or(SocketFile::Unwatched, SocketFile::Inherited);
        inherited.set_nonblocking(true)?;
        Self::new(inherited.try_clone()?, path, file)
    }

    fn new(socket: UnixListener, path: &Path, file: SocketFile) -> io::Result<Self> {
        Ok(Self {
            file,
            socket: tokio::net::UnixListener::from_std(socket)?,
            path: path.into(),
            next_check: Instant::now() + CHECK_INTERVAL,
            obstacle: None,
        })
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Waits for a client, and meanwhile sees to it that one can come.
    pub async fn accept(&mut self) -> io::Result<UnixStream> {
        loop {
            tokio::select! {
                accepted = self.socket.accept() => return accepted?.0.into_std(),
                () = sleep_until(self.next_check) => self.check_file(),
            }
        }
    }

    fn check_file(&mut self) {
        self.next_check = Instant::now() + CHECK_INTERVAL;
        let path = &self.path;
        let renewed = match &mut self.file {
            SocketFile::Own(claim) if !claim.is_intact() => claim.renew(),
            SocketFile::Inherited(file) if !file.is_at(path) => {
                error!(
                    "the socket file {path:?} is gone, so no new client can connect; \
                     `systemctl restart levelfeed.socket` makes it again"
                );
                self.file = SocketFile::Unwatched;
                return;
            }
            _ => return,
        };
        match renewed.and_then(tokio::net::UnixListener::from_std) {
            Ok(socket) => {
                (self.socket, self.obstacle) = (socket, None);
                warn!("the socket file was gone; listening on {path:?} again");
            }
            // Taking the path back, as the other daemon restarts, would give its clients our items.
            Err(cause) if cause.kind() == ErrorKind::AddrInUse => {
                error!("lost {path:?}, so no new client can connect until a restart: {cause}");
                self.file = SocketFile::Unwatched;
            }
            Err(cause) => {
                let obstacle = Some(cause.to_string());
                if self.obstacle != obstacle {
                    error!("the socket file {path:?} is gone, and cannot be made for now: {cause}");
                    self.obstacle = obstacle;
                }
            }
        }
    }
}

pub(super) fn inherited() -> io::Result<Option<UnixListener>> {
    listenfd::ListenFd::from_env().take_unix_listener(0)
}
