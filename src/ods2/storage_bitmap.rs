//! The bitmap of free clusters.

use std::ops::Range;

use rangemap::RangeSet;

use super::bitmap::{BITS_PER_BLOCK, store_bits};
use super::{Error, FileBlocks, FileId, Volume};
use crate::device::{BlockDevice, DeviceError, Lbn, Piece, Scan};
use crate::progress::{Cancelled, Progress};

/// The storage bitmap in BITMAP.SYS: which clusters are marked free.
#[derive(Clone)]
pub struct StorageBitmap {
    file: FileBlocks,
    cluster: u64,
    volume_blocks: u64,
}

impl StorageBitmap {
    /// Finds the bitmap of `volume`. If the storage control block is unsound, the volume is taken
    /// to be as large as both the device and the bitmap allow.
    pub fn of(volume: &Volume) -> Result<Self, Error> {
        let cluster = volume.home().ok_or(Error::NoHomeBlock)?.cluster();
        volume.storage_control_lbn()?;
        let mut file = FileBlocks::default();
        file.extend(0, volume.device(), None, volume.slot(FileId::BITMAP.number)?.header.extents());
        let mapped: Vec<_> = file.extents().map(|(_, _, extent)| extent).collect();
        let covered = file.plausible_blocks().saturating_sub(1) * BITS_PER_BLOCK * cluster;
        let volume_blocks =
            volume.size().unwrap_or(volume.device().blocks().min(covered).min(u32::MAX.into()));
        if mapped.windows(2).any(|pair| pair[0].blocks().end != pair[1].lbn)
            || covered < volume_blocks.max(1)
        {
            return Err(Error::BadBitmap);
        }
        Ok(Self { file, cluster, volume_blocks })
    }

    /// The blocks in the volume.
    pub fn volume_blocks(&self) -> u64 {
        self.volume_blocks
    }

    /// The end of the last cluster, which may be partly past the end of the volume.
    pub(crate) fn end(&self) -> Lbn {
        Lbn(self.volume_blocks.next_multiple_of(self.cluster))
    }

    /// The end of the clusters that the last bitmap block has bits for.
    pub(crate) fn padded_end(&self) -> Lbn {
        Lbn(self.volume_blocks.next_multiple_of(self.blocks_per_bitmap_block()))
    }

    /// How many blocks of the volume one block of the bitmap describes.
    pub(crate) fn blocks_per_bitmap_block(&self) -> u64 {
        self.cluster * BITS_PER_BLOCK
    }

    /// Whether the cluster of `lbn` is marked free.
    pub fn is_free(&self, lbn: Lbn) -> Result<bool, DeviceError> {
        let bit = lbn.0 / self.cluster;
        let within = (bit % BITS_PER_BLOCK) as usize;
        Ok(lbn < self.end()
            && self.file.read_block(Lbn(1 + bit / BITS_PER_BLOCK))?[within / 8] >> (within % 8) & 1
                == 1)
    }

    /// The blocks marked free, then the blocks whose part of the bitmap is unreadable.
    pub fn free(
        &self,
        progress: &dyn Progress,
    ) -> Result<(RangeSet<Lbn>, RangeSet<Lbn>), Cancelled> {
        let described_from = |block: Lbn| Lbn((block.0 - 1) * self.blocks_per_bitmap_block());
        let mut free = RangeSet::new();
        let blocks = Lbn(1)..Lbn(1 + self.padded_end().0 / self.blocks_per_bitmap_block());
        let unreadable = Scan::new(&self.file, blocks).skipping_holes(true).run(
            progress,
            |_, bytes| set_runs(bytes),
            |piece| {
                if let Piece::Data { first, result, .. } = piece {
                    let lbn = |bit| described_from(first) + bit * self.cluster;
                    free.extend(result.into_iter().map(|bits| lbn(bits.start)..lbn(bits.end)));
                }
                Ok::<(), Cancelled>(())
            },
        )?;
        Ok((
            free,
            unreadable
                .iter()
                .map(|blocks| described_from(blocks.start)..described_from(blocks.end))
                .collect(),
        ))
    }

    /// Marks every cluster that `blocks` touches.
    pub(crate) fn store(&self, blocks: Range<Lbn>, free: bool) -> Result<(), DeviceError> {
        let end = blocks.end.min(if free { self.end() } else { self.padded_end() });
        if blocks.start >= end {
            return Ok(());
        }
        store_bits(
            &self.file,
            Lbn(1),
            blocks.start.0 / self.cluster..end.0.div_ceil(self.cluster),
            free,
        )
    }
}

/// The runs of set bits in `bytes`.
fn set_runs(bytes: &[u8]) -> Vec<Range<u64>> {
    let (mut runs, mut open) = (Vec::new(), None);
    for (base, word) in (0..).step_by(64).zip(bytes.as_chunks().0) {
        let word = u64::from_le_bytes(*word);
        let mut edges = word ^ (word << 1 | u64::from(open.is_some()));
        while edges != 0 {
            let bit = base + u64::from(edges.trailing_zeros());
            match open.take() {
                Some(start) => runs.push(start..bit),
                None => open = Some(bit),
            }
            edges &= edges - 1;
        }
    }
    runs.extend(open.map(|start| start..8 * bytes.len() as u64));
    runs
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn runs_of_set_bits_cross_word_boundaries() {
        let bytes = [0b0110, 0, 0, 0, 0, 0, 0, 0x80, 0x03, 0, 0, 0, 0, 0, 0, 0xFF];
        assert_eq!(set_runs(&bytes), [1..3, 63..66, 120..128]);
    }
}
