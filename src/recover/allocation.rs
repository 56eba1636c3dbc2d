//! The storage bitmap as evidence, read without the header of BITMAP.SYS.

use std::ops::Range;

use crate::device::{BLOCK_SIZE, Block, BlockDevice, Lbn, read_tolerantly};
use crate::ods2::fields::scb;
use crate::ods2::{BITS_PER_BLOCK, StorageControlBlock};
use crate::vms::bytes::{byte, is_zero};

/// How many storage control blocks of one disk are weighed.
pub const MOST_CONTROL_BLOCKS: usize = 16;
const LARGEST_CLUSTER: u64 = 16383;

pub struct Allocation {
    pub cluster: u64,
    /// The storage control block, and the bitmap after it.
    pub own_blocks: Range<Lbn>,
    pub volume_blocks: u64,
    bits: Vec<u8>,
}

/// Whether chance is unlikely to have made `block` look like a storage control block.
#[inline]
pub fn is_control_block(block: &Block) -> bool {
    matches!(block[..2], [1, 2 | 5])
        && (1..=LARGEST_CLUSTER).contains(&scb::CLUSTER.get(block))
        && is_zero(&block[128..500])
        && StorageControlBlock(*block).faults(None).is_empty()
}

impl Allocation {
    /// The bitmap whose control block is at `lbn`. One that calls its own blocks free belongs to
    /// a volume that starts elsewhere, such as an image stored on this one.
    pub fn at(device: &dyn BlockDevice, lbn: Lbn) -> Option<Self> {
        let block = device.read_block(lbn).ok().filter(is_control_block)?;
        let (cluster, volume_blocks) = (scb::CLUSTER.get(&block), scb::VOLSIZE.get(&block));
        if lbn.0 >= volume_blocks || !lbn.0.is_multiple_of(cluster) {
            return None;
        }
        let blocks = volume_blocks.min(device.blocks()).div_ceil(cluster * BITS_PER_BLOCK);
        let mut bits = vec![0; blocks as usize * BLOCK_SIZE];
        read_tolerantly(device, lbn + 1, &mut bits);
        let found = Self { cluster, own_blocks: lbn..lbn + 1 + blocks, volume_blocks, bits };
        (!found.is_free(lbn)).then_some(found)
    }

    /// The bitmap of the whole disk, if only one of those at `places` can be that.
    pub fn among(device: &dyn BlockDevice, places: &[Lbn], cluster: Option<u64>) -> Option<Self> {
        let read = places.iter().take(MOST_CONTROL_BLOCKS).filter_map(|&lbn| Self::at(device, lbn));
        let mut fitting = read.filter(|found| {
            cluster.is_none_or(|cluster| cluster == found.cluster)
                && found.volume_blocks > device.blocks() / 2
        });
        let only = fitting.next()?;
        fitting.next().is_none().then_some(only)
    }

    /// A block past the end of the volume is in no file, and so counts as free.
    pub fn is_free(&self, lbn: Lbn) -> bool {
        let bit = lbn.0 / self.cluster;
        bit >= self.volume_blocks.div_ceil(self.cluster)
            || byte(&self.bits, (bit / 8) as usize) >> (bit % 8) & 1 == 1
    }

    pub fn free_clusters(&self) -> u64 {
        self.bits.iter().map(|byte| u64::from(byte.count_ones())).sum()
    }

    /// The first block of `blocks` that is not marked as their first is, or else their end.
    pub fn end_of_run(&self, blocks: Range<Lbn>) -> Lbn {
        let is_free = self.is_free(blocks.start);
        let later = (blocks.start.0 + 1).next_multiple_of(self.cluster)..blocks.end.0;
        let mut clusters = later.step_by(self.cluster as usize).map(Lbn);
        clusters.find(|&lbn| self.is_free(lbn) != is_free).unwrap_or(blocks.end)
    }
}
