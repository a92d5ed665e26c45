//! Making, syncing and removing the files of a state folder.

use std::fs::{self, File, OpenOptions, Permissions};
use std::io;
use std::os::unix::fs::{OpenOptionsExt, PermissionsExt};
use std::path::Path;

use crate::Result;
use crate::error::file_error;

/// SQLite gives the log and its index the mode of the database.
pub(crate) const FILE_MODE: u32 = 0o640;

/// Makes a new file with exactly this mode, whatever the umask.
pub(crate) fn create(path: &Path, mode: u32) -> Result<File> {
    let created = OpenOptions::new().write(true).create_new(true).mode(mode).open(path);
    let file = created.map_err(file_error("create", path))?;
    // Some file systems, as on a USB stick, have no modes to set.
    let _ = file.set_permissions(Permissions::from_mode(mode));
    Ok(file)
}

pub(crate) fn sync(path: &Path) -> Result<()> {
    let path = if path.as_os_str().is_empty() { Path::new(".") } else { path };
    File::open(path).and_then(|file| file.sync_all()).map_err(file_error("sync", path))
}

pub(crate) fn remove(path: &Path) -> Result<()> {
    match fs::remove_file(path) {
        Err(error) if error.kind() != io::ErrorKind::NotFound => {
            Err(file_error("remove", path)(error))
        }
        _ => Ok(()),
    }
}
