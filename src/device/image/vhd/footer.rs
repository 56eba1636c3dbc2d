//! The footer that ends every VHD, and of which the sparse kinds keep a copy at the start.

use super::fields::{Uuid, has_valid_checksum, uuid};
use crate::device::Block;
use crate::device::image::backing::Ends;
use crate::device::image::numbers::{BLOCK_BYTES, be_long, be_quad};

const HEADER_OFFSET: usize = 16;
const CURRENT_SIZE: usize = 48;
const DISK_TYPE: usize = 60;
const CHECKSUM: usize = 64;
const UUID: usize = 68;

const FIXED: u32 = 2;
const DYNAMIC: u32 = 3;
const DIFFERENCING: u32 = 4;

pub struct Footer {
    bytes: Block,
    /// The length of the file without its footer.
    pub(super) data_end: u64,
    /// What the user should know about the choice of copy.
    pub(super) fault: Option<&'static str>,
}

impl Footer {
    /// The better copy, if the file has one.
    pub fn find(ends: &Ends, file_length: u64) -> Option<Self> {
        let is_footer = |bytes: &Block, types: &[u32]| {
            bytes.starts_with(b"conectix") && types.contains(&be_long(bytes, DISK_TYPE))
        };
        let tail = Some(ends.tail).filter(|tail| is_footer(tail, &[FIXED, DYNAMIC, DIFFERENCING]));
        let head = Some(ends.head).filter(|head| is_footer(head, &[DYNAMIC, DIFFERENCING]));
        let intact = |copy: Option<Block>| copy.filter(|copy| has_valid_checksum(copy, CHECKSUM));
        let (bytes, fault) = match (intact(tail), intact(head)) {
            (Some(tail), _) => (tail, None),
            (None, Some(head)) => {
                (head, Some("the VHD footer is missing or fails its checksum, so its copy is used"))
            }
            (None, None) => (
                tail.or(head)?,
                Some(
                    "the VHD footer fails its checksum and has no sound copy; it is used as it is",
                ),
            ),
        };
        let data_end = file_length - if tail.is_some() { BLOCK_BYTES } else { 0 };
        Some(Self { bytes, data_end, fault })
    }

    pub(super) fn is_intact(&self) -> bool {
        has_valid_checksum(&self.bytes, CHECKSUM)
    }

    pub fn is_fixed(&self) -> bool {
        be_long(&self.bytes, DISK_TYPE) == FIXED
    }

    pub(super) fn is_differencing(&self) -> bool {
        be_long(&self.bytes, DISK_TYPE) == DIFFERENCING
    }

    pub(super) fn header_offset(&self) -> u64 {
        be_quad(&self.bytes, HEADER_OFFSET)
    }

    /// In bytes. The geometry beside it is only an approximation.
    pub(super) fn disk_size(&self) -> u64 {
        be_quad(&self.bytes, CURRENT_SIZE)
    }

    pub(super) fn uuid(&self) -> Uuid {
        uuid(&self.bytes, UUID)
    }
}
