//! Sizes and integers as containers have them.

use std::ops::Range;

use crate::device::BLOCK_SIZE;
use crate::vms::bytes::{long, quad};

pub(super) const BLOCK_BYTES: u64 = BLOCK_SIZE as u64;

pub(super) fn be_long(bytes: &[u8], at: usize) -> u32 {
    long(bytes, at).swap_bytes()
}

pub(super) fn be_quad(bytes: &[u8], at: usize) -> u64 {
    quad(bytes, at).swap_bytes()
}

/// The blocks that hold any of `bytes`.
pub(super) fn blocks_holding(bytes: &Range<u64>) -> Range<u64> {
    bytes.start / BLOCK_BYTES..bytes.end.div_ceil(BLOCK_BYTES)
}
