//! A container's answer to where some bytes of its disk are.

use std::fmt::Debug;
use std::io;
use std::ops::Range;

use rangemap::RangeSet;

use super::backing::Backing;

/// Bytes of the disk that lie together.
pub(super) struct Run {
    pub length: u64,
    pub source: Source,
    /// The bytes of the file that say where the run is, and without which it cannot be trusted.
    pub guides: [Range<u64>; 2],
}

pub(super) enum Source {
    File(u64),
    Zeros,
    /// At the same position in the parent disk.
    Parent,
    Lost(io::Error),
}

impl Run {
    pub fn new(length: u64, source: Source) -> Self {
        Self { length, source, guides: [0..0, 0..0] }
    }
}

/// The index of a container that stores its disk in pieces.
pub(super) trait Table: Debug + Send + Sync {
    fn name(&self) -> &'static str;

    fn blocks(&self) -> u64;

    /// The run that starts at `position`, which is the start of a block of the disk.
    fn locate(&self, file: &Backing, position: u64) -> Run;

    /// Blocks of the disk that the table puts where they cannot be.
    fn misplaced(&self) -> &RangeSet<u64>;
}
