//! The unnamed sparse file that takes unpacked bytes, within limits.

use std::fs::File;
use std::io;
use std::path::Path;

use super::writer::{Batch, Writer};
use crate::device::image::OpenError;
use crate::device::image::backing::Backing;
use crate::host::{self, storage};

/// The largest disk that 32-bit block numbers can address. The fuzzer cannot wait for that.
const MAX_UNPACKED_BYTES: u64 = if cfg!(fuzzing) { 64 << 20 } else { 2 << 40 };
/// Any file may unpack to this much data, holes apart...
const STORED_ALLOWANCE: u64 = 1 << 30;
/// ...and to this much more for each of its own bytes.
const STORED_PER_PACKED_BYTE: u64 = 200;
/// Room left for everyone else: this much, or a quarter of what was free if that is less.
const RESERVE_BYTES: u64 = 256 << 20;

const BATCH_BYTES: usize = 1 << 20;
const PAGE_BYTES: usize = 4096;
static ZERO_PAGE: [u8; PAGE_BYTES] = [0; PAGE_BYTES];

#[derive(Clone, Copy)]
pub struct Limits {
    pub length: u64,
    pub stored: u64,
    pub free_bytes: fn(&File) -> io::Result<u64>,
}

impl Limits {
    pub fn for_packed_length(length: u64) -> Self {
        let stored = length.saturating_mul(STORED_PER_PACKED_BYTE).saturating_add(STORED_ALLOWANCE);
        Self { length: MAX_UNPACKED_BYTES, stored, free_bytes: host::free_bytes }
    }
}

pub(super) struct Spool<'a> {
    /// The compressed file.
    path: &'a Path,
    file: File,
    limits: Limits,
    reserve: u64,
    batch: Vec<u8>,
    /// Bytes before the batch, and how many of those are not in holes.
    length: u64,
    stored: u64,
    writer: Writer,
}

impl<'a> Spool<'a> {
    pub fn create(path: &'a Path, limits: Limits) -> Result<Self, OpenError> {
        let file = tempfile::tempfile().map_err(|cause| no_room(path, cause))?;
        storage::allow_holes(&file);
        let free = (limits.free_bytes)(&file).map_err(|cause| no_room(path, cause))?;
        let reserve = RESERVE_BYTES.min(free / 4);
        Ok(Self {
            path,
            file,
            limits,
            reserve,
            batch: Vec::new(),
            length: 0,
            stored: 0,
            writer: Writer::default(),
        })
    }

    pub fn push(&mut self, bytes: &[u8]) -> Result<(), OpenError> {
        self.batch.extend_from_slice(bytes);
        if self.batch.len() >= BATCH_BYTES {
            self.store(BATCH_BYTES)?;
        }
        Ok(())
    }

    pub fn finish(mut self) -> Result<Backing, OpenError> {
        self.store(self.batch.len())?;
        let finished = self.writer.finish().and_then(|()| self.file.set_len(self.length));
        finished.map_err(|cause| no_room(self.path, cause))?;
        Ok(Backing::unpacked(self.path, self.file, self.length))
    }

    /// Moves `count` bytes from the batch to the file, leaving pages of zeros as holes.
    fn store(&mut self, count: usize) -> Result<(), OpenError> {
        let too_large = |limit| OpenError::UnpacksTooLarge { path: self.path.into(), limit };
        if self.length + count as u64 > self.limits.length {
            return Err(too_large(self.limits.length));
        }
        // A comparison stops at the first data, and is fast even in an unoptimised build.
        let is_zero = |page| ZERO_PAGE.starts_with(page);
        let zero_pages: Vec<bool> = self.batch[..count].chunks(PAGE_BYTES).map(is_zero).collect();
        let (mut runs, mut start) = (Vec::new(), 0);
        for pages in zero_pages.chunk_by(PartialEq::eq) {
            let end = count.min(start + pages.len() * PAGE_BYTES);
            if !pages[0] {
                self.stored += (end - start) as u64;
                if self.stored > self.limits.stored {
                    return Err(too_large(self.limits.stored));
                }
                runs.push(start..end);
            }
            start = end;
        }
        let mut rest = Vec::with_capacity(self.batch.capacity());
        rest.extend_from_slice(&self.batch[count..]);
        let bytes = std::mem::replace(&mut self.batch, rest);
        if !runs.is_empty() {
            self.write(Batch { at: self.length, bytes, runs })
                .map_err(|cause| no_room(self.path, cause))?;
        }
        self.length += count as u64;
        Ok(())
    }

    fn write(&mut self, batch: Batch) -> io::Result<()> {
        if (self.limits.free_bytes)(&self.file)? < self.reserve + batch.bytes.len() as u64 {
            return Err(io::Error::other("it would fill the disk"));
        }
        self.writer.write(&self.file, batch)
    }
}

fn no_room(path: &Path, cause: io::Error) -> OpenError {
    OpenError::NoRoom { path: path.into(), folder: tempfile::env::temp_dir(), cause }
}
