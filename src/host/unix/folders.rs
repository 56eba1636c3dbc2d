//! What a folder allows.

use std::fs::{self, DirBuilder, File};
use std::io::{self, ErrorKind};
use std::os::unix::fs::DirBuilderExt;
use std::path::{Path, PathBuf};

use rustix::fs::Access;

use crate::host::{folder_of, storage};

pub fn usual_state_home() -> Option<PathBuf> {
    Some(std::env::home_dir()?.join(".local/state"))
}

pub fn create_private_folder(folder: &Path) -> io::Result<()> {
    DirBuilder::new().recursive(true).mode(0o700).create(folder)
}

/// Root could write in a folder that has no write permission, but is not meant to.
pub fn is_writable_folder(folder: &Path) -> bool {
    fs::metadata(folder).is_ok_and(|metadata| !metadata.permissions().readonly())
        && rustix::fs::access(folder, Access::WRITE_OK).is_ok()
}

/// Makes the name of a new file survive a power cut.
pub fn flush_folder_of(file: &Path) -> io::Result<()> {
    match File::open(folder_of(file)).and_then(|folder| storage::flush(&folder)) {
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

/// Makes a symbolic link at `link`, which must not exist.
pub fn make_link(link: &Path, target: &Path) -> io::Result<()> {
    std::os::unix::fs::symlink(target, link)
}

/// Whether `folder` is free of the rules that Windows has for names. Linux lets some names onto
/// NTFS that Windows then cannot open, so the type of the file system decides, and not a trial.
#[cfg(target_os = "linux")]
pub fn takes_any_name(folder: &Path) -> bool {
    use std::os::unix::fs::MetadataExt;

    const FAT: u32 = 0x4D44;
    const EXFAT: u32 = 0x2011_BAB0;
    const NTFS: u32 = 0x5346_544E;
    const NTFS3: u32 = 0x7366_746E;
    const CIFS: u32 = 0xFF53_4D42;
    const SMB2: u32 = 0xFE53_4D42;
    const FUSE: u32 = 0x6573_5546;

    match rustix::fs::statfs(folder).map(|file_system| file_system.f_type as u32) {
        Ok(FAT | EXFAT | NTFS | NTFS3 | CIFS | SMB2) => false,
        // ntfs-3g and exfat-fuse stand on a block device, unlike sshfs and its kind.
        Ok(FUSE) => fs::metadata(folder).is_ok_and(|found| rustix::fs::major(found.dev()) == 0),
        _ => true,
    }
}

/// macOS ignores case and shows a colon as a slash, and its external disks are often exFAT.
#[cfg(not(target_os = "linux"))]
pub fn takes_any_name(_folder: &Path) -> bool {
    false
}
