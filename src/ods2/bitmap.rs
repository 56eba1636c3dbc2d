//! Bitmaps on a disk, and that of the file numbers in use.

use std::ops::Range;

use rangemap::RangeSet;

use super::{Error, FileId, HomeBlock};
use crate::device::{BLOCK_SIZE, BlockDevice, DeviceError, Lbn, read_tolerantly};

pub(crate) const BITS_PER_BLOCK: u64 = 8 * BLOCK_SIZE as u64;

/// Gives the bits `bits` of the bitmap that starts at block `start` the value `value`.
pub(super) fn store_bits(
    device: &dyn BlockDevice,
    start: Lbn,
    bits: Range<u64>,
    value: bool,
) -> Result<(), DeviceError> {
    for index in bits.start / BITS_PER_BLOCK..bits.end.div_ceil(BITS_PER_BLOCK) {
        let before = device.read_block(start + index)?;
        let mut block = before;
        let base = index * BITS_PER_BLOCK;
        let (mut bit, end) = (
            (bits.start.max(base) - base) as usize,
            (bits.end - base).min(BITS_PER_BLOCK) as usize,
        );
        while bit < end {
            let width = (8 - bit % 8).min(end - bit);
            let mask = (((1u16 << width) - 1) << (bit % 8)) as u8;
            block[bit / 8] = if value { block[bit / 8] | mask } else { block[bit / 8] & !mask };
            bit += width;
        }
        if block != before {
            device.write(start + index, &block)?;
        }
    }
    Ok(())
}

/// The index file bitmap: which file numbers are marked in use.
#[derive(Debug, Clone)]
pub struct IndexBitmap {
    bytes: Vec<u8>,
    unreadable: RangeSet<Lbn>,
}

impl IndexBitmap {
    /// Reads it. The numbers in an unreadable block count as free.
    pub fn read(device: &dyn BlockDevice, home: &HomeBlock) -> Self {
        let blocks = home
            .index_bitmap_blocks()
            .min(u64::from(FileId::HIGHEST_NUMBER).div_ceil(BITS_PER_BLOCK));
        let mut bytes = vec![0; blocks as usize * BLOCK_SIZE];
        let unreadable = read_tolerantly(device, home.index_bitmap_lbn(), &mut bytes);
        Self { bytes, unreadable }
    }

    /// Whether the bit of file `number` is set.
    pub fn in_use(&self, number: u32) -> bool {
        let Some(bit) = (number as usize).checked_sub(1) else { return false };
        self.bytes.get(bit / 8).is_some_and(|byte| byte >> (bit % 8) & 1 == 1)
    }

    /// The highest file number marked in use; 0 if none is.
    pub fn highest(&self) -> u32 {
        let last = self.bytes.iter().rposition(|&byte| byte != 0);
        last.map_or(0, |at| 8 * (at as u32 + 1) - self.bytes[at].leading_zeros())
    }

    /// The blocks that could not be read.
    pub fn unreadable(&self) -> &RangeSet<Lbn> {
        &self.unreadable
    }

    pub(crate) fn store(
        device: &dyn BlockDevice,
        home: &HomeBlock,
        numbers: Range<u32>,
        in_use: bool,
    ) -> Result<(), Error> {
        let bits =
            u64::from(numbers.start).saturating_sub(1)..u64::from(numbers.end).saturating_sub(1);
        if bits.end > home.index_bitmap_blocks() * BITS_PER_BLOCK {
            return Err(Error::NoRoom("the index bitmap is too small"));
        }
        Ok(store_bits(device, home.index_bitmap_lbn(), bits, in_use)?)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::device::MemoryDevice;

    #[test]
    fn stored_bits_cross_block_boundaries() {
        let device = MemoryDevice::zeroed(2);
        store_bits(&device, Lbn(0), 4086..4099, true).unwrap();
        assert_eq!(device.to_vec()[509..514], [0x00, 0xC0, 0xFF, 0x07, 0x00]);
    }
}
