//! A device read by the byte, for formats that take no notice of its blocks.

use std::cell::Cell;
use std::ops::Range;
use std::sync::Arc;

use rangemap::RangeSet;

use super::tolerant::hopeless;
use super::{BLOCK_SIZE, BlockDevice, Lbn, read_tolerantly};

const BLOCK: u64 = BLOCK_SIZE as u64;

thread_local! {
    /// Saves allocating and clearing a buffer for each record of a save set.
    static SPARE: Cell<Vec<u8>> = const { Cell::new(Vec::new()) };
}

#[derive(Clone)]
pub struct Stream {
    device: Arc<dyn BlockDevice>,
    length: u64,
    /// Bytes that can be read but may be wrong.
    suspect: RangeSet<u64>,
}

impl Stream {
    /// The first `length` bytes of `device`, or as many as it has.
    pub fn new(device: Arc<dyn BlockDevice>, length: u64) -> Self {
        let length = length.min(device.blocks().saturating_mul(BLOCK));
        let suspects = device.suspect_blocks();
        let mut stream = Self { device, length, suspect: RangeSet::new() };
        for Range { start, end } in suspects.into_iter().map(|suspect| suspect.blocks) {
            stream.doubt(start.0.saturating_mul(BLOCK)..end.0.saturating_mul(BLOCK));
        }
        stream
    }

    pub fn whole(device: Arc<dyn BlockDevice>) -> Self {
        Self::new(device, u64::MAX)
    }

    pub fn device(&self) -> &Arc<dyn BlockDevice> {
        &self.device
    }

    pub fn length(&self) -> u64 {
        self.length
    }

    pub fn doubt(&mut self, bytes: Range<u64>) {
        if !bytes.is_empty() {
            self.suspect.insert(bytes);
        }
    }

    pub fn is_suspect(&self, bytes: Range<u64>) -> bool {
        !bytes.is_empty() && self.suspect.overlaps(&bytes)
    }

    /// Where the unreadable bytes that start at `at` end.
    pub fn unreadable_until(&self, at: u64) -> u64 {
        let first = Lbn(at / BLOCK);
        match hopeless(&*self.device, first..Lbn(self.device.blocks()).max(first)) {
            Some(run) if run.start == first => self.until(run.end, at),
            _ if self.device.read_block(first).is_err() => self.until(first + 1, at),
            _ => at,
        }
    }

    /// Where the hole that starts at `at` ends. A small container may hold terabytes of it.
    pub fn hole_until(&self, at: u64) -> u64 {
        let first = Lbn(at / BLOCK);
        if at < self.length { self.until(first + self.device.hole_length(first), at) } else { at }
    }

    fn until(&self, end: Lbn, at: u64) -> u64 {
        end.0.saturating_mul(BLOCK).min(self.length).max(at)
    }

    /// Fills `buffer` from byte `at`, with zeros for what is unreadable or past the end.
    /// Returns whether every byte was read.
    pub fn read(&self, at: u64, buffer: &mut [u8]) -> bool {
        let present = self.length.saturating_sub(at).min(buffer.len() as u64) as usize;
        buffer[present..].fill(0);
        if present == 0 {
            return buffer.is_empty();
        }
        let skipped = (at % BLOCK) as usize;
        let (size, mut blocks) = ((skipped + present).next_multiple_of(BLOCK_SIZE), SPARE.take());
        blocks.resize(size.max(blocks.len()), 0);
        let unreadable = read_tolerantly(&*self.device, Lbn(at / BLOCK), &mut blocks[..size]);
        buffer[..present].copy_from_slice(&blocks[skipped..][..present]);
        SPARE.set(blocks);
        unreadable.is_empty() && present == buffer.len()
    }

    /// As many of `length` bytes from `at` as there are, with zeros for the unreadable ones.
    pub fn bytes(&self, at: u64, length: usize) -> Vec<u8> {
        let mut bytes = vec![0; self.length.saturating_sub(at).min(length as u64) as usize];
        self.read(at, &mut bytes);
        bytes
    }
}
