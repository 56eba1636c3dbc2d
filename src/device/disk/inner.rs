//! A disk that is no image of its own, but lies inside a save set or a file of a volume.

use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use super::{Addressing, Disk, DiskError, DraftChoice, JournalChoice, Medium};
use crate::device::stream::Stream;
use crate::device::{BLOCK_SIZE, BlockDevice, DeviceError, Lbn, Suspect, View};

const BLOCK: u64 = BLOCK_SIZE as u64;

struct Inner(Stream);

impl BlockDevice for Inner {
    fn blocks(&self) -> u64 {
        self.0.length().div_ceil(BLOCK)
    }

    fn read(&self, first: Lbn, buffer: &mut [u8]) -> Result<(), DeviceError> {
        self.check_range(first, buffer.len())?;
        self.0.device().read(first, buffer)
    }

    fn view(&self, first: Lbn, count: u64) -> Option<View> {
        self.0.device().view(first, count)
    }

    fn known_unreadable(&self, blocks: Range<Lbn>) -> Option<Range<Lbn>> {
        self.0.device().known_unreadable(blocks)
    }

    fn suspect_blocks(&self) -> Vec<Suspect> {
        let mut suspects = self.0.device().suspect_blocks();
        if suspects.is_empty() && self.0.is_suspect(0..self.0.length()) {
            let reason = "the file that holds it is not whole".into();
            suspects.push(Suspect { blocks: Lbn(0)..Lbn(self.blocks()), reason });
        }
        suspects
    }

    fn is_physical(&self) -> bool {
        self.0.device().is_physical()
    }
}

impl Medium for Inner {
    fn bytes_kept(&self, lbn: Lbn) -> usize {
        self.0.length().saturating_sub(lbn.0 * BLOCK).min(BLOCK) as usize
    }
}

impl Disk {
    /// It is never written, so it has neither a journal nor a draft.
    pub fn inside(stream: Stream) -> Result<Self, DiskError> {
        let (medium, addressing) =
            (Arc::new(Inner(stream)), Addressing { sector_order: 0, offset: 0 });
        Ok(Self::open(medium, Path::new(""), addressing, &JournalChoice::Off, &DraftChoice::None)?
            .0)
    }

    /// Its bytes, which need not fill its last block.
    pub fn length(&self) -> u64 {
        self.medium.length()
    }
}
