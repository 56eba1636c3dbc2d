//! A device as it would be with some blocks replaced.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::{BLOCK_SIZE, Block, BlockDevice, DeviceError, Lbn};

pub struct Overlay {
    pub device: Arc<dyn BlockDevice>,
    pub blocks: BTreeMap<Lbn, Block>,
}

impl BlockDevice for Overlay {
    fn blocks(&self) -> u64 {
        self.device.blocks()
    }

    fn read(&self, first: Lbn, buffer: &mut [u8]) -> Result<(), DeviceError> {
        let span = first..first + (buffer.len() / BLOCK_SIZE) as u64;
        let replaced = self.blocks.range(span);
        // What is wholly replaced need not be readable.
        if replaced.clone().count() * BLOCK_SIZE < buffer.len() {
            self.device.read(first, buffer)?;
        }
        for (lbn, block) in replaced {
            buffer[(lbn.0 - first.0) as usize * BLOCK_SIZE..][..BLOCK_SIZE].copy_from_slice(block);
        }
        Ok(())
    }
}
