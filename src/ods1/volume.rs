//! A volume, with all of its headers in memory: there are at most 65,535.

use std::ops::Range;
use std::sync::Arc;

use rangemap::RangeSet;
use rustc_hash::FxHashMap;

use super::directory::{LostEntry, Path, name_files};
use super::home::HomeBlock;
use super::index::{Index, Slot};
use super::owners::{Overlap, find_overlaps};
use super::sweep::sweep;
use crate::device::{BLOCK_SIZE, BlockDevice, Lbn};
use crate::ods2::{Extent, FileBlocks, Generation, HeaderState};
use crate::progress::{Cancelled, Progress};
use crate::rms::{Organization, RecordAttributes, RecordFormat};
use crate::vms::bytes::{byte, swapped};

/// INDEXF.SYS, BITMAP.SYS, BADBLK.SYS, 000000.DIR and CORIMG.SYS.
const RESERVED_FILES: u16 = 5;
pub const ENTRY_SIZE: usize = 16;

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
fn link(slots: Vec<Slot>) -> Vec<File> {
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

pub struct Volume {
    pub device: Arc<dyn BlockDevice>,
    pub home: Option<(Lbn, HomeBlock)>,
    /// By file number.
    pub files: Vec<File>,
    pub lost: Vec<LostEntry>,
    /// The numbers of header slots that cannot be read.
    pub unread: Vec<Range<u32>>,
    /// Whether there may be headers that were not looked at.
    pub is_partial: bool,
    /// Where the header of each file lies, from file 1 on.
    index: Vec<Lbn>,
}

impl Volume {
    fn of(
        device: Arc<dyn BlockDevice>,
        home: Option<(Lbn, HomeBlock)>,
        slots: Vec<Slot>,
        progress: &dyn Progress,
    ) -> Result<Self, Cancelled> {
        let in_use = slots
            .iter()
            .filter(|slot| slot.generation == Generation::Current)
            .map(|slot| slot.number)
            .collect();
        let mut files = link(slots);
        let lost = name_files(&device, &mut files, &in_use, progress)?;
        find_overlaps(&mut files);
        Ok(Self {
            device,
            home,
            files,
            lost,
            unread: Vec::new(),
            is_partial: false,
            index: Vec::new(),
        })
    }

    /// Reads the index file that `home` leads to.
    pub fn mount(
        device: Arc<dyn BlockDevice>,
        home: (Lbn, HomeBlock),
        progress: &dyn Progress,
    ) -> Result<Self, Cancelled> {
        let index = Index::map(&*device, home.1.first_header_lbn());
        let (slots, unread) = index.read(&*device, progress)?;
        let volume = Self::of(device, Some(home), slots, progress)?;
        Ok(Self { unread, is_partial: index.is_partial, index: index.lbns, ..volume })
    }

    /// Looks for headers in every block. Also returns the blocks that cannot be read.
    pub fn sweep(
        device: Arc<dyn BlockDevice>,
        progress: &dyn Progress,
    ) -> Result<(Self, RangeSet<Lbn>), Cancelled> {
        let home = HomeBlock::find(&*device);
        let swept = sweep(&*device, home.as_ref().map(|(_, home)| home), progress)?;
        let index = swept.index.map_or_else(Vec::new, |index| index.lbns);
        let unread = (1..).zip(&index).filter(|(_, lbn)| swept.unreadable.contains(lbn));
        let unread: RangeSet<u32> = unread.map(|(number, _)| number..number + 1).collect();
        let volume = Self::of(device, home, swept.slots, progress)?;
        let unread = unread.into_iter().collect();
        Ok((Self { unread, is_partial: swept.is_partial, index, ..volume }, swept.unreadable))
    }

    pub fn header_lbn(&self, number: u32) -> Option<Lbn> {
        let found = || self.files.iter().find(|file| u32::from(file.slot.number) == number);
        self.index.get(number.checked_sub(1)? as usize).copied().or_else(|| Some(found()?.slot.lbn))
    }

    /// Its size in blocks, as the storage control block has it.
    pub fn size(&self) -> Option<u64> {
        /// With more blocks of bitmap there is no room for a longword about each.
        const LONGEST_TABLE: usize = 126;
        let bitmap = self.files.iter().find(|file| file.slot.number == 2 && file.is_current())?;
        let control = self.device.read_block(bitmap.extents.first()?.lbn).ok()?;
        let table = Some(usize::from(byte(&control, 3))).filter(|&blocks| blocks <= LONGEST_TABLE);
        Some(swapped(&control, 4 + 4 * table.unwrap_or(0)).into()).filter(|&size| size > 0)
    }
}
