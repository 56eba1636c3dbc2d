//! What a path leads to, and whether two lead to the same.

use std::fs::{self, File, Metadata};
use std::io;
use std::os::unix::fs::{FileTypeExt, MetadataExt};
use std::path::Path;

use super::devices;
use crate::host::storage::Kind;

fn kind(metadata: &Metadata, path: &Path) -> Kind {
    let is_raw_disk =
        || path.canonicalize().is_ok_and(|real| devices::cached_twin(&real).is_some());
    match metadata.file_type() {
        kind if kind.is_file() => Kind::Regular,
        kind if kind.is_block_device() => Kind::BlockDevice,
        kind if kind.is_dir() => Kind::Other("directory"),
        kind if kind.is_fifo() => Kind::Other("pipe"),
        kind if kind.is_socket() => Kind::Other("socket"),
        _ if is_raw_disk() => Kind::BlockDevice,
        _ => Kind::Other("character device"),
    }
}

pub fn kind_at(path: &Path) -> io::Result<Kind> {
    Ok(kind(&fs::metadata(path)?, path))
}

pub fn kind_of(file: &File, path: &Path) -> io::Result<Kind> {
    Ok(kind(&file.metadata()?, path))
}

pub fn count_names(file: &File) -> io::Result<u64> {
    Ok(file.metadata()?.nlink())
}

/// What every name of one file or device has in common.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Identity {
    File { file_system: u64, inode: u64 },
    Device(u64),
}

impl Identity {
    /// It takes a path because Windows does not put the answer in a file's metadata.
    pub fn at(path: &Path) -> io::Result<Self> {
        Ok(Self::from_metadata(&fs::metadata(path)?, path))
    }

    pub(crate) fn of_open(file: &File, path: &Path) -> io::Result<Self> {
        Ok(Self::from_metadata(&file.metadata()?, path))
    }

    fn from_metadata(metadata: &Metadata, path: &Path) -> Self {
        match kind(metadata, path) {
            Kind::BlockDevice => Self::Device(metadata.rdev()),
            _ => Self::File { file_system: metadata.dev(), inode: metadata.ino() },
        }
    }
}
