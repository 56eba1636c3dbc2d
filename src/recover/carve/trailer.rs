//! Formats whose end is known by the bytes that close them.

use std::ops::Range;

use memchr::memmem;

use super::format::Format;
use super::ground::{BLOCK, Cursor, Ground};
use crate::device::Lbn;
use crate::vms::bytes::{long, slice, word};

pub fn mark_of(format: Format) -> Option<&'static [u8]> {
    Some(match format {
        Format::Zip => b"PK\x05\x06",
        Format::Pdf => b"%%EOF",
        Format::Png => b"IEND\xAE\x42\x60\x82",
        Format::Jpeg => b"\xFF\xD9",
        Format::Gif => b"\x00\x3B",
        _ => return None,
    })
}

/// How many of `bytes`, which start with the mark at byte `at`, belong to the file if it ends there.
fn closing_bytes(format: Format, bytes: &[u8], at: u64, mark: usize) -> Option<usize> {
    let after = slice(bytes, mark, 8);
    match format {
        // The directory lies just before the mark, unless this is an archive inside the archive.
        Format::Zip => {
            let (size, start) = (long(bytes, 12), long(bytes, 16));
            let is_own = start == u32::MAX || u64::from(start) + u64::from(size) == at;
            is_own.then(|| 22 + usize::from(word(bytes, 20)))
        }
        // Each revision has a mark, and the next starts with an object, a table or a comment.
        Format::Pdf => {
            let line_end = after.iter().take_while(|byte| b"\r\n".contains(byte)).count();
            let goes_on = matches!(after.get(line_end), Some(b'0'..=b'9' | b'x' | b'%' | b' '));
            (!goes_on).then_some(mark + line_end)
        }
        Format::Png => Some(mark),
        // So short a mark occurs by chance, but not with zeros after it.
        _ => after.iter().all(|&byte| byte == 0).then_some(mark),
    }
}

/// The length of the file that starts `blocks`, if it ends within them.
pub fn find(ground: &Ground, format: Format, blocks: Range<Lbn>) -> Option<u64> {
    /// A mark is judged only with this many bytes in view.
    const CONTEXT: usize = 32;
    let mark = mark_of(format)?;
    let (finder, mut cursor, mut at) = (memmem::Finder::new(mark), Cursor::new(ground, blocks), 0);
    let length = cursor.length();
    while at < length {
        let bytes = cursor.from(at);
        let is_last = at + bytes.len() as u64 == length;
        let judged = if is_last { bytes.len() } else { bytes.len().checked_sub(CONTEXT)? };
        for hit in finder.find_iter(bytes).take_while(|&hit| hit < judged) {
            let position = at + hit as u64;
            // What follows the end of a block says nothing of a file that ends with it.
            let ends_block = (position + mark.len() as u64).is_multiple_of(BLOCK);
            let seen = if ends_block && format == Format::Pdf { mark.len() } else { CONTEXT };
            if let Some(rest) = closing_bytes(format, slice(bytes, hit, seen), position, mark.len())
            {
                return Some((position + rest as u64).min(length));
            }
        }
        at += judged as u64;
    }
    None
}
