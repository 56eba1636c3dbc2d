use std::ops::Range;
use std::sync::Arc;

use crate::device::{BLOCK_SIZE, Block, BlockDevice, DeviceError, Lbn, Suspect};

/// A device on which one block reads as a repair would have left it, though nothing was written.
pub struct Patched {
    pub device: Arc<dyn BlockDevice>,
    pub lbn: Lbn,
    pub block: Block,
}

impl BlockDevice for Patched {
    fn blocks(&self) -> u64 {
        self.device.blocks()
    }

    fn read(&self, first: Lbn, buffer: &mut [u8]) -> Result<(), DeviceError> {
        let Some(at) = self
            .lbn
            .0
            .checked_sub(first.0)
            .map(|blocks| blocks as usize * BLOCK_SIZE)
            .filter(|&at| at < buffer.len())
        else {
            return self.device.read(first, buffer);
        };
        buffer[at..at + BLOCK_SIZE].copy_from_slice(&self.block);
        let (before, rest) = buffer.split_at_mut(at);
        let parts = [(first, before), (self.lbn + 1, &mut rest[BLOCK_SIZE..])];
        parts
            .into_iter()
            .filter(|(_, part)| !part.is_empty())
            .try_for_each(|(first, part)| self.device.read(first, part))
    }

    fn write(&self, first: Lbn, data: &[u8]) -> Result<(), DeviceError> {
        self.device.write(first, data)
    }

    fn known_unreadable(&self, blocks: Range<Lbn>) -> Option<Range<Lbn>> {
        let parts =
            [blocks.start..blocks.end.min(self.lbn), blocks.start.max(self.lbn + 1)..blocks.end];
        parts
            .into_iter()
            .filter(|part| !part.is_empty())
            .find_map(|part| self.device.known_unreadable(part))
    }

    fn suspect_blocks(&self) -> Vec<Suspect> {
        self.device.suspect_blocks()
    }

    fn is_physical(&self) -> bool {
        self.device.is_physical()
    }
}
