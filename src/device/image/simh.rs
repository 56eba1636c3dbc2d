//! The footer that the SIMH simulators add to a raw image.

use super::numbers::{BLOCK_BYTES, be_long};
use crate::device::Block;

const SECTOR_SIZE: usize = 84;
const SECTOR_COUNT: usize = 88;
const CHECKSUM: usize = 508;

pub(super) fn has_signature(tail: &Block) -> bool {
    tail.starts_with(b"simh")
}

pub(super) fn has_valid_checksum(tail: &Block) -> bool {
    crc32fast::hash(&tail[..CHECKSUM]) == be_long(tail, CHECKSUM)
}

/// Whether the end of a file is a footer, rather than a block that begins with the same word.
pub(super) fn is_footer(tail: &Block, file_length: u64) -> bool {
    let disk_size = u64::from(be_long(tail, SECTOR_SIZE)) * u64::from(be_long(tail, SECTOR_COUNT));
    has_signature(tail) && (has_valid_checksum(tail) || disk_size + BLOCK_BYTES == file_length)
}
