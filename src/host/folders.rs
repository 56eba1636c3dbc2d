//! The user's state folder, and the folder that a file is in.

use std::path::{Path, PathBuf};

use super::system::folders::{create_private_folder, usual_state_home};

/// Where history and the journals of devices are kept. It may not exist yet.
pub fn state_folder() -> Option<PathBuf> {
    let stated =
        std::env::var_os("XDG_STATE_HOME").map(PathBuf::from).filter(|path| path.is_absolute());
    Some(stated.or_else(usual_state_home)?.join("diskblock"))
}

/// Creates the state folder if `file` is to be in it. A failure shows when the file is opened.
pub fn prepare_state_folder_for(file: &Path) {
    if let Some(folder) = state_folder().filter(|folder| file.parent() == Some(folder)) {
        // Journals hold the contents of disks, so the folder is private.
        let _ = create_private_folder(&folder);
    }
}

pub fn folder_of(file: &Path) -> &Path {
    file.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}
