//! The host file or device behind an image, as a run of bytes.

use std::fs::File;
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use parking_lot::RwLock;

use super::OpenError;
use crate::device::{BLOCK_SIZE, Block, View};
use crate::host::mapping::Mapper;
use crate::host::storage::{self, Identity, Kind, Medium, Writer};

#[derive(Debug)]
pub(super) struct Backing {
    /// As the user gave it.
    pub path: PathBuf,
    /// When it was opened.
    pub length: u64,
    /// For a file that came out of another, where it starts in `reader`.
    unpacked_at: Option<u64>,
    reader: Medium,
    mapper: Mapper,
    /// A second descriptor, so that giving up the right to write cannot fail.
    writer: RwLock<Option<Writer>>,
}

impl Backing {
    pub fn open(path: &Path) -> Result<Self, OpenError> {
        let failed = |cause| open_error(path, cause);
        let storage_kind = |kind| match kind {
            Kind::Other(kind) => Err(OpenError::NotStorage { path: path.into(), kind }),
            kind => Ok(kind),
        };
        // Look first: merely opening a tape drive or a pipe has effects.
        let kind = storage_kind(Kind::at(path).map_err(failed)?)?;
        let reader = Medium::open(path, kind).map_err(failed)?;
        storage_kind(reader.kind)?;
        Ok(Self {
            path: path.into(),
            length: reader.length,
            unpacked_at: None,
            reader,
            mapper: Mapper::default(),
            writer: RwLock::default(),
        })
    }

    /// A temporary file that stands in for the compressed one at `path`.
    pub fn unpacked(path: &Path, reader: File, length: u64) -> Self {
        Self::inside(path, Medium::of_regular_file(reader, length), 0, length)
    }

    fn inside(path: &Path, reader: Medium, start: u64, length: u64) -> Self {
        Self {
            path: path.into(),
            length,
            unpacked_at: Some(start),
            reader,
            mapper: Mapper::default(),
            writer: RwLock::default(),
        }
    }

    /// The file that lies in this one from `start` on, or as much of it as is there.
    pub fn part(&self, start: u64, length: u64) -> Result<Self, OpenError> {
        let reader = self.reader.try_clone().map_err(|cause| open_error(&self.path, cause))?;
        let start = start.min(self.length);
        Ok(Self::inside(&self.path, reader, self.in_reader(start), length.min(self.length - start)))
    }

    fn in_reader(&self, at: u64) -> u64 {
        self.unpacked_at.unwrap_or(0) + at
    }

    pub fn is_unpacked(&self) -> bool {
        self.unpacked_at.is_some()
    }

    pub fn modified(&self) -> io::Result<SystemTime> {
        self.reader.file().metadata()?.modified()
    }

    /// Whether another program has cut the file short since it was opened.
    pub fn has_shrunk(&self) -> bool {
        !self.is_device()
            && self.reader.file().metadata().is_ok_and(|now| now.len() < self.reader.length)
    }

    pub fn is_device(&self) -> bool {
        self.reader.kind == Kind::BlockDevice
    }

    pub fn read(&self, at: u64, buffer: &mut [u8]) -> io::Result<()> {
        if at.saturating_add(buffer.len() as u64) > self.length {
            return Err(io::Error::other("it lies past the end of the file"));
        }
        match self.reader.read_at(self.in_reader(at), buffer) {
            Err(cause) if cause.kind() == ErrorKind::UnexpectedEof => Err(shrunk()),
            Err(cause) if self.is_device() && buffer.len() <= BLOCK_SIZE => {
                self.reader.read_uncached(self.in_reader(at), buffer).map_err(|_| cause)
            }
            outcome => outcome,
        }
    }

    /// The first and last 512 bytes, where containers keep their marks. Zeros stand in for what
    /// cannot be read, since a bad block must not keep the rest of a disk from being opened.
    pub fn ends(&self) -> Ends {
        let part = |at| {
            let mut block = [0; BLOCK_SIZE];
            let length = self.length.min(BLOCK_SIZE as u64) as usize;
            self.read(at, &mut block[..length]).ok().map(|()| block)
        };
        let (head, tail) = (part(0), self.length.checked_sub(BLOCK_SIZE as u64).map(part));
        Ends {
            head: head.unwrap_or([0; BLOCK_SIZE]),
            tail: tail.flatten().unwrap_or([0; BLOCK_SIZE]),
            unreadable: head.is_none() || tail == Some(None),
        }
    }

    pub fn hole_length(&self, at: u64) -> u64 {
        if self.is_device() {
            0
        } else {
            storage::hole_length(self.reader.file(), self.in_reader(at))
        }
    }

    pub fn view(&self, at: u64, length: usize) -> Option<View> {
        if self.is_device() {
            return None;
        }
        Some(Box::new(self.mapper.map(self.reader.file(), self.in_reader(at), length)?))
    }

    pub fn is_writable(&self) -> bool {
        self.writer.read().is_some()
    }

    pub fn start_writing(&self, override_lock: bool) -> Result<(), OpenError> {
        let mut slot = self.writer.write();
        if slot.is_some() {
            return Ok(());
        }
        let path = || self.path.clone();
        let failed = |cause: io::Error| match cause.kind() {
            ErrorKind::ResourceBusy => OpenError::InUse { path: path() },
            ErrorKind::PermissionDenied | ErrorKind::ReadOnlyFilesystem => {
                OpenError::WriteProtected { path: path(), cause }
            }
            _ => open_error(&self.path, cause),
        };
        let opened = self.reader.identity(&self.path).map_err(failed)?;
        let check_same = |identity: io::Result<Identity>| {
            let same = identity.map_err(failed)? == opened;
            same.then_some(()).ok_or_else(|| OpenError::Replaced { path: path() })
        };
        check_same(Identity::at(&self.path))?;
        if self.reader.is_write_protected() {
            return Err(failed(io::Error::new(ErrorKind::PermissionDenied, "it is read-only")));
        }
        let writer = Writer::open(&self.path, self.reader.kind, !override_lock).map_err(failed)?;
        check_same(writer.medium().identity(&self.path))?;
        *slot = Some(writer);
        Ok(())
    }

    /// The file is read-only afterwards, even if its last writes cannot be flushed.
    pub fn stop_writing(&self) -> Result<(), OpenError> {
        let Some(last) = self.writer.write().take() else { return Ok(()) };
        last.flush().map_err(|cause| OpenError::Unflushed { path: self.path.clone(), cause })
    }

    pub fn write(&self, at: u64, data: &[u8]) -> io::Result<()> {
        let writer = self.writer.read();
        let writer = writer.as_ref().ok_or(ErrorKind::ReadOnlyFilesystem)?;
        if writer.medium().is_deleted()? {
            return Err(io::Error::other(
                "the file has been deleted or replaced since it was opened",
            ));
        }
        if !self.is_device() && at + data.len() as u64 > writer.medium().file().metadata()?.len() {
            return Err(shrunk());
        }
        writer.write_at(at, data)
    }

    pub fn flush(&self) -> io::Result<()> {
        self.writer.read().as_ref().map_or(Ok(()), Writer::flush)
    }
}

/// See [`Backing::ends`].
pub(super) struct Ends {
    pub head: Block,
    pub tail: Block,
    pub unreadable: bool,
}

fn open_error(path: &Path, cause: io::Error) -> OpenError {
    match cause.kind() {
        ErrorKind::NotFound => OpenError::Missing { path: path.into() },
        _ => OpenError::Io { path: path.into(), cause },
    }
}

fn shrunk() -> io::Error {
    io::Error::other("the file has become shorter since it was opened")
}
