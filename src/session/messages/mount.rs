//! The mounted folder.

use std::fmt::Display;
use std::path::Path;

use crate::session::Message;

messages! {
    cannot_mount(folder: &Path, reason: impl Display) = 'E' "NOMOUNT" "Nothing can be mounted on {}: {reason}", folder.display();
}

#[cfg(target_os = "linux")]
messages! {
    folder_mounted(folder: &Path) = 'I' "SERVING" "The files are in {}, read-only, until Ctrl-C or fusermount3 -u", folder.display();
    folder_unmounted(folder: &Path) = 'I' "UNMOUNTED" "{} is unmounted", folder.display();
    cannot_unmount(folder: &Path, cause: impl Display) = 'E' "NOUNMOUNT" "{} cannot be unmounted: {cause}", folder.display();
    mount_broken(folder: &Path, cause: impl Display) = 'E' "MOUNTLOST" "The mount on {} has failed: {cause}", folder.display();
    not_shown(name: &str, reason: &str) = 'W' "NOTSHOWN" "{name} is not in the mounted folder: {reason}";
}
