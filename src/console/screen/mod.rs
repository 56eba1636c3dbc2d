//! The full-screen editor's terminal.

use crate::commands::edit::Editing;
use crate::host::process::Signals;

pub fn run(
    _editing: &mut dyn Editing,
    _signals: &Signals,
    _has_colour: bool,
) -> std::io::Result<()> {
    Err(std::io::ErrorKind::Unsupported.into())
}
