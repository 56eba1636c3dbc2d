//! A sparse VMDK, whose grains are found through a directory and its tables.

use super::descriptor::Descriptor;
use crate::device::image::OpenError;
use crate::device::image::backing::Backing;
use crate::device::image::layout::Layout;
use crate::device::image::numbers::BLOCK_BYTES;
use crate::device::image::packed::{Codec, Packed};
use crate::device::image::pieces::{Content, PieceBuilder, entries};
use crate::device::image::signature::{QEMU_IMG, VMDK_MAGIC};
use crate::device::{BLOCK_SIZE, Block};
use crate::vms::bytes::{long, quad, word};

const VERSION: usize = 4;
const FLAGS: usize = 8;
const CAPACITY: usize = 12;
const GRAIN_SIZE: usize = 20;
const DESCRIPTOR_OFFSET: usize = 28;
const DESCRIPTOR_SIZE: usize = 36;
const TABLE_ENTRIES: usize = 44;
const DIRECTORY_OFFSET: usize = 56;
const UNCLEAN_SHUTDOWN: usize = 72;
const LINE_ENDS: usize = 73;
const COMPRESSION: usize = 77;

const HAS_LINE_ENDS: u32 = 1;
const HAS_ZERO_GRAINS: u32 = 4;
const DEFLATE: u16 = 1;
/// In place of the directory's offset: a copy of the header near the end of the file has it.
const DIRECTORY_AT_END: u64 = u64::MAX;
const MAX_GRAIN_BYTES: u64 = 2 << 20;
/// Before a compressed grain: its first block on the disk, and its length.
const MARKER_BYTES: u64 = 12;
const BAD_ENTRY: Content = Content::Lost("its entry in the VMDK's tables is damaged or missing");

/// Opens a file that must be the whole of its disk.
pub fn open_whole(
    file: &Backing,
    head: &Block,
    warnings: &mut Vec<String>,
) -> Result<Layout, OpenError> {
    let start = bytes_at(head, DESCRIPTOR_OFFSET);
    let end = start.saturating_add(bytes_at(head, DESCRIPTOR_SIZE));
    if Descriptor::read(file, start..end)?.value("createType").is_none() {
        let container = "one extent of a VMDK (select its descriptor file, if you have that)";
        return Err(OpenError::unread(&file.path, container, QEMU_IMG));
    }
    open_extent(file, head, warnings)
}

pub(super) fn open_extent(
    file: &Backing,
    head: &Block,
    warnings: &mut Vec<String>,
) -> Result<Layout, OpenError> {
    let header = &checked_header(file, head)?;
    let is_compressed = word(header, COMPRESSION) == DEFLATE;
    let name = if is_compressed { "stream-optimized VMDK" } else { "sparse VMDK" };
    let (size, grain) = (bytes_at(header, CAPACITY), bytes_at(header, GRAIN_SIZE));
    let per_table = u64::from(long(header, TABLE_ENTRIES));
    let mut disk = PieceBuilder::new(file, name, size)?;
    if !grain.is_power_of_two() || grain > MAX_GRAIN_BYTES || !(1..=4096).contains(&per_table) {
        return Err(disk.damaged("the size of its grains or tables is out of range"));
    }
    if header[UNCLEAN_SHUTDOWN] != 0 {
        warnings.push("the VMDK is in use, or was not closed cleanly".into());
    }
    disk.claim(0..BLOCK_BYTES);
    let (table_span, directory_at) = (per_table * grain, bytes_at(header, DIRECTORY_OFFSET));
    let Some(directory) = disk.read_index(directory_at, size.div_ceil(table_span) * 4)? else {
        return Err(disk.damaged("its grain directory is missing or unreadable"));
    };
    let has_zero_grains = long(header, FLAGS) & HAS_ZERO_GRAINS != 0;
    let target = |entry| match u32::from_le_bytes(entry) {
        0 => None,
        1 if has_zero_grains => None,
        block => Some(u64::from(block) * BLOCK_BYTES),
    };
    for (table_number, (entry, outer_guide)) in (0..).zip(entries(&directory, directory_at)) {
        let Some(table_at) = target(entry) else {
            disk.push(table_span, Content::Filled(0), [outer_guide, 0..0])?;
            continue;
        };
        let Some(table) = disk.read_index(table_at, per_table * 4)? else {
            disk.push(table_span, BAD_ENTRY, [outer_guide, 0..0])?;
            continue;
        };
        for (number, (entry, guide)) in (table_number * per_table..).zip(entries(&table, table_at))
        {
            if disk.is_full() {
                break;
            }
            let content = match target(entry) {
                None => Content::Filled(0),
                Some(at) if is_compressed => packed_grain(file, at, number * grain, grain),
                Some(at) => Content::Stored(at),
            };
            disk.push(grain, content, [guide, outer_guide.clone()])?;
        }
    }
    Ok(Layout::indexed(disk.finish(warnings)))
}

fn checked_header(file: &Backing, head: &Block) -> Result<Block, OpenError> {
    let damaged = |cause| Err(OpenError::damaged(&file.path, "VMDK", cause));
    let mut header = *head;
    if quad(head, DIRECTORY_OFFSET) == DIRECTORY_AT_END {
        let footer_at = file.length.saturating_sub(2 * BLOCK_BYTES);
        header = [0; BLOCK_SIZE];
        if file.read(footer_at, &mut header).is_err() || !header.starts_with(VMDK_MAGIC) {
            return damaged("it is cut off before its grain directory");
        }
    }
    if !header.starts_with(VMDK_MAGIC) {
        return damaged("it has no header");
    }
    if long(&header, VERSION) > 3 || word(&header, COMPRESSION) > DEFLATE {
        return Err(OpenError::unread(&file.path, "a VMDK of a later version", QEMU_IMG));
    }
    if long(&header, FLAGS) & HAS_LINE_ENDS != 0 && !header[LINE_ENDS..].starts_with(b"\n \r\n") {
        return damaged("it has been copied as text, which changed its line ends");
    }
    Ok(header)
}

/// The compressed grain whose marker is at `at`, if that agrees on its `position` on the disk.
fn packed_grain(file: &Backing, at: u64, position: u64, grain: u64) -> Content {
    let mut marker = [0; MARKER_BYTES as usize];
    if file.read(at, &mut marker).is_err() || bytes_at(&marker, 0) != position {
        return BAD_ENTRY;
    }
    let (start, length) = (at + MARKER_BYTES, u64::from(long(&marker, 8)));
    if length == 0 || length > 2 * grain || start + length > file.length {
        return BAD_ENTRY;
    }
    let bytes = start..start + length;
    Content::Packed(Packed { bytes, codec: Codec::Zlib, chunk_size: grain as u32 })
}

/// A field that counts in blocks.
fn bytes_at(bytes: &[u8], at: usize) -> u64 {
    quad(bytes, at).saturating_mul(BLOCK_BYTES)
}
