//! What relative and indexed files share: a prologue, buckets, and reading on past damage.

use std::io::{Read, Seek, SeekFrom};

use super::{Damage, RecordError};
use crate::device::{BLOCK_SIZE, Block};
use crate::vms::bytes::{checksum, word};

/// After this many reads in a row have failed, the source is taken to be gone.
const MAX_FAILED_READS: u32 = 1024;

pub(super) struct BucketFile<R> {
    source: R,
    blocks: u64,
    failed_reads: u32,
    first_fault: Option<RecordError>,
}

/// Where a block starts in its file.
pub(super) fn offset_of(vbn: u64) -> u64 {
    vbn.saturating_sub(1) * BLOCK_SIZE as u64
}

impl<R: Read + Seek> BucketFile<R> {
    /// Also returns the first block of the prologue.
    pub fn open(mut source: R) -> Result<(Self, Block), RecordError> {
        let blocks = source.seek(SeekFrom::End(0)).map_err(RecordError::Io)? / BLOCK_SIZE as u64;
        let mut file = Self { source, blocks, failed_reads: 0, first_fault: None };
        let mut prologue = [0; BLOCK_SIZE];
        file.try_read(1, &mut prologue)?;
        let (words, sum) = prologue.split_at(BLOCK_SIZE - 2);
        if checksum(words) != word(sum, 0) {
            file.note(Damage::PrologueChecksum.at(0));
        }
        Ok((file, prologue))
    }

    /// Whether a read from `vbn` is worth trying.
    pub fn reaches(&self, vbn: u64) -> bool {
        vbn <= self.blocks && self.failed_reads < MAX_FAILED_READS
    }

    /// Fills `buffer` from `vbn` on, or notes why it cannot and returns false.
    pub fn read(&mut self, vbn: u64, buffer: &mut [u8]) -> bool {
        let Err(fault) = self.try_read(vbn, buffer) else { return true };
        self.note(fault);
        false
    }

    fn try_read(&mut self, vbn: u64, buffer: &mut [u8]) -> Result<(), RecordError> {
        let offset = offset_of(vbn);
        if offset + buffer.len() as u64 > self.blocks * BLOCK_SIZE as u64 {
            return Err(Damage::CutOff.at(offset));
        }
        let outcome =
            self.source.seek(SeekFrom::Start(offset)).and_then(|_| self.source.read_exact(buffer));
        self.failed_reads = if outcome.is_ok() { 0 } else { self.failed_reads + 1 };
        outcome.map_err(RecordError::Io)
    }

    pub fn note(&mut self, fault: RecordError) {
        self.first_fault.get_or_insert(fault);
    }

    pub fn is_damaged(&self) -> bool {
        self.first_fault.is_some()
    }

    /// The first fault that was noted, if there was one.
    pub fn finish(self) -> Result<(), RecordError> {
        self.first_fault.map_or(Ok(()), Err)
    }
}
