//! What a path leads to, and whether two lead to the same.

use std::fs::{self, File, Metadata};
use std::io;
use std::os::windows::fs::OpenOptionsExt;
use std::path::Path;

use winapi_util::file::information;
use windows_sys::Win32::Storage::FileSystem::FILE_FLAG_BACKUP_SEMANTICS;

use super::paths::device_name;
use super::streams::standard_stream;
use crate::host::storage::Kind;

/// Windows has no metadata for a device, so its name must tell.
fn kind_of_device(name: &str) -> Kind {
    const DISKS: [&str; 4] = ["PHYSICALDRIVE", "CDROM", "HARDDISK", "VOLUME{"];
    if name.starts_with(r"PIPE\") {
        Kind::Other("pipe")
    } else if matches!(name.as_bytes(), [_, b':'])
        || DISKS.iter().any(|start| name.starts_with(start))
    {
        Kind::BlockDevice
    } else {
        Kind::Other("character device")
    }
}

fn kind(path: &Path, metadata: impl FnOnce() -> io::Result<Metadata>) -> io::Result<Kind> {
    Ok(match device_name(path) {
        Some(name) => kind_of_device(&name),
        None if metadata()?.is_dir() => Kind::Other("directory"),
        None => Kind::Regular,
    })
}

pub fn kind_at(path: &Path) -> io::Result<Kind> {
    kind(path, || fs::metadata(path))
}

pub fn kind_of(file: &File, path: &Path) -> io::Result<Kind> {
    kind(path, || file.metadata())
}

pub fn count_names(file: &File) -> io::Result<u64> {
    Ok(information(file)?.number_of_links())
}

/// What every name of one file or device has in common.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Identity {
    File { volume: u64, index: u64 },
    Device(String),
}

impl Identity {
    pub fn at(path: &Path) -> io::Result<Self> {
        if let Some(name) = device_name(path) {
            return Ok(Self::Device(name));
        }
        // Asking for no access clashes with nobody's claim on the file.
        let open =
            || File::options().access_mode(0).custom_flags(FILE_FLAG_BACKUP_SEMANTICS).open(path);
        Self::of_open(&standard_stream(path).unwrap_or_else(open)?, path)
    }

    pub(crate) fn of_open(file: &File, path: &Path) -> io::Result<Self> {
        if let Some(name) = device_name(path) {
            return Ok(Self::Device(name));
        }
        let facts = information(file)?;
        Ok(Self::File { volume: facts.volume_serial_number(), index: facts.file_index() })
    }
}
