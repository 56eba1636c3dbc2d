use std::ops::{Add, Range};
use std::{fmt, io};

/// Bytes in a block.
pub const BLOCK_SIZE: usize = 512;

/// The contents of one block.
pub type Block = [u8; BLOCK_SIZE];

/// Blocks lent out for reading, without a copy where the device can manage that.
pub type View = Box<dyn AsRef<[u8]> + Send>;

/// A logical block number: a block of a device, counted from 0.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Lbn(pub u64);

pub fn length_of(blocks: &Range<Lbn>) -> u64 {
    blocks.end.0.saturating_sub(blocks.start.0)
}

/// The part that two ranges share, which is empty if they do not overlap.
pub fn common<T: Ord + Copy>(this: &Range<T>, that: &Range<T>) -> Range<T> {
    this.start.max(that.start)..this.end.min(that.end)
}

impl Add<u64> for Lbn {
    type Output = Self;

    fn add(self, blocks: u64) -> Self {
        Self(self.0.saturating_add(blocks))
    }
}

impl fmt::Display for Lbn {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// Blocks that can be read, but may not hold the right bytes.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Suspect {
    /// Which blocks.
    pub blocks: Range<Lbn>,
    /// Why, as a lower-case clause such as `the gzip stream failed its checksum`.
    pub reason: String,
}

/// Why a transfer failed.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum DeviceError {
    /// The device is not that long.
    #[error("block {lbn} is past the end of the image, which has {blocks} blocks")]
    PastEnd {
        /// The first block asked for that does not exist.
        lbn: Lbn,
        /// The length of the device.
        blocks: u64,
    },
    /// A file's map points past the end of its volume.
    #[error("block {lbn} is outside the volume, which has {blocks} blocks")]
    OutsideVolume {
        /// The first such block.
        lbn: Lbn,
        /// The size of the volume.
        blocks: u64,
    },
    /// A read failed.
    #[error("block {lbn} cannot be read: {cause}")]
    Unreadable {
        /// Where the failing transfer began.
        lbn: Lbn,
        /// What the host or the container reported.
        cause: io::Error,
    },
    /// A write failed, and may have been done in part.
    #[error("block {lbn} cannot be written: {cause}")]
    Unwritable {
        /// Where the failing transfer began.
        lbn: Lbn,
        /// What the host reported.
        cause: io::Error,
    },
    /// Earlier writes may not have reached the medium.
    #[error("the written blocks cannot be flushed to the medium: {0}")]
    Unflushed(io::Error),
    /// The device takes no writes.
    #[error("the device is read-only")]
    ReadOnly,
}

/// A run of 512-byte blocks. Buffers are always a whole number of blocks long.
pub trait BlockDevice: Send + Sync {
    /// How many blocks there are.
    fn blocks(&self) -> u64;

    /// Fills `buffer` from the blocks that start at `first`, or fails as a whole.
    fn read(&self, first: Lbn, buffer: &mut [u8]) -> Result<(), DeviceError>;

    /// Replaces the blocks that start at `first`. It never lengthens the device.
    fn write(&self, _first: Lbn, _data: &[u8]) -> Result<(), DeviceError> {
        Err(DeviceError::ReadOnly)
    }

    /// Returns once every write has reached the medium.
    fn flush(&self) -> Result<(), DeviceError> {
        Ok(())
    }

    /// Lends `count` blocks that are known to be readable, if that is faster than [`Self::read`].
    ///
    /// If another program shortens the file meanwhile, the blocks that have gone read as zeros.
    /// The scanner checks for that.
    fn view(&self, _first: Lbn, _count: u64) -> Option<View> {
        None
    }

    /// How many blocks from `first` on are known to be zero without reading them.
    fn hole_length(&self, _first: Lbn) -> u64 {
        0
    }

    /// The first run of blocks within `blocks` that is known to be unreadable without trying.
    fn known_unreadable(&self, _blocks: Range<Lbn>) -> Option<Range<Lbn>> {
        None
    }

    /// The blocks whose contents are in doubt. Runs with different reasons may overlap.
    fn suspect_blocks(&self) -> Vec<Suspect> {
        Vec::new()
    }

    /// Whether this is a real drive, which must be read in one forward stream.
    fn is_physical(&self) -> bool {
        false
    }

    /// Reads one block.
    fn read_block(&self, lbn: Lbn) -> Result<Block, DeviceError> {
        let mut block = [0; BLOCK_SIZE];
        self.read(lbn, &mut block)?;
        Ok(block)
    }

    /// Fails unless a transfer of `bytes` bytes from `first` lies within the device.
    fn check_range(&self, first: Lbn, bytes: usize) -> Result<(), DeviceError> {
        let blocks = self.blocks();
        if (first + bytes.div_ceil(BLOCK_SIZE) as u64).0 > blocks {
            return Err(DeviceError::PastEnd { lbn: first.max(Lbn(blocks)), blocks });
        }
        Ok(())
    }
}

/// Where `blocks` lie in a buffer that starts with the block `first`.
pub(super) fn bytes_from(first: Lbn, blocks: &Range<Lbn>) -> Range<usize> {
    let offset = |lbn: Lbn| (lbn.0 - first.0) as usize * BLOCK_SIZE;
    offset(blocks.start)..offset(blocks.end)
}
