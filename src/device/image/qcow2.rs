//! QEMU's qcow2, whose clusters are found through two levels of tables. Integers are big-endian.

use super::OpenError;
use super::backing::Backing;
use super::layout::Layout;
use super::numbers::{be_long, be_quad};
use super::packed::{Codec, Packed};
use super::pieces::{Content, PieceBuilder, entries};
use super::signature::QEMU_IMG;
use crate::device::Block;

const NAME: &str = "qcow2 image";

const VERSION: usize = 4;
const BACKING_FILE: usize = 8;
const CLUSTER_BITS: usize = 20;
const SIZE: usize = 24;
const ENCRYPTION: usize = 32;
const L1_ENTRIES: usize = 36;
const L1_OFFSET: usize = 40;
const INCOMPATIBLE: usize = 72;
const COMPRESSION: usize = 104;

/// Only the reference counts are stale, and reading does not use them.
const DIRTY: u64 = 1;
const CORRUPT: u64 = 2;
const OTHER_COMPRESSION: u64 = 8;

const OFFSET_MASK: u64 = 0x00FF_FFFF_FFFF_FE00;
const IN_USE_ONCE: u64 = 1 << 63;
const COMPRESSED: u64 = 1 << 62;
const READS_AS_ZEROS: u64 = 1;
const BAD_ENTRY: Content = Content::Lost("its entry in the qcow2 tables is damaged or missing");

struct Header {
    cluster_bits: u32,
    codec: Codec,
    is_corrupt: bool,
}

impl Header {
    fn read(file: &Backing, head: &Block) -> Result<Self, OpenError> {
        let unread = |container| Err(OpenError::unread(&file.path, container, QEMU_IMG));
        let features = match be_long(head, VERSION) {
            2 => 0,
            3 => be_quad(head, INCOMPATIBLE),
            _ => return unread("a qcow image of a version other than 2 or 3"),
        };
        if be_quad(head, BACKING_FILE) != 0 {
            return unread("a qcow2 image that needs a backing file");
        }
        if be_long(head, ENCRYPTION) != 0 {
            return unread("an encrypted qcow2 image");
        }
        if features & !(DIRTY | CORRUPT | OTHER_COMPRESSION) != 0 {
            return unread("a qcow2 image with subclusters, a data file or a later feature");
        }
        let codec = match head[COMPRESSION] {
            _ if features & OTHER_COMPRESSION == 0 => Codec::Deflate,
            1 => Codec::Zstd,
            _ => return unread("a qcow2 image with an unknown compression"),
        };
        let cluster_bits = be_long(head, CLUSTER_BITS);
        if !(9..=21).contains(&cluster_bits) {
            let cause = "its cluster size is not from 512 bytes to 2 MiB";
            return Err(OpenError::damaged(&file.path, NAME, cause));
        }
        Ok(Self { cluster_bits, codec, is_corrupt: features & CORRUPT != 0 })
    }

    fn cluster_size(&self) -> u64 {
        1 << self.cluster_bits
    }

    /// Where an entry points, unless it has stray bits. 0 is nowhere.
    fn target(&self, entry: u64) -> Option<u64> {
        let at = entry & !IN_USE_ONCE;
        (at & !OFFSET_MASK == 0 && at.is_multiple_of(self.cluster_size())).then_some(at)
    }

    fn content(&self, entry: u64, file_length: u64) -> Content {
        if entry & COMPRESSED != 0 {
            let offset_bits = 62 - (self.cluster_bits - 8);
            let start = entry & ((1 << offset_bits) - 1);
            let sectors = ((entry & (COMPRESSED - 1)) >> offset_bits) + 1;
            let end = (start - start % 512 + sectors * 512).min(file_length);
            if start >= end {
                return BAD_ENTRY;
            }
            let chunk_size = 1 << self.cluster_bits;
            return Content::Packed(Packed { bytes: start..end, codec: self.codec, chunk_size });
        }
        match self.target(entry & !READS_AS_ZEROS) {
            None => BAD_ENTRY,
            Some(at) if at == 0 || entry & READS_AS_ZEROS != 0 => Content::Filled(0),
            Some(at) => Content::Stored(at),
        }
    }
}

pub(super) fn open(
    file: &Backing,
    head: &Block,
    warnings: &mut Vec<String>,
) -> Result<Layout, OpenError> {
    let header = Header::read(file, head)?;
    let (size, cluster) = (be_quad(head, SIZE), header.cluster_size());
    let mut disk = PieceBuilder::new(file, NAME, size)?;
    disk.claim(0..cluster);
    if header.is_corrupt {
        let reason = "QEMU has marked the qcow2 image as corrupt";
        warnings.push(reason.into());
        disk.doubt(size, reason);
    }
    let table_span = cluster / 8 * cluster;
    let tables = size.div_ceil(table_span).min(be_long(head, L1_ENTRIES).into());
    let l1_at = be_quad(head, L1_OFFSET);
    let Some(l1) = disk.read_index(l1_at, tables * 8)? else {
        return Err(disk.damaged("its first table is missing or unreadable"));
    };
    for (entry, l1_guide) in entries(&l1, l1_at) {
        let l2_at = header.target(u64::from_be_bytes(entry));
        if l2_at == Some(0) {
            disk.push(table_span, Content::Filled(0), [l1_guide, 0..0])?;
        } else if let Some(l2_at) = l2_at
            && let Some(l2) = disk.read_index(l2_at, cluster)?
        {
            for (entry, guide) in entries(&l2, l2_at) {
                let content = header.content(u64::from_be_bytes(entry), file.length);
                disk.push(cluster, content, [guide, l1_guide.clone()])?;
            }
        } else {
            disk.push(table_span, BAD_ENTRY, [l1_guide, 0..0])?;
        }
    }
    Ok(Layout::indexed(disk.finish(warnings)))
}
