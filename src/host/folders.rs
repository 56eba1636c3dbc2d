//! Folders: the user's state directory, and what a folder allows.

use std::fs::{self, DirBuilder, File};
use std::io::{self, ErrorKind};
use std::os::unix::fs::{DirBuilderExt, FileTypeExt};
use std::path::{Path, PathBuf};

use rustix::fs::Access;

/// Where history and the journals of devices are kept. It may not exist yet.
pub fn state_folder() -> Option<PathBuf> {
    let stated =
        std::env::var_os("XDG_STATE_HOME").map(PathBuf::from).filter(|path| path.is_absolute());
    Some(stated.or_else(|| Some(std::env::home_dir()?.join(".local/state")))?.join("diskblock"))
}

/// Creates the state folder if `file` is to be in it. A failure shows when the file is opened.
pub fn prepare_state_folder_for(file: &Path) {
    if let Some(folder) = state_folder().filter(|folder| file.parent() == Some(folder)) {
        // Journals hold the contents of disks, so the folder is private.
        let _ = DirBuilder::new().recursive(true).mode(0o700).create(folder);
    }
}

pub fn folder_of(file: &Path) -> &Path {
    file.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Root could write in a folder that has no write permission, but is not meant to.
pub fn is_writable_folder(folder: &Path) -> bool {
    fs::metadata(folder).is_ok_and(|metadata| !metadata.permissions().readonly())
        && rustix::fs::access(folder, Access::WRITE_OK).is_ok()
}

/// Makes the name of a new file survive a power cut.
pub fn flush_folder_of(file: &Path) -> io::Result<()> {
    match File::open(folder_of(file)).and_then(|folder| folder.sync_all()) {
        // Some file systems cannot flush a folder, and some folders cannot be read.
        Err(error)
            if matches!(
                error.kind(),
                ErrorKind::InvalidInput | ErrorKind::Unsupported | ErrorKind::PermissionDenied
            ) =>
        {
            Ok(())
        }
        outcome => outcome,
    }
}

/// Whether `path` is something to write through, such as /dev/stdout or a pipe, and not a file to replace.
pub fn is_stream(path: &Path) -> bool {
    let is_descriptor = path.is_symlink()
        && (folder_of(path) == Path::new("/dev")
            || path.starts_with("/dev/fd")
            || path.starts_with("/proc"));
    fs::metadata(path).map(|metadata| metadata.file_type()).is_ok_and(|kind| {
        kind.is_fifo() || kind.is_char_device() || is_descriptor && kind.is_file()
    })
}

/// Makes a symbolic link at `link`, which must not exist.
pub fn make_link(link: &Path, target: &Path) -> std::io::Result<()> {
    std::os::unix::fs::symlink(target, link)
}
