//! What a folder allows.

use std::fs::{self, File};
use std::io::{self, ErrorKind};
use std::os::windows::fs::{OpenOptionsExt, symlink_dir, symlink_file};
use std::path::{Path, PathBuf};

use windows_sys::Win32::Storage::FileSystem::{FILE_ADD_FILE, FILE_FLAG_BACKUP_SEMANTICS};

use crate::host::folder_of;

pub fn usual_state_home() -> Option<PathBuf> {
    let stated = std::env::var_os("LOCALAPPDATA").map(PathBuf::from);
    stated
        .filter(|path| path.is_absolute())
        .or_else(|| Some(std::env::home_dir()?.join(r"AppData\Local")))
}

/// It inherits the rights of the user's profile.
pub fn create_private_folder(folder: &Path) -> io::Result<()> {
    fs::create_dir_all(folder)
}

fn open_to_add(folder: &Path) -> io::Result<File> {
    File::options().access_mode(FILE_ADD_FILE).custom_flags(FILE_FLAG_BACKUP_SEMANTICS).open(folder)
}

/// The read-only attribute of a folder says nothing about this.
pub fn is_writable_folder(folder: &Path) -> bool {
    open_to_add(folder).is_ok()
}

/// Makes the name of a new file survive a power cut.
pub fn flush_folder_of(file: &Path) -> io::Result<()> {
    // Only NTFS can flush a folder, and the other file systems each refuse in their own way.
    let _ = open_to_add(folder_of(file)).and_then(|folder| folder.sync_all());
    Ok(())
}

/// Makes a symbolic link at `link`, which must not exist. That takes Developer Mode or an administrator.
pub fn make_link(link: &Path, target: &Path) -> io::Result<()> {
    // Windows follows no slash in a link.
    let target: PathBuf = target.components().collect();
    if folder_of(link).join(&target).is_dir() {
        symlink_dir(target, link)?;
    } else {
        symlink_file(target, link)?;
    }
    // Wine reports success and makes nothing.
    if link.is_symlink() { Ok(()) } else { Err(ErrorKind::Unsupported.into()) }
}

/// Whether `folder` is free of the rules that Windows has for names.
pub fn takes_any_name(_folder: &Path) -> bool {
    false
}
