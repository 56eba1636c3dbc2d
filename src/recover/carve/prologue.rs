//! The prologue of an indexed or relative file, which says how many blocks it has been given.

use super::format::{Declared, Format};
use crate::device::{BLOCK_SIZE, Block};
use crate::vms::bytes::{byte, checksum, long, slice, word};

const KEY_SEGMENTS: usize = 18;
const KEY_SIZE: usize = 20;
const AREA_VBN: usize = 102;
const AREA_COUNT: usize = 103;
const FIRST_BUCKET: usize = 104;
const END_OF_BUCKETS: usize = 112;
const VERSION: usize = 116;

const AREA_SIZE: usize = 64;
const BUCKET_SIZE: usize = 3;
const EXTENT_VBN: usize = 12;
const EXTENT_BLOCKS: usize = 16;
const EXTENT_USED: usize = 20;
const NEXT_VBN: usize = 24;
const NEXT_EXTENT_VBN: usize = 28;
const NEXT_EXTENT_BLOCKS: usize = 32;

#[inline]
pub fn format(block: &Block) -> Option<Format> {
    if !matches!(word(block, VERSION), 1..=3) || checksum(&block[..510]) != word(block, 510) {
        return None;
    }
    let has_key = matches!(block[KEY_SEGMENTS], 1..=8) && block[KEY_SIZE] > 0;
    let first_bucket = word(block, FIRST_BUCKET).into();
    if block[AREA_VBN] > 1 && block[AREA_COUNT] > 0 && has_key {
        Some(Format::Indexed)
    } else if block[AREA_VBN] == 0 && (2..=long(block, END_OF_BUCKETS)).contains(&first_bucket) {
        Some(Format::Relative)
    } else {
        None
    }
}

/// The blocks of an indexed file up to the end of its area descriptors.
pub fn blocks(first: &[u8]) -> u64 {
    let areas = (usize::from(byte(first, AREA_COUNT)) * AREA_SIZE).div_ceil(BLOCK_SIZE);
    u64::from(byte(first, AREA_VBN)).saturating_sub(1) + areas as u64
}

/// The file ends with the newest extent of one of its areas.
pub fn of_indexed(prologue: &[u8]) -> Declared {
    let mut file = Declared { blocks: blocks(prologue), ..Declared::default() };
    let start = usize::from(byte(prologue, AREA_VBN)).saturating_sub(1) * BLOCK_SIZE;
    let areas = slice(prologue, start, usize::from(byte(prologue, AREA_COUNT)) * AREA_SIZE);
    for area in areas.chunks(AREA_SIZE) {
        file.cover(long(area, EXTENT_VBN), long(area, EXTENT_BLOCKS));
        file.cover(long(area, NEXT_EXTENT_VBN), long(area, NEXT_EXTENT_BLOCKS));
        if long(area, EXTENT_USED) > 0 {
            let last = long(area, NEXT_VBN).checked_sub(byte(area, BUCKET_SIZE).into());
            file.last_bucket =
                file.last_bucket.max(last.filter(|&vbn| u64::from(vbn) > blocks(prologue)));
        }
    }
    file
}

pub fn of_relative(prologue: &[u8]) -> Declared {
    let blocks = u64::from(long(prologue, END_OF_BUCKETS)).saturating_sub(1);
    Declared { blocks, ..Declared::default() }
}

/// Whether `block` starts the bucket that belongs at `vbn`.
pub fn is_bucket(block: &[u8], vbn: u32) -> bool {
    word(block, 2) == vbn as u16 && word(block, 4) >= 14
}
