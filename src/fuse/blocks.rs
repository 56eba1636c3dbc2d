//! The bytes of a file, where a missing block is an error and never zeros.

use std::io::{self, Read, Seek, SeekFrom};
use std::ops::Range;

use rangemap::RangeSet;

use crate::device::{BLOCK_SIZE, Lbn, read_tolerantly};
use crate::ods2::FileBlocks;

const BLOCK: u64 = BLOCK_SIZE as u64;

pub struct StrictReader<'a> {
    blocks: &'a FileBlocks,
    length: u64,
    position: u64,
    /// The blocks that have failed, counted from 0.
    pub unreadable: RangeSet<Lbn>,
}

impl<'a> StrictReader<'a> {
    pub fn new(blocks: &'a FileBlocks, length: u64) -> Self {
        Self { blocks, length, position: 0, unreadable: RangeSet::new() }
    }

    /// As much of `wanted` as the file has.
    pub fn read_range(&mut self, wanted: Range<u64>) -> io::Result<Vec<u8>> {
        let end = wanted.end.min(self.length);
        if wanted.start >= end {
            return Ok(Vec::new());
        }
        let first = wanted.start / BLOCK;
        let mut bytes = vec![0; ((end.div_ceil(BLOCK) - first) * BLOCK) as usize];
        let unreadable = read_tolerantly(self.blocks, Lbn(first), &mut bytes);
        if !unreadable.is_empty() {
            self.unreadable.extend(unreadable);
            return Err(io::Error::other("some of its blocks cannot be read"));
        }
        bytes.truncate((end - first * BLOCK) as usize);
        bytes.drain(..(wanted.start % BLOCK) as usize);
        Ok(bytes)
    }
}

impl Read for StrictReader<'_> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let bytes =
            self.read_range(self.position..self.position.saturating_add(out.len() as u64))?;
        out[..bytes.len()].copy_from_slice(&bytes);
        self.position += bytes.len() as u64;
        Ok(bytes.len())
    }
}

impl Seek for StrictReader<'_> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        // Sequential files are only ever read from a known place on.
        let SeekFrom::Start(offset) = to else { return Err(io::ErrorKind::Unsupported.into()) };
        self.position = offset;
        Ok(self.position)
    }
}
