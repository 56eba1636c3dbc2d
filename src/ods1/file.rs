//! A file: its primary header, joined to its extensions.

use std::ops::Range;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::index::Slot;
use crate::device::{BLOCK_SIZE, BlockDevice, Lbn};
use crate::ods2::{Extent, FileBlocks, Generation, HeaderState};
use crate::rms::{Organization, RecordAttributes, RecordFormat};
use crate::vms::{DirectoryPath, FileName};

/// INDEXF.SYS, BITMAP.SYS, BADBLK.SYS, 000000.DIR and CORIMG.SYS.
const RESERVED_FILES: u16 = 5;
pub const ENTRY_SIZE: usize = 16;

#[derive(Debug, Clone)]
pub struct Path {
    pub directory: Arc<DirectoryPath>,
    pub name: FileName,
}

pub struct Overlap {
    /// The index of the other file.
    pub other: usize,
    /// None if it is the header that lies in the other file, as in a disk image or a copy of the index.
    pub blocks: Option<Range<Lbn>>,
}

pub struct File {
    /// Its primary header.
    pub slot: Slot,
    pub extents: Vec<Extent>,
    /// Where its extension headers lie.
    pub extensions: Vec<Lbn>,
    /// Why its map may be wrong or short.
    pub faults: Vec<String>,
    /// Its directory entries, nearest to the top first. A deleted file has the one that it had.
    pub paths: Vec<Path>,
    pub overlaps: Vec<Overlap>,
}

impl File {
    pub fn is_reserved(&self) -> bool {
        (1..=RESERVED_FILES).contains(&self.slot.number)
            && self.slot.header.sequence() == self.slot.number
    }

    /// Whether the file system counts its blocks as in use.
    pub fn is_current(&self) -> bool {
        self.slot.generation == Generation::Current && self.slot.state != HeaderState::Deleted
    }

    pub fn mapped_blocks(&self) -> u64 {
        self.extents.iter().map(|extent| extent.count).sum()
    }

    /// With the sizes that FCS may leave out: a file that has no end-of-file mark is all of its blocks.
    pub fn attributes(&self) -> RecordAttributes {
        let (mut attributes, mapped) = (self.slot.header.attributes(), self.mapped_blocks());
        let length = if self.slot.header.has_end_of_file() {
            attributes.byte_length()
        } else {
            mapped * BLOCK_SIZE as u64
        };
        attributes.set_sizes(mapped as u32, length);
        attributes
    }

    /// No bit marks a directory. It is known by its name and by this.
    pub(super) fn has_directory_records(&self) -> bool {
        let attributes = self.slot.header.attributes();
        (attributes.organization(), attributes.format())
            == (Organization::Sequential, RecordFormat::Fixed)
            && usize::from(attributes.record_size()) == ENTRY_SIZE
    }

    pub fn is_directory(&self) -> bool {
        let is_named_so = match self.paths.first() {
            Some(path) => path.name.names_a_directory(),
            None => self.slot.header.name().names_a_directory(),
        };
        self.has_directory_records() && is_named_so
    }

    pub fn blocks_on(&self, device: &Arc<dyn BlockDevice>) -> FileBlocks {
        let mut blocks = FileBlocks::default();
        blocks.extend(0, device, None, self.extents.iter().copied());
        blocks
    }
}

/// Joins each primary header to its extensions. An extension serves only one file, a live one first.
pub(super) fn link(slots: Vec<Slot>) -> Vec<File> {
    let (mut primaries, extensions): (Vec<_>, Vec<_>) =
        slots.into_iter().partition(|slot| slot.header.segment() == 0);
    let key = |slot: &Slot, (number, sequence), segment| {
        (number, sequence, segment, slot.generation, slot.state == HeaderState::Deleted)
    };
    let mut extensions: FxHashMap<_, _> = extensions
        .into_iter()
        .map(|slot| {
            (key(&slot, (slot.number, slot.header.sequence()), slot.header.segment()), slot)
        })
        .collect();
    primaries.sort_by_key(|slot| slot.state != HeaderState::Valid);
    let mut files = Vec::new();
    for slot in primaries {
        let (mut extents, mut lbns, mut faults) = (Vec::new(), Vec::new(), Vec::new());
        let mut header = slot.header.clone();
        loop {
            extents.extend(header.extents());
            if let Some([count, lbn]) = header.unusual_pointers() {
                faults.push(format!("its pointers have counts of {count} bytes and LBNs of {lbn}, a form that is not read"));
                break;
            }
            let Some(id @ (number, sequence)) = header.extension() else { break };
            let Some(next) = extensions.remove(&key(&slot, id, header.segment() + 1)) else {
                faults.push(format!("its extension header ({number},{sequence}) is gone"));
                break;
            };
            if next.state == HeaderState::Damaged {
                faults.push(format!("its extension header ({number},{sequence}) is damaged"));
            }
            lbns.push(next.lbn);
            header = next.header;
        }
        files.push(File {
            slot,
            extents,
            extensions: lbns,
            faults,
            paths: Vec::new(),
            overlaps: Vec::new(),
        });
    }
    files.sort_by_key(|file| (file.slot.number, file.slot.generation, file.slot.lbn));
    files
}
