//! A container's answer to where some bytes of its disk are.

use std::fmt::Debug;
use std::io;
use std::ops::Range;

use rangemap::RangeSet;

use super::backing::Backing;
use super::packed::Packed;
use crate::device::Suspect;

/// The bytes of the file that say where a run is, and without which it cannot be trusted.
pub(super) type Guides = [Range<u64>; 2];

/// Bytes of the disk that lie together.
pub(super) struct Run {
    pub length: u64,
    pub source: Source,
    pub guides: Guides,
}

pub(super) enum Source {
    File(u64),
    /// In the file, with each pair of bytes the wrong way round.
    Swapped(u64),
    Filled(u8),
    Packed {
        chunk: Packed,
        skip: u64,
    },
    /// At this position on the disk in one of the container's other files.
    Other {
        index: usize,
        at: u64,
    },
    Lost(io::Error),
}

impl Run {
    pub fn new(length: u64, source: Source) -> Self {
        Self { length, source, guides: Guides::default() }
    }

    /// The bytes of the file that hold it, if it is there.
    pub fn stored(&self) -> Option<Range<u64>> {
        match &self.source {
            &Source::File(at) | &Source::Swapped(at) => Some(at..at + self.length),
            Source::Packed { chunk, .. } => Some(chunk.bytes.clone()),
            _ => None,
        }
    }
}

/// The index of a container that stores its disk in pieces.
pub(super) trait Table: Debug + Send + Sync {
    fn name(&self) -> String;

    fn blocks(&self) -> u64;

    /// The run that starts at `position`, which is the start of a block or the end of a run.
    fn locate(&self, file: &Backing, position: u64) -> Run;

    /// The blocks that are known to be unreadable.
    fn lost(&self) -> Option<&RangeSet<u64>> {
        None
    }

    /// Whether the file holds none of the disk, and only names those that do.
    fn is_only_a_list(&self) -> bool {
        false
    }

    fn suspects(&self) -> Vec<Suspect> {
        Vec::new()
    }
}
