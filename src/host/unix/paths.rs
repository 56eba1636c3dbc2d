//! What Unix allows in a path.

use std::path::{Path, PathBuf};

use super::devices;

/// In bytes.
pub const LONGEST_PATH: usize = libc::PATH_MAX as usize;
pub const TEMPORARY_FOLDER_VARIABLE: &str = "TMPDIR";

/// The one name that all spellings of `path` come to, or else `path` itself.
pub fn real_path(path: &Path) -> PathBuf {
    let real = path.canonicalize().unwrap_or_else(|_| path.to_owned());
    devices::cached_twin(&real).unwrap_or(real)
}
