//! The folder to mount on: fit beforehand, and unmounted afterwards whatever happens.

use std::fs;
use std::io::{self, ErrorKind};
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};

/// Waits for its input to close, as it does even if this process is killed, and then takes away a
/// mount that no longer answers. FUSE's own `auto_unmount` would need `allow_other`.
const GUARD: &str = r#"trap '' HUP INT QUIT TERM; read -r line
stat -f -- "$1" || fusermount3 -uz -- "$1" || fusermount -uz -- "$1" || umount -l -- "$1""#;

pub struct MountPoint {
    /// Absolute, and without links.
    pub path: PathBuf,
    /// None on a host without a shell.
    guard: Option<Child>,
}

impl MountPoint {
    /// Makes the folder if there is none. The error says why it will not do.
    pub fn prepare(folder: &Path) -> Result<Self, String> {
        match fs::read_dir(folder).map(|mut entries| entries.next().is_none()) {
            Ok(true) => {}
            Ok(false) => return Err("it is not empty, and what it holds would be hidden".into()),
            Err(cause) if cause.kind() == ErrorKind::NotFound => {
                fs::create_dir_all(folder)
                    .map_err(|cause| format!("it cannot be made: {cause}"))?;
            }
            Err(cause) if cause.kind() == ErrorKind::NotADirectory => {
                return Err("it is not a folder".into());
            }
            Err(cause) if cause.kind() == ErrorKind::NotConnected => {
                return Err("a dead mount is still there; remove it with fusermount3 -u".into());
            }
            Err(cause) => return Err(cause.to_string()),
        }
        let path = folder.canonicalize().map_err(|cause| cause.to_string())?;
        let guard = Command::new("/bin/sh")
            .args(["-c", GUARD, "diskblock-unmount"])
            .arg(&path)
            .current_dir("/")
            .process_group(0)
            .stdin(Stdio::piped())
            .stdout(Stdio::null())
            .stderr(Stdio::null())
            .spawn();
        Ok(Self { path, guard: guard.ok() })
    }
}

impl Drop for MountPoint {
    fn drop(&mut self) {
        if let Some(guard) = &mut self.guard {
            // This closes its input first. If it has gone already, there is nothing to wait for.
            let _ = guard.wait();
        }
    }
}

/// Why FUSE would not mount, with what to do about it.
pub fn explain(error: &io::Error) -> String {
    let device = fs::File::options().read(true).write(true).open("/dev/fuse");
    match device {
        Err(cause) if cause.kind() == ErrorKind::PermissionDenied => {
            "this user may not open /dev/fuse; install the package fuse3, which allows it".into()
        }
        Err(cause) => format!(
            "FUSE is absent (/dev/fuse: {cause}); install the package fuse3 and run modprobe fuse, or give a container --device /dev/fuse"
        ),
        Ok(_) if error.kind() == ErrorKind::NotFound => {
            "fusermount3 is absent; install the package fuse3".into()
        }
        Ok(_) => error.to_string().trim().to_owned(),
    }
}
