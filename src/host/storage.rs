//! Files and block devices: opening, locking, positioned transfers, holes and identity.

use std::fs::File;
use std::io::{self, Seek, SeekFrom};
use std::path::Path;

use super::sectors;
pub use super::system::identity::Identity;
pub use super::system::storage::{allow_holes, flush, free_bytes, hole_length, read_at, write_at};
use super::system::{devices, identity, storage as system};

/// What a path leads to.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Regular,
    /// A disk, whether or not the host puts its cache in between.
    BlockDevice,
    /// Something that cannot hold a disk, by name.
    Other(&'static str),
}

impl Kind {
    /// Opens nothing that could notice.
    pub fn at(path: &Path) -> io::Result<Self> {
        identity::kind_at(path)
    }
}

/// Whether `path` is a folder, a device or the like. [`Path::exists`] misses the devices of Windows.
pub fn is_other_than_file(path: &Path) -> bool {
    Kind::at(path).is_ok_and(|kind| kind != Kind::Regular)
}

/// Whether both paths exist and lead to one file or device.
pub fn is_same_file(a: &Path, b: &Path) -> bool {
    Identity::at(a).is_ok_and(|a| Identity::at(b).is_ok_and(|b| a == b))
}

/// Whether writing to one path could change what the other holds.
pub fn shares_storage(a: &Path, b: &Path) -> bool {
    const MAX_STACKED_LOOPS: usize = 8;
    let layers = |path| {
        std::iter::successors(Identity::at(path).ok(), devices::backing).take(MAX_STACKED_LOOPS)
    };
    layers(a).any(|layer| layers(b).any(|other| other == layer))
}

/// The size of a device, and of its sectors if it transfers nothing less.
pub(super) struct Geometry {
    pub bytes: u64,
    pub sector: Option<usize>,
}

impl Geometry {
    /// For whatever can be read like a file.
    pub fn by_seeking(mut file: &File) -> io::Result<Self> {
        Ok(Self { bytes: file.seek(SeekFrom::End(0))?, sector: None })
    }
}

/// An open file or device, in which any run of bytes can be transferred.
#[derive(Debug)]
pub struct Medium {
    file: File,
    pub kind: Kind,
    /// When it was opened.
    pub length: u64,
    sector: Option<usize>,
}

impl Medium {
    /// `kind` is what `path` led to a moment ago.
    pub fn open(path: &Path, kind: Kind) -> io::Result<Self> {
        Self::measured(system::open_for_reading(path, kind)?, path)
    }

    fn measured(file: File, path: &Path) -> io::Result<Self> {
        let kind = identity::kind_of(&file, path)?;
        let Geometry { bytes: length, sector } = match kind {
            Kind::Regular => Geometry::by_seeking(&file)?,
            Kind::BlockDevice => devices::geometry(&file)?,
            Kind::Other(_) => Geometry { bytes: 0, sector: None },
        };
        Ok(Self { file, kind, length, sector })
    }

    pub fn of_regular_file(file: File, length: u64) -> Self {
        Self { file, kind: Kind::Regular, length, sector: None }
    }

    pub fn try_clone(&self) -> io::Result<Self> {
        Ok(Self { file: self.file.try_clone()?, ..*self })
    }

    pub fn file(&self) -> &File {
        &self.file
    }

    /// `path` is the name by which it was opened, which may lead elsewhere by now.
    pub fn identity(&self, path: &Path) -> io::Result<Identity> {
        Identity::of_open(&self.file, path)
    }

    pub fn is_deleted(&self) -> io::Result<bool> {
        Ok(self.kind == Kind::Regular && identity::count_names(&self.file)? == 0)
    }

    /// Whether writing is forbidden in a way that opening may not reveal: root can open a file that
    /// has no write permission, and anyone a write-protected device.
    pub fn is_write_protected(&self) -> bool {
        match self.kind {
            Kind::BlockDevice => devices::is_write_protected(&self.file),
            _ => self.file.metadata().is_ok_and(|metadata| metadata.permissions().readonly()),
        }
    }

    pub fn read_at(&self, at: u64, buffer: &mut [u8]) -> io::Result<()> {
        let read = |at, buffer: &mut [u8]| read_at(&self.file, at, buffer);
        match self.sector {
            Some(sector) => sectors::read(sector, at, buffer, read),
            None => read(at, buffer),
        }
    }

    /// Reads a device past the page cache, where one bad sector spoils the whole page around it.
    pub fn read_uncached(&self, at: u64, buffer: &mut [u8]) -> io::Result<()> {
        let (direct, sector) = devices::reopen_uncached(&self.file)?;
        sectors::read(sector, at, buffer, |at, sectors| read_at(&direct, at, sectors))
    }
}

/// A medium that is open for writing, and holds its lock until it is dropped.
#[derive(Debug)]
pub struct Writer(Medium);

impl Writer {
    /// If `exclusive`, fails with [`io::ErrorKind::ResourceBusy`] when something else has a claim.
    pub fn open(path: &Path, kind: Kind, exclusive: bool) -> io::Result<Self> {
        Medium::measured(system::open_for_writing(path, kind, exclusive)?, path).map(Self)
    }

    pub fn medium(&self) -> &Medium {
        &self.0
    }

    pub fn write_at(&self, at: u64, data: &[u8]) -> io::Result<()> {
        let Medium { file, sector, .. } = &self.0;
        let read = |at, buffer: &mut [u8]| read_at(file, at, buffer);
        let write = |at, data: &[u8]| write_at(file, at, data);
        match *sector {
            Some(sector) => sectors::write(sector, at, data, read, write),
            None => write(at, data),
        }
    }

    pub fn flush(&self) -> io::Result<()> {
        match self.0.kind {
            Kind::BlockDevice => devices::flush(&self.0.file),
            _ => flush(&self.0.file),
        }
    }
}

impl Drop for Writer {
    fn drop(&mut self) {
        // Closing is not enough while a child process that is starting shares the descriptor.
        let _ = self.0.file.unlock();
    }
}

#[cfg(test)]
mod tests {
    use std::fs;

    use super::*;

    #[test]
    fn links_lead_to_the_same_file_and_copies_do_not() {
        let folder = tempfile::tempdir().unwrap();
        let [file, hard, soft, copy, missing] =
            ["file", "hard", "soft", "copy", "missing"].map(|name| folder.path().join(name));
        fs::write(&file, "x").unwrap();
        fs::write(&copy, "x").unwrap();
        fs::hard_link(&file, &hard).unwrap();
        crate::host::make_link(&soft, &file).unwrap();
        assert!(is_same_file(&hard, &soft) && shares_storage(&hard, &soft));
        assert!(!is_same_file(&file, &copy) && !shares_storage(&file, &copy));
        assert!(!is_same_file(&missing, &missing) && !shares_storage(&missing, &missing));
    }
}
