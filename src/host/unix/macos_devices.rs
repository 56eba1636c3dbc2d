//! The disks of macOS: /dev/diskN behind the cache, and /dev/rdiskN, which takes only whole sectors.
//! Seeking tells the size of neither.
#![allow(unsafe_code)]

use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};

use rustix::io::Errno;
use rustix::ioctl::{Getter, NoArg, Opcode, ioctl, opcode};

use crate::host::storage::{Geometry, Identity};

// From <sys/disk.h>.
const DKIOCSYNCHRONIZECACHE: Opcode = opcode::none(b'd', 22);
const DKIOCGETBLOCKSIZE: Opcode = opcode::read::<u32>(b'd', 24);
const DKIOCGETBLOCKCOUNT: Opcode = opcode::read::<u64>(b'd', 25);
const DKIOCISWRITABLE: Opcode = opcode::read::<u32>(b'd', 29);

/// /dev/disk2 for /dev/rdisk2; none for anything but a raw disk.
pub fn cached_twin(real_path: &Path) -> Option<PathBuf> {
    let unit = real_path.to_str()?.strip_prefix("/dev/rdisk")?;
    Some(format!("/dev/disk{unit}").into())
}

pub fn geometry(device: &File) -> io::Result<Geometry> {
    // SAFETY: each request is paired with the type that it fills in.
    let (sector, count) = unsafe {
        (
            ioctl(device, Getter::<DKIOCGETBLOCKSIZE, u32>::new())?,
            ioctl(device, Getter::<DKIOCGETBLOCKCOUNT, u64>::new())?,
        )
    };
    let bytes = count.saturating_mul(sector.into());
    Ok(Geometry { bytes, sector: (sector > 0).then_some(sector as usize) })
}

/// The host does not tell which file an attached image comes from.
pub fn backing(_identity: &Identity) -> Option<Identity> {
    None
}

pub fn is_write_protected(device: &File) -> bool {
    // SAFETY: the request is paired with the type that it fills in.
    unsafe { ioctl(device, Getter::<DKIOCISWRITABLE, u32>::new()) == Ok(0) }
}

/// Empties the host's cache, and then the drive's. The full flush that files have fails on a device.
pub fn flush(device: &File) -> io::Result<()> {
    // SAFETY: the request takes no argument.
    let empty_drive = || unsafe { ioctl(device, NoArg::<DKIOCSYNCHRONIZECACHE>::new()) };
    for outcome in [rustix::fs::fsync(device), empty_drive()] {
        match outcome {
            // There is no such cache.
            Ok(()) | Err(Errno::NOTSUP | Errno::NOTTY) => {}
            Err(error) => return Err(error.into()),
        }
    }
    Ok(())
}

/// The way past the cache is to select /dev/rdiskN.
pub fn reopen_uncached(_device: &File) -> io::Result<(File, usize)> {
    Err(io::ErrorKind::Unsupported.into())
}
