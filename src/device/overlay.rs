//! A device as it would be with some blocks replaced, though nothing was written.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

use super::block::bytes_from;
use super::{BLOCK_SIZE, Block, BlockDevice, DeviceError, Lbn, Suspect};

pub struct Overlay {
    pub device: Arc<dyn BlockDevice>,
    pub blocks: BTreeMap<Lbn, Block>,
}

impl Overlay {
    pub fn of_one(device: Arc<dyn BlockDevice>, lbn: Lbn, block: Block) -> Self {
        Self { device, blocks: BTreeMap::from([(lbn, block)]) }
    }

    /// The parts of `blocks` that are not replaced. The others need not be readable.
    fn kept(&self, blocks: Range<Lbn>) -> Vec<Range<Lbn>> {
        let (mut parts, mut start) = (Vec::new(), blocks.start);
        for (&lbn, _) in self.blocks.range(blocks.start..).take_while(|(lbn, _)| **lbn < blocks.end)
        {
            parts.push(start..lbn);
            start = lbn + 1;
        }
        parts.push(start..blocks.end);
        parts.retain(|part| !part.is_empty());
        parts
    }
}

impl BlockDevice for Overlay {
    fn blocks(&self) -> u64 {
        self.device.blocks()
    }

    fn read(&self, first: Lbn, buffer: &mut [u8]) -> Result<(), DeviceError> {
        let span = first..first + (buffer.len() / BLOCK_SIZE) as u64;
        for part in self.kept(span.clone()) {
            self.device.read(part.start, &mut buffer[bytes_from(first, &part)])?;
        }
        for (&lbn, block) in self.blocks.range(span) {
            buffer[bytes_from(first, &(lbn..lbn + 1))].copy_from_slice(block);
        }
        Ok(())
    }

    fn write(&self, first: Lbn, data: &[u8]) -> Result<(), DeviceError> {
        self.device.write(first, data)
    }

    fn known_unreadable(&self, blocks: Range<Lbn>) -> Option<Range<Lbn>> {
        self.kept(blocks).into_iter().find_map(|part| self.device.known_unreadable(part))
    }

    fn suspect_blocks(&self) -> Vec<Suspect> {
        self.device.suspect_blocks()
    }

    fn is_physical(&self) -> bool {
        self.device.is_physical()
    }
}
