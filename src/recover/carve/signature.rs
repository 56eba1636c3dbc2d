//! Knows a format by its first block.

use super::format::Format;
use super::{image, object, prologue};
use crate::device::Block;
use crate::saveset;
use crate::vms::bytes::{long, word};

/// LHD$L_SANEID of a plain library, of one compressed by DCX, and of an ELF one.
const LIBRARY_SANITY: [u32; 3] = [233_579_905, 319_232_342, 233_579_911];
/// The first longword of a DECwindows server font: the digits of pi.
const FONT_SANITY: u32 = 31_415_926;

/// Each block of a save set starts with the size of its header.
#[inline]
pub fn has_set_mark(block: &Block) -> bool {
    word(block, 0) == 256
}

#[inline]
pub fn format_of(block: &Block) -> Option<Format> {
    Some(match block {
        [b'P', b'K', 3, 4, _, 0, ..] => Format::Zip,
        [b'%', b'P', b'D', b'F', b'-', ..] => Format::Pdf,
        [0x89, b'P', b'N', b'G', b'\r', b'\n', ..] => Format::Png,
        [0xFF, 0xD8, 0xFF, 0xDB | 0xE0 | 0xE1 | 0xEE, 0, ..] => Format::Jpeg,
        [0xFF, 0xD8, 0xFF, 0xE1, _, _, b'E', b'x', ..] => Format::Jpeg,
        [b'G', b'I', b'F', b'8', b'7' | b'9', b'a', ..] => Format::Gif,
        [b'I', b'I', 42, 0, _, _, _, 0, ..] | [b'M', b'M', 0, 42, 0, ..] => Format::Tiff,
        [0x1F, 0x8B, 8, 0..32, _, _, _, _, 0 | 2 | 4, 0..14 | 255, ..] => Format::Gzip,
        [b'B', b'Z', b'h', _, b'1', b'A', b'Y', ..] => Format::Bzip2,
        [0x1F, 0x9D, 0x90, 0..0x80, ..] => Format::Compress,
        [0x7F, b'E', b'L', b'F', 2, 1, ..] => Format::Elf,
        [1, b'f', b'c', b'p', _, 0, ..] => Format::PortableFont,
        [0xFF, 0xFF, 0x74, 0x80, 0xA0, 0x80, ..] => Format::Kit,
        [0xFF, 0xFF, _, 0x80, 0xA0, 0x80, ..] => Format::Document,
        [b'O', b'p', ..] if block.starts_with(b"OpenVMS DCX PCSI") => Format::CompressedKit,
        _ if long(block, 0) == FONT_SANITY => Format::Font,
        _ if LIBRARY_SANITY.contains(&long(block, 4)) => Format::Library(block[0]),
        _ if has_set_mark(block) && saveset::begins_set(block) => Format::SaveSet,
        _ if image::is_vax(block) => Format::VaxImage,
        _ if image::is_alpha(block) => Format::AlphaImage,
        _ => return object::format(block).or_else(|| prologue::format(block)),
    })
}
