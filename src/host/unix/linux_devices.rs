//! Block devices that can be read like files, as on Linux.

use std::ffi::OsStr;
use std::fs::{self, File};
use std::io;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use crate::host::storage::{Geometry, Identity};

/// A disk has only one kind of device here.
pub fn cached_twin(_real_path: &Path) -> Option<PathBuf> {
    None
}

pub fn geometry(device: &File) -> io::Result<Geometry> {
    Geometry::by_seeking(device)
}

/// A one-line fact about the block device with this number.
fn attribute(number: u64, name: &str) -> Option<PathBuf> {
    let (major, minor) = (rustix::fs::major(number as _), rustix::fs::minor(number as _));
    let line = fs::read(format!("/sys/dev/block/{major}:{minor}/{name}")).ok()?;
    Some(OsStr::from_bytes(line.strip_suffix(b"\n")?).into())
}

/// The file behind a loop device, or behind a partition of one.
pub fn backing(identity: &Identity) -> Option<Identity> {
    let &Identity::Device(number) = identity else { return None };
    let path = attribute(number, "loop/backing_file");
    Identity::at(&path.or_else(|| attribute(number, "../loop/backing_file"))?).ok()
}

pub fn is_write_protected(device: &File) -> bool {
    let flag = device.metadata().ok().and_then(|metadata| attribute(metadata.rdev(), "ro"));
    flag.is_some_and(|flag| flag == Path::new("1"))
}

pub fn flush(device: &File) -> io::Result<()> {
    device.sync_data()
}

/// The device without the page cache, and the size of its sectors.
#[cfg(target_os = "linux")]
pub fn reopen_uncached(device: &File) -> io::Result<(File, usize)> {
    use std::os::fd::AsRawFd;

    use rustix::fs::OFlags;

    use crate::host::storage::Kind;

    let sector = rustix::fs::ioctl_blksszget(device)?.next_power_of_two() as usize;
    let path = format!("/proc/self/fd/{}", device.as_raw_fd());
    let flags = OFlags::RDONLY | OFlags::DIRECT;
    Ok((super::storage::open(path.as_ref(), Kind::BlockDevice, flags)?, sector))
}

#[cfg(not(target_os = "linux"))]
pub fn reopen_uncached(_device: &File) -> io::Result<(File, usize)> {
    Err(io::ErrorKind::Unsupported.into())
}
