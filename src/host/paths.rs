//! How the host spells a path.

use std::path::{Component, MAIN_SEPARATOR, Path, is_separator};

pub use super::system::paths::{LONGEST_PATH, TEMPORARY_FOLDER_VARIABLE, real_path};

/// A name for standard output that [`super::open_stream`] knows on every host.
pub const STANDARD_OUTPUT: &str = "/dev/stdout";

/// What follows the last folder in `path`. Unlike [`Path::file_name`], it knows `\\.\PhysicalDrive1`.
pub fn last_part(path: &str) -> &str {
    path.rsplit(is_separator).next().unwrap_or(path)
}

/// The last part of `path`, fit to be in the name of a file. That of `\\.\E:` is `E`.
pub fn plain_name(path: &Path) -> String {
    let name = last_part(&path.to_string_lossy()).to_owned();
    if cfg!(windows) { name.replace(':', "") } else { name }
}

/// Whether `text` starts as `C:\` does, on a host where that is a drive and not a logical name.
pub fn starts_at_drive(text: &str) -> bool {
    cfg!(windows) && Path::new(text).is_absolute()
}

/// Whether Windows would look for `path` on another machine or among its devices.
pub fn is_remote_or_device(path: &Path) -> bool {
    use std::path::Prefix::{Disk, VerbatimDisk};

    match path.components().next() {
        Some(Component::Prefix(prefix)) => !matches!(prefix.kind(), Disk(_) | VerbatimDisk(_)),
        _ => false,
    }
}

/// A relative path as it is stored, the same on every host.
pub fn with_slashes(path: &Path) -> String {
    path.to_string_lossy().replace(MAIN_SEPARATOR, "/")
}

/// A path that the line editor has completed, without the escapes that it adds for a Unix shell.
pub fn without_shell_escapes(completed: &str) -> String {
    if cfg!(windows) { completed.replace('"', "") } else { completed.replace('\\', "") }
}
