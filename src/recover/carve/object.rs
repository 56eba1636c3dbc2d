//! Object files: variable-length records, each with a type, from a module header to an end of module.

use super::format::{Format, counted_name};
use crate::device::Block;
use crate::vms::bytes::{byte, word};

const VAX_NAME: usize = 7;
const ALPHA_NAME: usize = 22;

/// The format, if `block` starts with the main header of a module.
#[inline]
pub fn format(block: &Block) -> Option<Format> {
    let count = usize::from(word(block, 0));
    let (format, name) = match block[2..8] {
        [0, 0, 0, _, _, 1..=31] => (Format::VaxObject, VAX_NAME),
        [8, 0, _, _, 0, 0] if word(block, 4) == word(block, 0) => (Format::AlphaObject, ALPHA_NAME),
        _ => return None,
    };
    // The name is followed by a counted version, and then by a date such as 15-MAY-1991 10:55.
    let version = name + 1 + usize::from(block[name]);
    let date = version + 1 + usize::from(byte(block, version));
    let is_dated = byte(block, date + 2) == b'-' && byte(block, date + 6) == b'-';
    (is_dated && (date + 15..256).contains(&count)).then_some(format)
}

pub fn module_name(format: Format, block: &[u8]) -> Option<String> {
    counted_name(block, if format == Format::VaxObject { VAX_NAME } else { ALPHA_NAME })
}

/// Whether the record that starts with `start`, which is its count and then its first four bytes,
/// ends a module. None if it is no record of this format.
pub fn ends_module(format: Format, start: &[u8]) -> Option<bool> {
    let count = word(start, 0);
    if format == Format::VaxObject {
        let kind = byte(start, 2);
        (matches!(count, 1..=2048) && kind <= 7).then_some(matches!(kind, 3 | 7))
    } else {
        let kind = word(start, 2);
        (matches!(kind, 8..=13) && count >= 4 && word(start, 4) == count).then_some(kind == 9)
    }
}
