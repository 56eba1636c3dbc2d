//! Files and block devices: opening, locking, positioned transfers, holes and identity.

use std::fs::{self, File, Metadata};
use std::io::{self, ErrorKind};
use std::os::unix::fs::{FileExt, FileTypeExt, MetadataExt};
use std::path::{Path, PathBuf};

use rustix::fs::{FlockOperation, Mode, OFlags};
use rustix::io::Errno;

/// What a path leads to.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Regular,
    BlockDevice,
    /// Something that cannot hold a disk, by name.
    Other(&'static str),
}

impl Kind {
    pub fn of(metadata: &Metadata) -> Self {
        match metadata.file_type() {
            kind if kind.is_file() => Self::Regular,
            kind if kind.is_block_device() => Self::BlockDevice,
            kind if kind.is_dir() => Self::Other("directory"),
            kind if kind.is_fifo() => Self::Other("pipe"),
            kind if kind.is_socket() => Self::Other("socket"),
            _ => Self::Other("character device"),
        }
    }
}

/// What every name of one file or device has in common.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Identity {
    File { file_system: u64, inode: u64 },
    Device(u64),
}

impl Identity {
    pub fn of(metadata: &Metadata) -> Self {
        match Kind::of(metadata) {
            Kind::BlockDevice => Self::Device(metadata.rdev()),
            _ => Self::File { file_system: metadata.dev(), inode: metadata.ino() },
        }
    }

    fn at(path: &Path) -> Option<Self> {
        fs::metadata(path).ok().as_ref().map(Self::of)
    }

    /// A one-line fact about a block device. Only Linux has these files.
    fn attribute(self, name: &str) -> Option<PathBuf> {
        use std::os::unix::ffi::OsStrExt;

        let Self::Device(number) = self else { return None };
        let (major, minor) = (rustix::fs::major(number as _), rustix::fs::minor(number as _));
        let line = fs::read(format!("/sys/dev/block/{major}:{minor}/{name}")).ok()?;
        Some(std::ffi::OsStr::from_bytes(line.strip_suffix(b"\n")?).into())
    }

    /// The file behind a loop device, or behind a partition of one.
    fn backing(self) -> Option<Self> {
        let path = self.attribute("loop/backing_file");
        Self::at(&path.or_else(|| self.attribute("../loop/backing_file"))?)
    }
}

/// Whether both paths exist and lead to one file or device.
pub fn is_same_file(a: &Path, b: &Path) -> bool {
    Identity::at(a).is_some_and(|a| Some(a) == Identity::at(b))
}

/// Whether writing to one path could change what the other holds.
pub fn shares_storage(a: &Path, b: &Path) -> bool {
    const MAX_STACKED_LOOPS: usize = 8;
    let layers = |path| {
        std::iter::successors(Identity::at(path), |layer| layer.backing()).take(MAX_STACKED_LOOPS)
    };
    layers(a).any(|layer| layers(b).any(|other| other == layer))
}

/// The room left for an ordinary user on the file system that holds `file`.
pub fn free_bytes(file: &File) -> io::Result<u64> {
    let space = rustix::fs::fstatvfs(file)?;
    Ok(space.f_bavail.saturating_mul(space.f_frsize))
}

pub fn is_deleted(metadata: &Metadata) -> bool {
    metadata.is_file() && metadata.nlink() == 0
}

/// Whether writing is forbidden in a way that opening may not reveal: root can open a file that
/// has no write permission, and anyone a write-protected device.
pub fn is_write_protected(metadata: &Metadata) -> bool {
    match Identity::of(metadata) {
        Identity::File { .. } => metadata.permissions().readonly(),
        device => device.attribute("ro").is_some_and(|flag| flag == Path::new("1")),
    }
}

fn open(path: &Path, kind: Kind, mut flags: OFlags) -> io::Result<File> {
    // The path may have become a pipe since it was examined. A drive, though, checks its medium
    // only in a blocking open.
    flags.set(OFlags::NONBLOCK, kind != Kind::BlockDevice);
    Ok(rustix::fs::open(path, flags | OFlags::CLOEXEC | OFlags::NOCTTY, Mode::empty())?.into())
}

pub fn open_for_reading(path: &Path, kind: Kind) -> io::Result<File> {
    open(path, kind, OFlags::RDONLY)
}

/// A descriptor for writing, which holds its lock until it is dropped.
#[derive(Debug)]
pub struct Writer(File);

impl Writer {
    /// If `exclusive`, fails with [`ErrorKind::ResourceBusy`] when something else has a claim.
    pub fn open(path: &Path, kind: Kind, exclusive: bool) -> io::Result<Self> {
        if exclusive && kind == Kind::BlockDevice && cfg!(target_os = "linux") {
            return open(path, kind, OFlags::RDWR | OFlags::EXCL).map(Self);
        }
        let file = open(path, kind, OFlags::RDWR)?;
        if exclusive {
            // Emulators take record locks, which flock does not see. Ours is only a probe: on
            // some file systems it would clash with our own flock.
            let probe = rustix::fs::fcntl_lock(&file, FlockOperation::NonBlockingLockExclusive);
            refuse_if_held(
                probe.and_then(|()| rustix::fs::fcntl_lock(&file, FlockOperation::Unlock)),
            )?;
            refuse_if_held(rustix::fs::flock(&file, FlockOperation::NonBlockingLockExclusive))?;
        }
        Ok(Self(file))
    }

    pub fn file(&self) -> &File {
        &self.0
    }
}

impl Drop for Writer {
    fn drop(&mut self) {
        // Closing is not enough while a child process that is starting shares the descriptor.
        let _ = rustix::fs::flock(&self.0, FlockOperation::Unlock);
    }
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

/// Reads a device past the page cache, where one bad sector spoils the whole page around it.
#[cfg(target_os = "linux")]
pub fn read_uncached(device: &File, at: u64, buffer: &mut [u8]) -> io::Result<()> {
    use std::os::fd::AsRawFd;

    let sector = rustix::fs::ioctl_blksszget(device)?.next_power_of_two() as usize;
    let path = format!("/proc/self/fd/{}", device.as_raw_fd());
    let direct = open(path.as_ref(), Kind::BlockDevice, OFlags::RDONLY | OFlags::DIRECT)?;
    read_whole_sectors(&direct, sector, at, buffer)
}

#[cfg(not(target_os = "linux"))]
pub fn read_uncached(_device: &File, _at: u64, _buffer: &mut [u8]) -> io::Result<()> {
    Err(ErrorKind::Unsupported.into())
}

/// An uncached transfer must be aligned in position, in length and in memory.
#[cfg(target_os = "linux")]
fn read_whole_sectors(file: &File, sector: usize, at: u64, buffer: &mut [u8]) -> io::Result<()> {
    let lead = (at % sector as u64) as usize;
    let length = (lead + buffer.len()).next_multiple_of(sector);
    let mut space = vec![0; length + sector];
    let start = space.as_ptr().addr().wrapping_neg() % sector;
    let sectors = &mut space[start..start + length];
    read_at(file, at - lead as u64, sectors)?;
    buffer.copy_from_slice(&sectors[lead..lead + buffer.len()]);
    Ok(())
}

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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn links_lead_to_the_same_file_and_copies_do_not() {
        let folder = tempfile::tempdir().unwrap();
        let [file, hard, soft, copy, missing] =
            ["file", "hard", "soft", "copy", "missing"].map(|name| folder.path().join(name));
        fs::write(&file, "x").unwrap();
        fs::write(&copy, "x").unwrap();
        fs::hard_link(&file, &hard).unwrap();
        std::os::unix::fs::symlink(&file, &soft).unwrap();
        assert!(is_same_file(&hard, &soft) && shares_storage(&hard, &soft));
        assert!(!is_same_file(&file, &copy) && !shares_storage(&file, &copy));
        assert!(!is_same_file(&missing, &missing) && !shares_storage(&missing, &missing));
    }

    #[test]
    #[cfg(target_os = "linux")]
    fn a_block_is_cut_out_of_a_larger_sector() {
        let file = tempfile::tempfile().unwrap();
        let bytes: Vec<u8> = (0..8192).map(|at| (at / 512) as u8).collect();
        write_at(&file, 0, &bytes).unwrap();
        for sector in [512, 2048, 4096] {
            let mut block = [0; 512];
            read_whole_sectors(&file, sector, 11 * 512, &mut block).unwrap();
            assert_eq!(block, [11; 512]);
        }
    }
}
