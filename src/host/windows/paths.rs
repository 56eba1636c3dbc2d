//! What Windows allows in a path.

use std::path::{Path, PathBuf};

/// In bytes. Windows allows more, but the files may move to another host.
pub const LONGEST_PATH: usize = 4096;
pub const TEMPORARY_FOLDER_VARIABLE: &str = "TMP";

/// The name in capitals, without its `\\.\`, if `path` is a device or a pipe.
pub(super) fn device_name(path: &Path) -> Option<String> {
    // This turns NUL and COM1 into \\.\NUL and \\.\COM1.
    let full = std::path::absolute(path).ok()?.to_str()?.to_ascii_uppercase();
    let name = [r"\\.\", r"\\?\"].iter().find_map(|start| full.strip_prefix(start))?;
    let name = name.strip_prefix(r"GLOBALROOT\DEVICE\").unwrap_or(name);
    let is_device = match name.split_once('\\') {
        None | Some(("PIPE", _)) => true,
        Some((disk, part)) => {
            disk.starts_with("HARDDISK") && !disk.contains("VOLUME") && !part.contains('\\')
        }
    };
    is_device.then(|| name.to_owned())
}

/// The one name that all spellings of `path` come to, or else `path` itself.
pub fn real_path(path: &Path) -> PathBuf {
    match device_name(path) {
        Some(name) => format!(r"\\.\{name}").into(),
        None => dunce::canonicalize(path).unwrap_or_else(|_| path.to_owned()),
    }
}
