//! One writing command, as a journal or a draft remembers it.

use std::fmt;
use std::ops::Range;

use super::fingerprint::Fingerprint;
use super::record::Marks;
use crate::device::{BLOCK_SIZE, Lbn};
use crate::vms::VmsTime;

/// When and by what a change was made. The parts of one change to a volume set have equal stamps.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Stamp {
    pub time: VmsTime,
    pub command: String,
}

/// What block numbers mean in an image. A change applies only under the addressing it was made in.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Addressing {
    /// 0 for LBN order; 1, 2 and 3 for RX01, RX02 and RX50 in physical order.
    pub sector_order: u8,
    pub offset: u64,
}

impl fmt::Display for Addressing {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let format =
            ["RAW", "RX01", "RX02", "RX50"].get(usize::from(self.sector_order)).unwrap_or(&"?");
        write!(f, "/FORMAT={format} /OFFSET={}", self.offset)
    }
}

/// Blocks to be written, with what they replace.
pub struct Replacement {
    pub first: Lbn,
    pub marks: Marks,
    pub old: Vec<u8>,
    pub new: Vec<u8>,
}

impl Replacement {
    pub fn blocks(&self) -> Range<Lbn> {
        self.first..self.first + (self.new.len() / BLOCK_SIZE) as u64
    }

    /// Each block, with its old bytes and its new.
    pub fn versions(&self) -> impl Iterator<Item = (Lbn, &[u8], &[u8])> {
        let pairs = self.old.chunks(BLOCK_SIZE).zip(self.new.chunks(BLOCK_SIZE));
        (self.first.0..).zip(pairs).map(|(lbn, (old, new))| (Lbn(lbn), old, new))
    }
}

/// What is recorded ahead of a change's blocks.
pub struct Beginning<'a> {
    pub stamp: &'a Stamp,
    pub addressing: Addressing,
    pub fingerprint: Fingerprint,
    pub disks_selected: u64,
}

/// A replacement whose bytes are in the file.
#[derive(Debug, Clone)]
pub struct Run {
    pub blocks: Range<Lbn>,
    pub marks: Marks,
    /// Where the old bytes start, if it has them; the new ones follow.
    pub(super) payload_at: u64,
    pub(super) checksum: u32,
}

impl Run {
    pub(super) fn byte_length(&self) -> u64 {
        (self.blocks.end.0 - self.blocks.start.0) * BLOCK_SIZE as u64
    }

    /// How many bytes of the payload come before the new ones.
    pub(super) fn old_length(&self) -> u64 {
        if self.marks.contains(Marks::WAS_ZERO) { 0 } else { self.byte_length() }
    }
}

#[derive(Debug, Clone)]
pub struct Change {
    pub stamp: Stamp,
    pub addressing: Addressing,
    pub runs: Vec<Run>,
    /// False if the command, or an UNDO of it, was cut short: each block may be old or new.
    pub is_complete: bool,
    /// How many disks the command had selected, and how many it wrote to. Format version 1 has
    /// neither, and a change that is not complete lacks the second.
    pub disks_selected: Option<u64>,
    pub disks_written: Option<u64>,
    /// Of the disk before the change.
    pub(super) fingerprint: Option<Fingerprint>,
    pub(super) begins_at: u64,
}

impl Change {
    pub fn blocks(&self) -> rangemap::RangeSet<Lbn> {
        self.runs.iter().map(|run| run.blocks.clone()).collect()
    }
}
