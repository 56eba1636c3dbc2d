//! Fields that the footer and the dynamic header share.

use crate::device::image::numbers::be_long;
use crate::vms::bytes::slice;

pub(super) type Uuid = [u8; 16];

/// The checksum at `at` is the complement of the sum of all the other bytes.
pub(super) fn has_valid_checksum(bytes: &[u8], at: usize) -> bool {
    let sum = |bytes: &[u8]| bytes.iter().map(|&byte| u32::from(byte)).sum::<u32>();
    !(sum(bytes) - sum(slice(bytes, at, 4))) == be_long(bytes, at)
}

pub(super) fn uuid(bytes: &[u8], at: usize) -> Uuid {
    slice(bytes, at, size_of::<Uuid>()).try_into().unwrap_or_default()
}
