//! Opening, locking, positioned transfers and holes.

use std::fs::File;
use std::io::{self, ErrorKind};
use std::os::unix::fs::FileExt;
use std::path::Path;

use rustix::fs::{FlockOperation, Mode, OFlags};
use rustix::io::Errno;

use crate::host::storage::Kind;

pub(super) fn open(path: &Path, kind: Kind, mut flags: OFlags) -> io::Result<File> {
    // The path may have become a pipe since it was examined. A drive, though, checks its medium
    // only in a blocking open.
    flags.set(OFlags::NONBLOCK, kind != Kind::BlockDevice);
    Ok(rustix::fs::open(path, flags | OFlags::CLOEXEC | OFlags::NOCTTY, Mode::empty())?.into())
}

pub fn open_for_reading(path: &Path, kind: Kind) -> io::Result<File> {
    open(path, kind, OFlags::RDONLY)
}

pub fn open_for_writing(path: &Path, kind: Kind, exclusive: bool) -> io::Result<File> {
    if exclusive && kind == Kind::BlockDevice && cfg!(target_os = "linux") {
        return open(path, kind, OFlags::RDWR | OFlags::EXCL);
    }
    let file = open(path, kind, OFlags::RDWR)?;
    if exclusive {
        // Emulators take record locks, which flock does not see. Ours is only a probe: on
        // some file systems it would clash with our own flock.
        let probe = rustix::fs::fcntl_lock(&file, FlockOperation::NonBlockingLockExclusive);
        refuse_if_held(probe.and_then(|()| rustix::fs::fcntl_lock(&file, FlockOperation::Unlock)))?;
        refuse_if_held(rustix::fs::flock(&file, FlockOperation::NonBlockingLockExclusive))?;
    }
    Ok(file)
}

/// Other errors mean that the file system has no locks, and so nobody holds one.
fn refuse_if_held(attempt: Result<(), Errno>) -> io::Result<()> {
    match attempt {
        Err(Errno::AGAIN | Errno::ACCESS) => Err(ErrorKind::ResourceBusy.into()),
        _ => Ok(()),
    }
}

pub fn read_at(file: &File, at: u64, buffer: &mut [u8]) -> io::Result<()> {
    file.read_exact_at(buffer, at)
}

pub fn write_at(file: &File, at: u64, data: &[u8]) -> io::Result<()> {
    file.write_all_at(data, at)
}

/// Returns once what was written to a file is on the medium.
pub fn flush(file: &File) -> io::Result<()> {
    let lacks_full_flush = |error: &io::Error| {
        matches!(Errno::from_io_error(error), Some(Errno::NOTSUP | Errno::NOTTY | Errno::INVAL))
    };
    match file.sync_data() {
        // On macOS that asks the drive to empty its cache, which a network share cannot pass on.
        Err(error) if cfg!(target_os = "macos") && lacks_full_flush(&error) => {
            Ok(rustix::fs::fsync(file)?)
        }
        outcome => outcome,
    }
}

/// The room left for an ordinary user on the file system that holds `file`.
pub fn free_bytes(file: &File) -> io::Result<u64> {
    let space = rustix::fs::fstatvfs(file)?;
    Ok(space.f_bavail.saturating_mul(space.f_frsize))
}

/// Lets the parts of a new file that are never written take no room. Here they never do.
pub fn allow_holes(_file: &File) {}

/// How many bytes from `at` on lie in a hole of a regular file. It moves the file's position.
#[cfg(any(target_os = "linux", target_os = "macos", target_os = "freebsd"))]
pub fn hole_length(file: &File, at: u64) -> u64 {
    let end = match rustix::fs::seek(file, rustix::fs::SeekFrom::Data(at)) {
        Ok(data) => data,
        Err(Errno::NXIO) => file.metadata().map_or(at, |metadata| metadata.len()),
        Err(_) => at,
    };
    end.saturating_sub(at)
}

#[cfg(not(any(target_os = "linux", target_os = "macos", target_os = "freebsd")))]
pub fn hole_length(_file: &File, _at: u64) -> u64 {
    0
}
