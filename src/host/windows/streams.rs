//! Outputs that are written through, and not replaced.

use std::fs::File;
use std::io;
use std::os::windows::io::AsHandle;
use std::path::Path;

use super::paths::device_name;
use crate::host::paths::STANDARD_OUTPUT;

const STANDARD_ERROR: &str = "/dev/stderr";
const NOWHERE: &str = "/dev/null";

/// Windows has no names for the standard streams, so those of Unix serve.
pub(super) fn standard_stream(path: &Path) -> Option<io::Result<File>> {
    match path.to_str()? {
        STANDARD_OUTPUT => Some(io::stdout().as_handle().try_clone_to_owned().map(File::from)),
        STANDARD_ERROR => Some(io::stderr().as_handle().try_clone_to_owned().map(File::from)),
        NOWHERE => Some(File::options().write(true).open("NUL")),
        _ => None,
    }
}

/// Whether `path` is such a thing as NUL or a pipe. A disk never is.
pub fn is_stream(path: &Path) -> bool {
    let is_written_through =
        |name: &str| matches!(name, "NUL" | "CON" | "CONOUT$") || name.starts_with(r"PIPE\");
    matches!(path.to_str(), Some(STANDARD_OUTPUT | STANDARD_ERROR | NOWHERE))
        || device_name(path).is_some_and(|name| is_written_through(&name))
}

pub fn open_stream(path: &Path) -> io::Result<File> {
    standard_stream(path).unwrap_or_else(|| File::options().write(true).open(path))
}
