//! The carver, on bytes without any structure.

use super::session::{Scratch, one_of};
use crate::device::BLOCK_SIZE;

/// The starts and ends of formats, which chance would not find. The first byte of a block picks one.
const STARTS: [&[u8]; 20] = [
    b"\xA8\0\x30\0\x44\0\x58\0\0\0\0\x000205\x02",
    b"\x35\0\0\0\0\0\x02\x01M\x01115-MAY-",
    b"\x01\x02\0\0\x81\x25\xEC\x0D",
    b"\x76\x5E\xDF\x01",
    b"\x7FELF\x02\x01",
    b"PK\x03\x04\x14\0",
    b"%PDF-",
    b"\x0C\0A first line",
    b"\x28\x64\xFF\xFF\0\0\x01\x02",
    b"\x03\0\0\0\0\0\0\0\0\x02\0\0\x30\x01\0\0",
    b"\x89PNG\r\n",
    b"IEND\xAE\x42\x60\x82",
    b"\xFF\xD8\xFF\xE0\0\xFF\xD9",
    b"GIF89a\0\x3B",
    b"PK\x05\x06",
    b"%%EOF\n",
    b"\x40\0\x08\0\x40\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\x01M\x01115-MAY-",
    b"\xFF\xFF\x74\x80\xA0\x80",
    b"OpenVMS DCX PCSI",
    b"\x0C\0%!PS-Adobe-3",
];

const TOURS: [&str; 4] = [
    "SELECT disk /NOMAP /FORMAT=RAW\nCARVE /LIST",
    "SELECT disk /NOMAP /FORMAT=RAW\nCARVE /LIST /STRING=\"a b\"",
    "SELECT disk /NOMAP /FORMAT=RAW\nCARVE out",
    "SELECT disk /SCAN /FORMAT=RAW\nCARVE /BINARY out",
];

/// Gives it a key and an area, or else its first bucket, and the checksum by which a prologue is known.
fn make_prologue(block: &mut [u8]) {
    let fields: &[(usize, u8)] = match block[0] % 2 {
        0 => &[(18, 1), (20, 4), (102, 2), (103, 1), (116, 3)],
        _ => &[(104, 2), (112, 4), (116, 1)],
    };
    for &(at, value) in fields {
        block[at] |= value;
    }
    crate::ods2::fields::fh2::CHECKSUM.store_checksum(block);
}

pub fn tour(bytes: &[u8]) {
    let mut disk = bytes.to_vec();
    disk.resize(disk.len().next_multiple_of(BLOCK_SIZE) + BLOCK_SIZE, 0);
    for block in disk.chunks_mut(BLOCK_SIZE) {
        match STARTS.get(usize::from(!block[0])) {
            Some(start) => block[..start.len()].copy_from_slice(start),
            None if block[0] >= 0xE8 => make_prologue(block),
            None => {}
        }
    }
    Scratch::with(&[("disk", &disk)]).run(one_of(&TOURS, bytes));
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    proptest! {
        #![proptest_config(ProptestConfig { cases: 24, failure_persistence: None, ..ProptestConfig::default() })]

        #[test]
        fn no_bytes_after_a_signature_cause_a_panic(
            blocks in prop::collection::vec((0xE6..=0xFFu8, prop::collection::vec(prop_oneof![Just(0), 0..4u8, any::<u8>()], 511)), 1..40),
        ) {
            let blocks = blocks.into_iter().flat_map(|(first, rest)| std::iter::once(first).chain(rest));
            super::tour(&blocks.collect::<Vec<_>>());
        }
    }
}
