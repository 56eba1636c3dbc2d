//! VirtualBox's VDI, whose chunks are found through one table.

use super::OpenError;
use super::backing::Backing;
use super::layout::Layout;
use super::numbers::BLOCK_BYTES;
use super::pieces::{Content, PieceBuilder, entries};
use super::signature::QEMU_IMG;
use crate::device::Block;
use crate::vms::bytes::{long, quad, word};

const MAJOR_VERSION: usize = 0x46;
const TYPE: usize = 0x4C;
const TABLE_OFFSET: usize = 0x154;
const DATA_OFFSET: usize = 0x158;
const DISK_SIZE: usize = 0x170;
const CHUNK_SIZE: usize = 0x178;
const CHUNK_PREFIX: usize = 0x17C;
const ENTRIES: usize = 0x180;

const FIRST_UNALLOCATED: u32 = 0xFFFF_FFFE;

pub(super) fn open(
    file: &Backing,
    head: &Block,
    warnings: &mut Vec<String>,
) -> Result<Layout, OpenError> {
    if word(head, MAJOR_VERSION) != 1 {
        return Err(OpenError::unread(&file.path, "a VDI of a version other than 1", QEMU_IMG));
    }
    let name = match long(head, TYPE) {
        1 => "dynamic VDI",
        2 => "fixed VDI",
        _ => {
            let command = "VBoxManage clonemedium FILE disk.img --format RAW";
            return Err(OpenError::unread(&file.path, "a VDI that needs a parent", command));
        }
    };
    let field = |at| u64::from(long(head, at));
    let (size, chunk, prefix) = (quad(head, DISK_SIZE), field(CHUNK_SIZE), field(CHUNK_PREFIX));
    let mut disk = PieceBuilder::new(file, name, size)?;
    if !chunk.is_power_of_two() || chunk < BLOCK_BYTES {
        return Err(disk.damaged("its block size is not a power of two from 512 bytes up"));
    }
    disk.claim(0..BLOCK_BYTES);
    let (table_at, count) = (field(TABLE_OFFSET), size.div_ceil(chunk).min(field(ENTRIES)));
    let Some(table) = disk.read_index(table_at, count * 4)? else {
        return Err(disk.damaged("its table is missing or unreadable"));
    };
    for (entry, guide) in entries(&table, table_at) {
        let content = match u32::from_le_bytes(entry) {
            FIRST_UNALLOCATED.. => Content::Filled(0),
            slot => {
                let within = u64::from(slot).saturating_mul(prefix + chunk);
                Content::Stored(within.saturating_add(field(DATA_OFFSET) + prefix))
            }
        };
        disk.push(chunk, content, [guide, 0..0])?;
    }
    Ok(Layout::indexed(disk.finish(warnings)))
}
