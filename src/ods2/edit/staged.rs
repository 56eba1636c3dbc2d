//! Holds a change to the structure in memory, until all of it is known to fit.

use std::ops::Range;
use std::sync::Arc;

use parking_lot::RwLock;
use rustc_hash::FxHashMap;

use super::home_of;
use crate::device::{BLOCK_SIZE, Block, BlockDevice, DeviceError, Lbn};
use crate::ods2::{Error, FileId, IndexFile, Volume};
use crate::vms::bytes::is_zero;

/// A device whose writes stay in memory.
pub struct Staged {
    below: Arc<dyn BlockDevice>,
    /// None stands for a block of zeros.
    blocks: RwLock<FxHashMap<Lbn, Option<Box<Block>>>>,
}

impl Staged {
    /// The stage, and `volume` as it looks through that.
    pub fn over(volume: &Volume) -> Result<(Arc<Self>, Volume), Error> {
        let home = home_of(volume)?;
        let own = volume.slot(FileId::INDEX.number)?;
        let stage = Arc::new(Self { below: volume.device().clone(), blocks: RwLock::default() });
        let device: Arc<dyn BlockDevice> = stage.clone();
        let index = IndexFile::map(&device, &own.header, home.factor()).0;
        Ok((stage, Volume::indexed(device, Some(home.clone()), index)))
    }

    pub fn below(&self) -> &dyn BlockDevice {
        &*self.below
    }

    /// Gives up what has been written, in block order.
    pub fn take(&self) -> impl Iterator<Item = (Lbn, Block)> + use<> {
        let mut blocks: Vec<_> = std::mem::take(&mut *self.blocks.write()).into_iter().collect();
        blocks.sort_unstable_by_key(|(lbn, _)| *lbn);
        blocks.into_iter().map(|(lbn, block)| (lbn, block.map_or([0; BLOCK_SIZE], |block| *block)))
    }
}

impl BlockDevice for Staged {
    fn blocks(&self) -> u64 {
        self.below.blocks()
    }

    fn read(&self, first: Lbn, buffer: &mut [u8]) -> Result<(), DeviceError> {
        let staged = self.blocks.read();
        let lbns = (0..(buffer.len() / BLOCK_SIZE) as u64).map(|offset| first + offset);
        if !lbns.clone().all(|lbn| staged.contains_key(&lbn)) {
            self.below.read(first, buffer)?;
        }
        for (lbn, block) in lbns.zip(buffer.as_chunks_mut::<BLOCK_SIZE>().0) {
            match staged.get(&lbn) {
                Some(Some(bytes)) => *block = **bytes,
                Some(None) => block.fill(0),
                None => {}
            }
        }
        Ok(())
    }

    fn write(&self, first: Lbn, data: &[u8]) -> Result<(), DeviceError> {
        self.check_range(first, data.len())?;
        let mut staged = self.blocks.write();
        for (lbn, block) in (first.0..).map(Lbn).zip(data.as_chunks::<BLOCK_SIZE>().0) {
            staged.insert(lbn, (!is_zero(block)).then(|| Box::new(*block)));
        }
        Ok(())
    }

    fn hole_length(&self, first: Lbn) -> u64 {
        if self.blocks.read().is_empty() { self.below.hole_length(first) } else { 0 }
    }

    fn known_unreadable(&self, blocks: Range<Lbn>) -> Option<Range<Lbn>> {
        self.below.known_unreadable(blocks)
    }

    fn is_physical(&self) -> bool {
        self.below.is_physical()
    }
}
