//! Outputs that are written through, and not replaced.

use std::fs::{self, File};
use std::io;
use std::os::unix::fs::FileTypeExt;
use std::path::Path;

use crate::host::folder_of;
use crate::host::storage::Kind;

/// Whether `path` is such a thing as /dev/stdout or a pipe. A disk never is.
pub fn is_stream(path: &Path) -> bool {
    let is_descriptor = path.starts_with("/dev/fd")
        || path.is_symlink() && (folder_of(path) == Path::new("/dev") || path.starts_with("/proc"));
    let is_written_through =
        fs::metadata(path).map(|metadata| metadata.file_type()).is_ok_and(|kind| {
            kind.is_fifo() || kind.is_char_device() || is_descriptor && kind.is_file()
        });
    is_written_through && Kind::at(path).is_ok_and(|kind| kind != Kind::BlockDevice)
}

pub fn open_stream(path: &Path) -> io::Result<File> {
    File::options().append(true).open(path)
}
