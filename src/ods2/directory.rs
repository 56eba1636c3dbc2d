//! Directory files: reading their records, and laying them out again.

use std::borrow::Cow;
use std::cmp::Ordering;

use super::fields::dir;
use super::ident::{LONGEST_NAME, NameType};
use super::{Error, FileBlocks, FileId, Level, Slot, Vbn, VolumeSet};
use crate::device::{BLOCK_SIZE, Block, Lbn, read_tolerantly};
use crate::vms::bytes::word;
use crate::vms::{FileName, fold};

const END_OF_RECORDS: u16 = 0xFFFF;
const RECORD_HEAD: usize = dir::NAME.offset;
const VERSION_SIZE: usize = dir::FID.span().end;
const RECORD_SPACE: usize = BLOCK_SIZE - 2;
const BLOCKS_PER_READ: u64 = 256;

/// Directory blocks that have been read, by RVN and LBN.
pub(crate) type BlocksSeen = rustc_hash::FxHashSet<(u8, Lbn)>;

/// One version of one name in a directory.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct DirectoryEntry {
    /// The name, with its version.
    pub name: FileName,
    /// The file, as stored: RVN 0 is the directory's own volume.
    pub id: FileId,
    /// How many versions of the name are kept.
    pub version_limit: u16,
}

impl DirectoryEntry {
    pub(crate) const HIGHEST_VERSION: u16 = 32767;

    /// An entry with no version limit.
    pub(crate) fn new(name: FileName, id: FileId) -> Self {
        Self { name, id, version_limit: Self::HIGHEST_VERSION }
    }

    /// Whether a directory can hold `name` so that VMS finds it again.
    pub(crate) fn can_hold(name: &FileName, level: Level) -> bool {
        let (kind, bytes) = NameType::encode(name, name.base());
        let spelled = match level {
            Level::Two => kind == NameType::Ods2 && !bytes.iter().any(u8::is_ascii_lowercase),
            Level::Five => bytes.len() <= LONGEST_NAME,
        };
        spelled
            && name.base().contains('.')
            && matches!(name.version(), Some(1..=Self::HIGHEST_VERSION))
    }

    /// The order of the names alone. On ODS-5, case counts only between names that are otherwise the same.
    pub(crate) fn name_order(&self, other: &Self, level: Level) -> Ordering {
        let (this, that) = (self.name.base(), other.name.base());
        match level {
            Level::Two => this.cmp(that),
            Level::Five => {
                this.chars().map(fold).cmp(that.chars().map(fold)).then_with(|| this.cmp(that))
            }
        }
    }

    /// Whether the names are the same but for case. V8.4 has stored such names in either order.
    pub(crate) fn is_case_variant_of(&self, other: &Self, level: Level) -> bool {
        level == Level::Five
            && self.name.base().chars().map(fold).eq(other.name.base().chars().map(fold))
    }

    /// Whether VMS may put the name `next` straight after this one. How it folds letters beyond
    /// Latin-1 is not known, so they may come in any order.
    pub(crate) fn may_precede(&self, next: &Self, level: Level) -> bool {
        let is_uncertain =
            |letter: char| letter > '\u{FF}' && (letter.is_lowercase() || letter.is_uppercase());
        let pairs = self.name.base().chars().zip(next.name.base().chars());
        let differing = pairs.filter(|(this, that)| this != that);
        let mut deciding = differing.skip_while(|&(this, that)| {
            fold(this) == fold(that) && !is_uncertain(this) && !is_uncertain(that)
        });
        self.name_order(next, level).is_le()
            || self.is_case_variant_of(next, level)
            || deciding.next().is_some_and(|(this, that)| is_uncertain(this) || is_uncertain(that))
    }

    /// The order in which a directory keeps its entries.
    pub(crate) fn order(&self, other: &Self, level: Level) -> Ordering {
        self.name_order(other, level).then_with(|| other.name.version().cmp(&self.name.version()))
    }
}

/// What could be read of a directory.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Directory {
    /// The entries, in stored order.
    pub entries: Vec<DirectoryEntry>,
    /// Whether a record is malformed, or the file has no blocks or fewer than it claims.
    pub malformed: bool,
    /// Whether a block could not be read.
    pub unreadable: bool,
}

/// The versions of one name that lie together, as they are stored.
pub(super) struct Record<'a> {
    name_type: u8,
    name: &'a [u8],
    version_limit: u16,
    versions: &'a [[u8; VERSION_SIZE]],
}

impl<'a> Record<'a> {
    /// The record at byte `at`, with the place of the next; None if it is malformed.
    fn at(block: &'a Block, at: usize) -> Option<(Self, usize)> {
        let end = at + 2 + usize::from(word(block, at));
        let record @ &[_, _, _, _, flags, length, ..] = block[..RECORD_SPACE].get(at..end)? else {
            return None;
        };
        let name_end = RECORD_HEAD + usize::from(length);
        let (versions, left_over) = record.get(name_end.next_multiple_of(2)..)?.as_chunks();
        if flags & 7 != 0 || length == 0 || versions.is_empty() || !left_over.is_empty() {
            return None;
        }
        let (name, version_limit) =
            (&record[RECORD_HEAD..name_end], dir::VERLIMIT.get(record) as u16);
        Some((Self { name_type: flags >> 3, name, version_limit, versions }, end))
    }

    /// `NAME.TYPE`.
    pub fn base(&self) -> Cow<'a, str> {
        match std::str::from_utf8(self.name) {
            Ok(plain) if self.name_type == 0 && plain.is_ascii() => plain.into(),
            _ => NameType::decode(self.name_type, self.name).into(),
        }
    }

    /// Each version, with its FID as stored.
    pub fn versions(&self) -> impl Iterator<Item = (u16, FileId)> {
        self.versions.iter().map(|stored| (dir::VERSION.get(stored) as u16, dir::FID.fid(stored)))
    }

    pub fn entries(&self) -> impl Iterator<Item = DirectoryEntry> {
        let (base, version_limit) = (self.base(), self.version_limit);
        self.versions().map(move |(version, id)| DirectoryEntry {
            name: FileName::with_version(&base, version),
            id,
            version_limit,
        })
    }
}

/// Visits the records of one block. An error gives the offset of the first malformed one.
pub(super) fn for_each_record<'a>(
    block: &'a Block,
    mut visit: impl FnMut(Record<'a>),
) -> Result<(), usize> {
    let mut at = 0;
    while word(block, at) != END_OF_RECORDS {
        let (record, next) = Record::at(block, at).ok_or(at)?;
        visit(record);
        at = next;
    }
    Ok(())
}

/// Appends the entries of one block. An error gives the offset of the first malformed record.
pub(crate) fn parse_block(block: &Block, entries: &mut Vec<DirectoryEntry>) -> Result<(), usize> {
    for_each_record(block, |record| entries.extend(record.entries()))
}

/// Lays out sorted entries as directory blocks; at least one.
pub(super) fn pack(entries: &[DirectoryEntry], level: Level) -> Result<Vec<u8>, Error> {
    let mut blocks = Vec::new();
    let close_block = |blocks: &mut Vec<u8>| {
        blocks.extend(END_OF_RECORDS.to_le_bytes());
        blocks.resize(blocks.len().next_multiple_of(BLOCK_SIZE), 0);
    };
    for versions in entries.chunk_by(|this, next| this.name.base() == next.name.base()) {
        let first = &versions[0];
        let (kind, mut name) = NameType::encode(&first.name, first.name.base());
        let length = u8::try_from(name.len()).map_err(|_| Error::BadName(first.name.clone()))?;
        let flags =
            if level == Level::Five || kind == NameType::Ucs2 { (kind as u8) << 3 } else { 0 };
        name.resize(name.len().next_multiple_of(2), 0);
        for record in versions.chunks((RECORD_SPACE - RECORD_HEAD - name.len()) / VERSION_SIZE) {
            let size = RECORD_HEAD + name.len() + VERSION_SIZE * record.len();
            if blocks.len() % BLOCK_SIZE + size > RECORD_SPACE {
                close_block(&mut blocks);
            }
            blocks.extend((size as u16 - 2).to_le_bytes());
            blocks.extend(first.version_limit.to_le_bytes());
            blocks.extend([flags, length]);
            blocks.extend(&name);
            for entry in record {
                blocks.extend(entry.name.version().unwrap_or(1).to_le_bytes());
                blocks.extend(entry.id.to_bytes());
            }
        }
    }
    close_block(&mut blocks);
    Ok(blocks)
}

impl Directory {
    /// Shows `visit` each record in the first `used` blocks of `file`, with the RVN and LBN of its
    /// block. Returns what is wrong with the directory, without its entries.
    ///
    /// A block in `seen` counts as malformed, and the others are added to it. That lets a caller
    /// read each block of a disk once, whatever the maps claim.
    pub(super) fn survey(
        file: &FileBlocks,
        used: u64,
        seen: &mut BlocksSeen,
        mut visit: impl FnMut((u8, Lbn), Record<'_>),
    ) -> Self {
        let blocks = used.min(file.plausible_blocks());
        let mut directory = Self { malformed: blocks < used || blocks == 0, ..Self::default() };
        let mut buffer = Vec::new();
        for first in (0..blocks).step_by(BLOCKS_PER_READ as usize) {
            buffer.resize(BLOCKS_PER_READ.min(blocks - first) as usize * BLOCK_SIZE, 0);
            let unreadable = read_tolerantly(file, Lbn(first), &mut buffer);
            directory.unreadable |= !unreadable.is_empty();
            for (index, block) in (first..).zip(buffer.as_chunks().0) {
                if unreadable.contains(&Lbn(index)) {
                    continue;
                }
                match file.locate(Vbn(index + 1)) {
                    Some(place) if seen.insert(place) => {
                        directory.malformed |=
                            for_each_record(block, |record| visit(place, record)).is_err();
                    }
                    _ => return Self { malformed: true, ..directory },
                }
            }
        }
        directory
    }

    /// Whether every block was read and understood.
    pub fn is_sound(&self) -> bool {
        !self.malformed && !self.unreadable
    }
}

impl VolumeSet {
    /// Reads the file of `slot` as a directory, keeping whatever survives of a damaged one.
    pub fn directory(&self, slot: &Slot) -> Directory {
        self.directory_once(slot, &mut BlocksSeen::default())
    }

    /// The same, but it reads no block in `seen`, and adds those that it reads.
    pub(crate) fn directory_once(&self, slot: &Slot, seen: &mut BlocksSeen) -> Directory {
        let (file, used) =
            (self.blocks_of(&self.chain(slot)), slot.header.attributes().used_blocks());
        let mut entries = Vec::new();
        let condition =
            Directory::survey(&file, used, seen, |_, record| entries.extend(record.entries()));
        Directory { entries, ..condition }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const MFD_RECORD: &[u8] =
        b"\x16\x00\x01\x00\x00\x0A000000.DIR\x01\x00\x04\x00\x04\x00\x00\x00\xFF\xFF";

    fn block_of(bytes: &[u8]) -> Block {
        let mut block = [0; BLOCK_SIZE];
        block[..bytes.len()].copy_from_slice(bytes);
        block
    }

    #[test]
    fn the_master_directorys_own_record_is_read_and_written() {
        let mut entries = Vec::new();
        assert_eq!(parse_block(&block_of(MFD_RECORD), &mut entries), Ok(()));
        let expected = DirectoryEntry {
            name: FileName::new("000000.DIR;1"),
            id: FileId::MASTER_DIRECTORY,
            version_limit: 1,
        };
        assert_eq!(entries, [expected]);
        assert_eq!(pack(&entries, Level::Two).unwrap(), block_of(MFD_RECORD));
    }

    #[test]
    fn records_before_a_malformed_one_survive() {
        let mut entries = Vec::new();
        assert_eq!(parse_block(&block_of(&MFD_RECORD[..24]), &mut entries), Err(24));
        assert_eq!(entries.len(), 1);
    }

    #[test]
    fn many_versions_go_on_in_a_second_record() {
        let version =
            |version| DirectoryEntry::new(FileName::with_version("A.B", version), FileId::INDEX);
        let packed = pack(&(1..=63).rev().map(version).collect::<Vec<_>>(), Level::Two).unwrap();
        assert_eq!(word(&packed, 0), 4 + 4 + 62 * 8);
        assert_eq!(packed[512..524], *b"\x10\x00\xFF\x7F\x00\x03A.B\x00\x01\x00");
    }
}
