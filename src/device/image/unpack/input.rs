//! Part of a file, in the shape that decoders want.

use std::cell::Cell;
use std::io::{self, BufReader, ErrorKind, Read, Seek, SeekFrom};

use crate::device::image::backing::Backing;

const BUFFER_BYTES: usize = 128 << 10;
/// What may be read of an archive to list it. It bounds the memory that the listing takes.
const LISTING_BYTES: u64 = 64 << 20;

pub(super) struct Input<'a> {
    file: &'a Backing,
    /// Shared, to show how far a decoder that owns this has come.
    position: &'a Cell<u64>,
    end: u64,
    allowance: u64,
}

impl<'a> Input<'a> {
    /// From `position` to `end`, or to the end of the file if that comes first.
    pub fn buffered(file: &'a Backing, position: &'a Cell<u64>, end: u64) -> BufReader<Self> {
        let input = Self { file, position, end: end.min(file.length), allowance: u64::MAX };
        BufReader::with_capacity(BUFFER_BYTES, input)
    }

    pub fn for_listing(file: &'a Backing, position: &'a Cell<u64>) -> Self {
        Self { file, position, end: file.length, allowance: LISTING_BYTES }
    }
}

impl Read for Input<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let at = self.position.get();
        let count = self.end.saturating_sub(at).min(buffer.len() as u64);
        let Some(allowance) = self.allowance.checked_sub(count) else {
            return Err(io::Error::other("its list of files is larger than 64 MiB"));
        };
        if count > 0 {
            self.file.read(at, &mut buffer[..count as usize])?;
        }
        self.position.set(at + count);
        self.allowance = allowance;
        Ok(count as usize)
    }
}

impl Seek for Input<'_> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let at = match to {
            SeekFrom::Start(at) => Some(at),
            SeekFrom::Current(by) => self.position.get().checked_add_signed(by),
            SeekFrom::End(by) => self.end.checked_add_signed(by),
        };
        self.position.set(at.ok_or(ErrorKind::InvalidInput)?);
        Ok(self.position.get())
    }
}
