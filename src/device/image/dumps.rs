//! Dumps that keep a habit of the controller or drive that they were made with.

use super::backing::Backing;
use super::numbers::BLOCK_BYTES;
use super::run::{Run, Source, Table};

/// Each pair of bytes is the wrong way round.
#[derive(Debug)]
pub(super) struct Swapped {
    pub length: u64,
}

impl Table for Swapped {
    fn name(&self) -> String {
        "raw image with its bytes swapped in pairs".into()
    }

    fn blocks(&self) -> u64 {
        self.length / BLOCK_BYTES
    }

    fn locate(&self, _: &Backing, position: u64) -> Run {
        Run::new(self.blocks() * BLOCK_BYTES - position, Source::Swapped(position))
    }
}

/// Each block is the start of a longer sector.
#[derive(Debug)]
pub(super) struct Padded {
    pub length: u64,
    pub sector_size: u64,
}

impl Table for Padded {
    fn name(&self) -> String {
        format!("raw image with {}-byte sectors", self.sector_size)
    }

    fn blocks(&self) -> u64 {
        self.length / self.sector_size
    }

    fn locate(&self, _: &Backing, position: u64) -> Run {
        Run::new(BLOCK_BYTES, Source::File(position / BLOCK_BYTES * self.sector_size))
    }
}
