//! Keeps a file that holds parts of a disk as private as the disk is.

use std::fs::{self, File, OpenOptions, Permissions, TryLockError};
use std::io;
use std::os::unix::fs::{MetadataExt, OpenOptionsExt, PermissionsExt};
use std::path::Path;

const OWNER: u32 = 0o600;
const GROUP: u32 = 0o060;
const OTHERS: u32 = 0o006;

/// The most that a file may allow. Only if it is known to have the model's `group` may that have
/// rights of its own.
fn widest_mode(model: &Path, group: Option<u32>) -> u32 {
    let Ok(model) = fs::metadata(model) else { return OWNER };
    if group == Some(model.gid()) {
        return OWNER | model.mode() & (GROUP | OTHERS);
    }
    let everyone = model.mode() & (model.mode() >> 3) & OTHERS;
    OWNER | everyone << 3 | everyone
}

/// Opens `path` to read and write, or fails with [`io::ErrorKind::ResourceBusy`] if another process
/// has done so. If that creates it, it is no more open than `model`.
pub fn claim_as_private_as(path: &Path, model: &Path) -> io::Result<File> {
    let mode = widest_mode(model, None);
    let file = OpenOptions::new()
        .read(true)
        .write(true)
        .create(true)
        .truncate(false)
        .mode(mode)
        .open(path)?;
    match file.try_lock() {
        Err(TryLockError::WouldBlock) => Err(io::ErrorKind::ResourceBusy.into()),
        _ => Ok(file),
    }
}

/// Takes from `path` the rights that `model` does not give.
pub fn make_as_private_as(path: &Path, model: &Path) -> io::Result<()> {
    let present = fs::metadata(path)?;
    let (mode, widest) = (present.mode() & 0o777, widest_mode(model, Some(present.gid())));
    if mode & !widest != 0 {
        fs::set_permissions(path, Permissions::from_mode(mode & widest))?;
    }
    Ok(())
}
