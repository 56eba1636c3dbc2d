use std::ops::Range;

use crate::device::image::Image;
use crate::device::{BLOCK_SIZE, BlockDevice, DeviceError, Lbn};

/// The bottom of a [`super::Disk`]: a device, some of whose blocks a mapfile may have declared bad.
pub trait Medium: BlockDevice {
    /// Reads what the file holds, whatever the mapfile says.
    fn read_as_stored(&self, first: Lbn, buffer: &mut [u8]) -> Result<(), DeviceError> {
        self.read(first, buffer)
    }

    fn set_readable(&self, _blocks: Range<Lbn>, _readable: bool) {}

    /// How many bytes of a block survive a write; the rest read back as zeros.
    fn bytes_kept(&self, _lbn: Lbn) -> usize {
        BLOCK_SIZE
    }

    /// Its bytes, which need not fill its last block.
    fn length(&self) -> u64 {
        let last = self.blocks().checked_sub(1);
        last.map_or(0, |last| last * BLOCK_SIZE as u64 + self.bytes_kept(Lbn(last)) as u64)
    }
}

impl Medium for Image {
    fn read_as_stored(&self, first: Lbn, buffer: &mut [u8]) -> Result<(), DeviceError> {
        self.read_despite_map(first, buffer)
    }

    fn bytes_kept(&self, lbn: Lbn) -> usize {
        Image::bytes_kept(self, lbn)
    }

    fn set_readable(&self, blocks: Range<Lbn>, readable: bool) {
        if readable { self.mark_readable(blocks) } else { self.mark_unreadable(blocks) }
    }
}
