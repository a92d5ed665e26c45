//! Making a socket file without harm to anyone else's, and removing only that file.

use std::fs::{self, DirBuilder, File, Metadata, OpenOptions, Permissions, TryLockError};
use std::io::{self, ErrorKind};
use std::os::unix::fs::{DirBuilderExt, FileTypeExt, MetadataExt, OpenOptionsExt, PermissionsExt};
use std::os::unix::net::UnixListener;
use std::path::{Path, PathBuf};

use rustix::fd::OwnedFd;
use rustix::io::Errno;
use rustix::net::{AddressFamily, SocketAddrUnix, SocketFlags, SocketType};

const PATH_BYTES: usize = 107;
const SOCKET_MODE: u32 = 0o660;
const FOLDER_MODE: u32 = 0o755;
/// The kernel cuts it down to `net.core.somaxconn`.
const BACKLOG: i32 = i32::MAX;

/// Which file a path leads to. No other file gets these numbers while this one is open or bound.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct FileId {
    device: u64,
    inode: u64,
}

impl FileId {
    pub fn at(path: &Path) -> io::Result<Self> {
        fs::symlink_metadata(path).map(Self::of)
    }

    fn of(file: Metadata) -> Self {
        Self { device: file.dev(), inode: file.ino() }
    }

    pub fn is_at(self, path: &Path) -> bool {
        Self::at(path).is_ok_and(|found| found == self)
    }
}

/// A socket file of our own, which is removed when this is dropped. The lock file stays: removing
/// it would let two daemons lock two different files.
///
/// Errors of the kind [`ErrorKind::AddrInUse`] mean that the path is someone else's.
pub(super) struct Claim {
    path: PathBuf,
    socket_file: FileId,
    lock: File,
}

impl Claim {
    /// Takes the path, even from a daemon that has crashed and left its socket there.
    pub fn new(path: &Path) -> io::Result<(Self, UnixListener)> {
        let length = path.as_os_str().len();
        if length > PATH_BYTES {
            let cause =
                format!("the path is {length} bytes long; a Unix socket's limit is {PATH_BYTES}");
            return Err(io::Error::other(cause));
        }
        let is_left_over = has_socket_file(path)?;
        let lock = lock(path)?;
        if is_left_over {
            // systemd, or another program, listens without taking our lock.
            if has_listener(path)? {
                return Err(in_use("another process is listening on it"));
            }
            fs::remove_file(path)?;
        }
        let (listener, socket_file) = listen(path)?;
        Ok((Self { path: path.into(), socket_file, lock }, listener))
    }

    pub fn is_intact(&self) -> bool {
        self.socket_file.is_at(&self.path)
    }

    /// Makes the socket file again, after it has gone.
    pub fn renew(&mut self) -> io::Result<UnixListener> {
        if has_socket_file(&self.path)? {
            return Err(in_use("another process has put its socket there"));
        }
        if !FileId::of(self.lock.metadata()?).is_at(&lock_path(&self.path)) {
            self.lock = lock(&self.path)?;
        }
        let (listener, socket_file) = listen(&self.path)?;
        self.socket_file = socket_file;
        Ok(listener)
    }
}

impl Drop for Claim {
    fn drop(&mut self) {
        if self.is_intact() {
            let _ = fs::remove_file(&self.path);
        }
    }
}

fn in_use(cause: &str) -> io::Error {
    io::Error::new(ErrorKind::AddrInUse, cause)
}

/// Any other kind of file is an error.
fn has_socket_file(path: &Path) -> io::Result<bool> {
    match fs::symlink_metadata(path) {
        Ok(file) if file.file_type().is_socket() => Ok(true),
        Ok(_) => {
            Err(io::Error::other("a file that is not a socket is there; it was left as it is"))
        }
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(false),
        Err(error) => Err(error),
    }
}

fn lock_path(socket: &Path) -> PathBuf {
    socket.with_added_extension("lock")
}

fn lock(socket: &Path) -> io::Result<File> {
    if let Some(folder) = socket.parent() {
        make_folders(folder)?;
    }
    let lock = OpenOptions::new().append(true).create(true).mode(0o600).open(lock_path(socket))?;
    match lock.try_lock() {
        Ok(()) => Ok(lock),
        Err(TryLockError::WouldBlock) => Err(in_use("another levelfeed is using it")),
        Err(TryLockError::Error(error)) => Err(error),
    }
}

/// Whoever can write to one of these folders can put a socket of their own in our place, and
/// whoever cannot enter them cannot connect. So their mode is not left to the umask.
fn make_folders(folder: &Path) -> io::Result<()> {
    let is_missing = |folder: &&Path| !folder.as_os_str().is_empty() && !folder.exists();
    let missing: Vec<_> = folder.ancestors().take_while(is_missing).collect();
    for folder in missing.into_iter().rev() {
        match DirBuilder::new().mode(FOLDER_MODE).create(folder) {
            Err(error) if error.kind() == ErrorKind::AlreadyExists => continue,
            made => made?,
        }
        // An inherited set-group-id bit decides the socket's group.
        let set_group_id = fs::metadata(folder)?.mode() & 0o2000;
        fs::set_permissions(folder, Permissions::from_mode(FOLDER_MODE | set_group_id))?;
    }
    Ok(())
}

fn listen(path: &Path) -> io::Result<(UnixListener, FileId)> {
    let socket = new_socket()?;
    rustix::net::bind(&socket, &SocketAddrUnix::new(path)?)?;
    // No one can connect before `listen`, so the mode that the file is made with does no harm.
    let listening = fs::set_permissions(path, Permissions::from_mode(SOCKET_MODE))
        .and_then(|()| Ok(rustix::net::listen(&socket, BACKLOG)?))
        .and_then(|()| FileId::at(path));
    match listening {
        Ok(file) => Ok((socket.into(), file)),
        Err(error) => {
            let _ = fs::remove_file(path);
            Err(error)
        }
    }
}

fn has_listener(path: &Path) -> io::Result<bool> {
    match rustix::net::connect(new_socket()?, &SocketAddrUnix::new(path)?) {
        Ok(()) | Err(Errno::AGAIN | Errno::PROTOTYPE) => Ok(true),
        Err(Errno::CONNREFUSED | Errno::NOENT) => Ok(false),
        Err(error) => Err(error.into()),
    }
}

fn new_socket() -> io::Result<OwnedFd> {
    let flags = SocketFlags::NONBLOCK | SocketFlags::CLOEXEC;
    Ok(rustix::net::socket_with(AddressFamily::UNIX, SocketType::STREAM, flags, None)?)
}
