//! The headers of executable images, which list every part of their file.

use super::format::{Declared, counted_name};
use crate::device::{BLOCK_SIZE, Block};
use crate::vms::bytes::{byte, long, quad, word};

/// No header that a linker wrote is longer.
pub const MOST_HEADER_BLOCKS: u64 = 64;

/// IHD$: offsets of its areas, then the version `02nn` and its own length in blocks.
#[inline]
pub fn is_vax(block: &Block) -> bool {
    matches!(block[12..17], [b'0', b'2', b'0', b'0'..=b'9', 1..=64])
        && (32..512).contains(&word(block, 0))
        && (32..word(block, 0)).contains(&word(block, 2))
}

/// EIHD$: the version 3.0, then its size and the offsets of its areas.
#[inline]
pub fn is_alpha(block: &Block) -> bool {
    quad(block, 0) == 3
        && (96..512).contains(&long(block, 24))
        && (96..=long(block, 8)).contains(&long(block, 12))
        && (1..=2).contains(&long(block, 52))
        && (1..=MOST_HEADER_BLOCKS).contains(&alpha_header_blocks(block))
}

pub fn vax_header_blocks(header: &[u8]) -> u64 {
    byte(header, 16).into()
}

pub fn alpha_header_blocks(header: &[u8]) -> u64 {
    long(header, 76).into()
}

fn blocks_for(bytes: u32) -> u32 {
    bytes.div_ceil(BLOCK_SIZE as u32)
}

/// Where each section descriptor starts. `size_at` gives the size of one, or None for the filling
/// at the end of a block.
fn descriptors(
    header: &[u8],
    first: usize,
    size_at: impl Fn(usize) -> Option<usize>,
) -> Vec<usize> {
    const SMALLEST: usize = 12;
    let (mut starts, mut at) = (Vec::new(), first);
    while at < header.len() {
        match size_at(at) {
            None => at = (at + 1).next_multiple_of(BLOCK_SIZE),
            Some(..SMALLEST) => break,
            Some(size) => {
                starts.push(at);
                at += size;
            }
        }
    }
    starts
}

pub fn of_vax(header: &[u8]) -> Declared {
    let offset = |at| usize::from(word(header, at));
    let (symbols, ident, patch) = (offset(4), offset(6), offset(8));
    let name = counted_name(header, ident);
    let mut image = Declared { blocks: vax_header_blocks(header), name, ..Declared::default() };
    for at in descriptors(header, offset(0), |at| Some(offset(at)).filter(|&size| size != 0xFFFF)) {
        // A shorter descriptor is of pages that start as zeros, and has no VBN.
        if offset(at) >= 16 {
            image.cover(long(header, at + 12), word(header, at + 2).into());
        }
    }
    if symbols != 0 {
        // The area grew: first by the module table, then by a longword for the debugger's blocks.
        let size = ident.saturating_sub(symbols);
        let field = |at: usize| if at + 4 <= size { long(header, symbols + at) } else { 0 };
        image.cover(field(0), field(20).max(word(header, symbols + 8).into()));
        image.cover(field(12), blocks_for(field(16)));
        image.append(field(4));
    }
    if patch != 0 {
        image.append(long(header, patch + 32));
    }
    image
}

pub fn of_alpha(header: &[u8]) -> Declared {
    let offset = |at| long(header, at) as usize;
    let name = counted_name(header, offset(24) + 16);
    let mut image = Declared { blocks: alpha_header_blocks(header), name, ..Declared::default() };
    let size_at = |at: usize| {
        let is_filling = at % BLOCK_SIZE > BLOCK_SIZE - 12 || long(header, at + 8) == u32::MAX;
        (!is_filling).then(|| offset(at + 8))
    };
    for at in descriptors(header, offset(12), size_at) {
        image.cover(long(header, at + 28), blocks_for(long(header, at + 12)));
    }
    if let symbols @ 1.. = offset(20) {
        let field = |at| long(header, symbols + at);
        image.cover(field(8), blocks_for(field(12)));
        image.cover(field(24), blocks_for(field(28)));
        image.append(field(16));
    }
    image
}

/// Where the table of sections of a 64-bit ELF file lies, in bytes.
pub fn elf_sections(header: &[u8]) -> std::ops::Range<u64> {
    let start = quad(header, 40);
    start..start.saturating_add(u64::from(word(header, 60)) * 64)
}

/// The end of the last of the sections in `table`.
pub fn elf_end(table: &[u8]) -> u64 {
    const NO_BITS: u32 = 8;
    let stored = table.chunks_exact(64).filter(|section| long(section, 4) != NO_BITS);
    stored.map(|section| quad(section, 24).saturating_add(quad(section, 32))).max().unwrap_or(0)
}
