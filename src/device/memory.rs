use std::ops::Range;

use parking_lot::RwLock;

use super::{BLOCK_SIZE, BlockDevice, DeviceError, Lbn};

/// A device held in memory.
#[derive(Debug)]
pub struct MemoryDevice(RwLock<Vec<u8>>);

impl MemoryDevice {
    /// A device that holds the whole blocks of `bytes`.
    pub fn new(bytes: Vec<u8>) -> Self {
        Self(RwLock::new(bytes))
    }

    /// A device of `blocks` zero blocks.
    pub fn zeroed(blocks: usize) -> Self {
        Self::new(vec![0; blocks * BLOCK_SIZE])
    }

    /// A copy of everything that it holds.
    pub fn to_vec(&self) -> Vec<u8> {
        self.0.read().clone()
    }

    fn span(&self, first: Lbn, bytes: usize) -> Result<Range<usize>, DeviceError> {
        self.check_range(first, bytes)?;
        let start = first.0 as usize * BLOCK_SIZE;
        Ok(start..start + bytes)
    }
}

impl BlockDevice for MemoryDevice {
    fn blocks(&self) -> u64 {
        (self.0.read().len() / BLOCK_SIZE) as u64
    }

    fn read(&self, first: Lbn, buffer: &mut [u8]) -> Result<(), DeviceError> {
        let span = self.span(first, buffer.len())?;
        buffer.copy_from_slice(&self.0.read()[span]);
        Ok(())
    }

    fn write(&self, first: Lbn, data: &[u8]) -> Result<(), DeviceError> {
        let span = self.span(first, data.len())?;
        self.0.write()[span].copy_from_slice(data);
        Ok(())
    }
}
