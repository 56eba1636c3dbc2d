use std::ops::Range;

use super::FileId;
use super::fields::{Field, fh2};
use crate::device::{BLOCK_SIZE, Block};
use crate::rms::RecordAttributes;
use crate::vms::bytes::{is_zero, slice};
use crate::vms::{Protection, Uic};

/// The lowest IDOFFSET that VMS accepts.
const SHORTEST_HEADER_AREA: u8 = 38;

/// Any 512 bytes, read as a file header.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Header(pub Block);

bitflags::bitflags! {
    /// The bits of FILECHAR that decide how a file is treated. Others are kept as they are.
    #[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
    pub struct Characteristics: u32 {
        /// The file was not closed properly.
        const LOCKED = 0x40;
        /// The file is one run of blocks.
        const CONTIGUOUS = 0x80;
        /// The file is a directory.
        const DIRECTORY = 0x2000;
        /// The file holds a suspect block.
        const BAD_BLOCK = 0x4000;
        /// The file is deleted, or will be once it is closed.
        const MARKED_FOR_DELETE = 0x8000;
        /// Deleting the file overwrites its blocks.
        const ERASE = 0x2_0000;
        /// The data has been moved to offline storage.
        const SHELVED = 0x8_0000;
        /// The file must stay where it is, since a boot block may point to it.
        const NO_MOVE = 0x20_0000;
        const _ = !0;
    }
}

/// A validity rule that a header breaks, in the order in which VMS tests them.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum HeaderFault {
    /// The level byte is wrong.
    #[error("the structure level is {0}, not 2 or 5")]
    Level(u8),
    /// IDOFFSET, MPOFFSET, ACOFFSET and RSOFFSET are out of order.
    #[error("the area offsets {0:?} must start at 38 or more and never fall")]
    Offsets([u8; 4]),
    /// MAP_INUSE is larger than the map area.
    #[error("MAP_INUSE is {in_use} words, but the map area has {available}")]
    MapOverflow {
        /// The value of MAP_INUSE.
        in_use: u8,
        /// The words between MPOFFSET and ACOFFSET.
        available: u8,
    },
    /// The file number is zero.
    #[error("the file number is 0, so the file may have been deleted")]
    NoFileNumber,
    /// The checksum fails.
    #[error("the checksum is %X{stored:04X}, but should be %X{due:04X}")]
    Checksum {
        /// What the header holds.
        stored: u16,
        /// What its words add up to.
        due: u16,
    },
    /// The header is not in its own slot.
    #[error("the file number is {stored}, but this is the slot of file {slot}")]
    WrongSlot {
        /// The number in the header.
        stored: u32,
        /// The number of the slot.
        slot: u32,
    },
    /// The slot has been used again since the FID was issued.
    #[error("the sequence number is {stored}, not {wanted}, so this is another file")]
    WrongSequence {
        /// The sequence number in the header.
        stored: u16,
        /// The one asked for.
        wanted: u16,
    },
}

/// What a header slot holds.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum HeaderState {
    /// A header that passes every test.
    Valid,
    /// A header whose file number has been cleared.
    Deleted,
    /// A header with a wrong checksum or in the wrong slot.
    Damaged,
    /// Bytes that are not laid out as a header.
    Garbage,
    /// Nothing: the slot has never been used.
    #[default]
    Unused,
}

impl HeaderState {
    /// Whether the block is laid out as a header, so that its name and map mean something.
    pub fn is_header(self) -> bool {
        matches!(self, Self::Valid | Self::Deleted | Self::Damaged)
    }

    /// `live`, `deleted`, `damaged` or `unused`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Valid => "live",
            Self::Deleted => "deleted",
            Self::Damaged | Self::Garbage => "damaged",
            Self::Unused => "unused",
        }
    }
}

fn layout_faults(block: &Block) -> [Option<HeaderFault>; 3] {
    let offsets = [block[0], block[1], block[2], block[3]];
    let level = block[fh2::STRUCLEV.offset + 1];
    let (in_use, available) = (block[fh2::MAP_INUSE.offset], offsets[2].saturating_sub(offsets[1]));
    [
        (!matches!(level, 2 | 5)).then_some(HeaderFault::Level(level)),
        (offsets[0] < SHORTEST_HEADER_AREA || !offsets.is_sorted())
            .then_some(HeaderFault::Offsets(offsets)),
        (in_use > available).then_some(HeaderFault::MapOverflow { in_use, available }),
    ]
}

impl Header {
    /// Whether `block` is laid out as a header. This reads only its first 64 bytes.
    #[inline]
    pub fn is_well_formed(block: &Block) -> bool {
        matches!(block[fh2::STRUCLEV.offset + 1], 2 | 5)
            && layout_faults(block).iter().all(Option::is_none)
    }

    /// Every rule that the header breaks. The number and the sequence of `expected` are each
    /// compared unless they are 0.
    pub fn faults(&self, expected: FileId) -> Vec<HeaderFault> {
        let id = self.id();
        let (stored, due) = (self.get(fh2::CHECKSUM) as u16, fh2::CHECKSUM.due_checksum(&self.0));
        let misplaced = !id.is_null() && !expected.is_null() && id.number != expected.number;
        let reused = expected.sequence != 0 && id.sequence != expected.sequence;
        let identity = [
            id.is_null().then_some(HeaderFault::NoFileNumber),
            // Deletion clears the checksum, which is then no second fault.
            (stored != due && !(id.is_null() && stored == 0))
                .then_some(HeaderFault::Checksum { stored, due }),
            misplaced
                .then_some(HeaderFault::WrongSlot { stored: id.number, slot: expected.number }),
            reused.then_some(HeaderFault::WrongSequence {
                stored: id.sequence,
                wanted: expected.sequence,
            }),
        ];
        layout_faults(&self.0).into_iter().chain(identity).flatten().collect()
    }

    /// What this is, given the number of the slot that it lies in, or 0 if that is not known.
    pub fn state(&self, slot: u32) -> HeaderState {
        let number = self.id().number;
        if !Self::is_well_formed(&self.0) {
            // VMS may leave a sequence number in a slot that it has cleared.
            let blank =
                is_zero(&self.0[..fh2::FID.offset + 2]) && is_zero(&self.0[fh2::FID.offset + 4..]);
            if blank { HeaderState::Unused } else { HeaderState::Garbage }
        } else if number == 0 {
            // VMS's CDs fill free slots with a template, which was never a file.
            let is_template = self.name().as_str() == ".;" && self.extents().next().is_none();
            if is_template { HeaderState::Unused } else { HeaderState::Deleted }
        } else if (slot == 0 || slot == number) && fh2::CHECKSUM.checksum_holds(&self.0) {
            HeaderState::Valid
        } else {
            HeaderState::Damaged
        }
    }

    #[inline]
    pub(crate) fn get(&self, field: Field) -> u64 {
        field.get(&self.0)
    }

    pub(crate) fn put(&mut self, field: Field, value: u64) {
        field.put(&mut self.0, value);
    }

    pub(crate) fn put_fid(&mut self, field: Field, id: FileId) {
        field.put_bytes(&mut self.0, &id.to_bytes());
    }

    /// The FID that the header claims; its number is 0 after deletion.
    pub fn id(&self) -> FileId {
        fh2::FID.fid(&self.0)
    }

    /// 0 in a primary header, and then 1, 2... in its extensions.
    pub fn segment(&self) -> u16 {
        self.get(fh2::SEG_NUM) as u16
    }

    /// The next header of the file, if there is one in this volume set.
    pub fn extension(&self) -> Option<FileId> {
        Some(fh2::EXT_FID.fid(&self.0)).filter(|link| !link.is_null() && !link.is_continuation())
    }

    /// Whether the file goes on in CONTIN.SYS of the next volume of a loosely coupled set.
    pub(crate) fn is_continued(&self) -> bool {
        fh2::EXT_FID.fid(&self.0).is_continuation()
    }

    /// The directory of a primary header, or the primary header of an extension.
    pub fn back_link(&self) -> FileId {
        fh2::BACKLINK.fid(&self.0)
    }

    /// Whether VMS V1 wrote it, which kept no back links.
    pub(crate) fn is_from_v1(&self) -> bool {
        self.get(fh2::IDOFFSET) == u64::from(SHORTEST_HEADER_AREA) && self.back_link().is_null()
    }

    /// How many entries name the file, on a volume with hard links.
    pub(crate) fn link_count(&self) -> u16 {
        self.get(fh2::LINKCOUNT) as u16
    }

    /// The owner.
    pub fn owner(&self) -> Uic {
        Uic(self.get(fh2::FILEOWNER) as u32)
    }

    /// The protection.
    pub fn protection(&self) -> Protection {
        Protection(self.get(fh2::FILEPROT) as u16)
    }

    /// FILECHAR.
    pub fn characteristics(&self) -> Characteristics {
        Characteristics::from_bits_retain(self.get(fh2::FILECHAR) as u32)
    }

    pub(crate) fn set_characteristic(&mut self, bits: Characteristics, value: bool) {
        let mut all = self.characteristics();
        all.set(bits, value);
        self.put(fh2::FILECHAR, all.bits().into());
    }

    /// The record attributes, which include the length.
    pub fn attributes(&self) -> RecordAttributes {
        RecordAttributes(self.0[fh2::RECORD_ATTRIBUTE_BYTES].try_into().unwrap_or_default())
    }

    pub(crate) fn set_byte_length(&mut self, bytes: u64) {
        self.put(fh2::EFBLK, bytes / BLOCK_SIZE as u64 + 1);
        self.put(fh2::FFBYTE, bytes % BLOCK_SIZE as u64);
    }

    /// The first VBN never written, if the header keeps that mark.
    pub fn highwater(&self) -> Option<u64> {
        Some(self.get(fh2::HIGHWATER))
            .filter(|&mark| mark != 0 && self.ident_span().start >= fh2::HIGHWATER.span().end)
    }

    /// Makes sure that VMS lets a reader see the first `blocks` blocks.
    pub(crate) fn raise_highwater(&mut self, blocks: u64) {
        if let Some(mark) = self.highwater() {
            self.put(fh2::HIGHWATER, mark.max(blocks + 1));
        }
    }

    /// Whether its records are variable and do not span blocks, as a directory's must be.
    pub(crate) fn has_directory_records(&self) -> bool {
        (self.get(fh2::RTYPE), self.get(fh2::RATTRIB)) == (2, 8)
    }

    /// Whether the file is a directory, or was one: deletion clears the DIRECTORY bit.
    pub fn is_directory(&self) -> bool {
        let bits = self.characteristics();
        bits.contains(Characteristics::DIRECTORY)
            || self.id().is_null()
                && bits.contains(Characteristics::CONTIGUOUS)
                && self.has_directory_records()
                && self.name().names_a_directory()
    }

    /// The bytes between two word offsets; empty if they are out of order.
    #[inline]
    fn between(&self, start: Field, end: u64) -> Range<usize> {
        let start = 2 * self.get(start) as usize;
        start..start.max(2 * end as usize)
    }

    pub(crate) fn ident_span(&self) -> Range<usize> {
        self.between(fh2::IDOFFSET, self.get(fh2::MPOFFSET))
    }

    pub(crate) fn map_span(&self) -> Range<usize> {
        self.between(fh2::MPOFFSET, self.get(fh2::ACOFFSET))
    }

    pub(crate) fn acl_span(&self) -> Range<usize> {
        self.between(fh2::ACOFFSET, self.get(fh2::RSOFFSET))
    }

    pub(crate) fn reserved_span(&self) -> Range<usize> {
        self.between(fh2::RSOFFSET, 255)
    }

    pub(crate) fn area(&self, span: Range<usize>) -> &[u8] {
        slice(&self.0, span.start, span.len())
    }

    /// Makes this the header of a deleted file, as VMS does, so that it can be brought back.
    pub(crate) fn mark_deleted(&mut self) {
        self.put_fid(fh2::FID, FileId { sequence: self.id().sequence, ..FileId::default() });
        if self.segment() == 0 {
            self.set_characteristic(Characteristics::MARKED_FOR_DELETE, true);
        }
        self.set_characteristic(Characteristics::DIRECTORY, false);
        self.put(fh2::CHECKSUM, 0);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const FILE_9: FileId = FileId { number: 9, sequence: 3, rvn: 0 };

    fn sound() -> Block {
        let mut block = [0; 512];
        block[..12].copy_from_slice(&[40, 100, 255, 255, 0, 0, 1, 2, 9, 0, 3, 0]);
        block[510..].copy_from_slice(&[0x34, 0x66]);
        block
    }

    #[test]
    fn a_sound_header_has_no_faults() {
        assert_eq!(Header(sound()).faults(FILE_9), []);
        assert_eq!(Header(sound()).state(9), HeaderState::Valid);
    }

    #[test]
    fn each_validity_rule_is_named() {
        for (at, value, fault, state) in [
            (7, 1, HeaderFault::Level(1), HeaderState::Garbage),
            (0, 37, HeaderFault::Offsets([37, 100, 255, 255]), HeaderState::Garbage),
            (
                58,
                156,
                HeaderFault::MapOverflow { in_use: 156, available: 155 },
                HeaderState::Garbage,
            ),
            (8, 0, HeaderFault::NoFileNumber, HeaderState::Deleted),
            (100, 1, HeaderFault::Checksum { stored: 0x6634, due: 0x6635 }, HeaderState::Damaged),
            (13, 1, HeaderFault::WrongSlot { stored: 65545, slot: 9 }, HeaderState::Damaged),
            (10, 4, HeaderFault::WrongSequence { stored: 4, wanted: 3 }, HeaderState::Damaged),
        ] {
            let mut header = Header(sound());
            header.0[at] = value;
            assert!(header.faults(FILE_9).contains(&fault), "{fault}");
            assert_eq!(header.state(9), state);
        }
    }
}
