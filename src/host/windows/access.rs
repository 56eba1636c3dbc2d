//! Files that hold parts of a disk. On Windows a new file gets the rights of its folder.

use std::fs::File;
use std::io;
use std::path::Path;

use super::storage::open_as_only_writer;

/// Opens `path` to read and write, or fails with [`io::ErrorKind::ResourceBusy`] if another process
/// has done so. A lock would not do: here it keeps readers out too.
pub fn claim_as_private_as(path: &Path, _model: &Path) -> io::Result<File> {
    open_as_only_writer(File::options().create(true).truncate(false), path)
}

pub fn make_as_private_as(_path: &Path, _model: &Path) -> io::Result<()> {
    Ok(())
}
