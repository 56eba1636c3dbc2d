//! Directory files: reading their records, and laying them out again.

use std::cmp::Ordering;

use super::fields::dir;
use super::ident::{LONGEST_NAME, NameType};
use super::{Error, FileBlocks, FileId, Level, Slot, Vbn, VolumeSet};
use crate::device::{BLOCK_SIZE, Block, BlockDevice, Lbn, read_tolerantly};
use crate::vms::bytes::word;
use crate::vms::{FileName, fold};

const END_OF_RECORDS: u16 = 0xFFFF;
const RECORD_HEAD: usize = dir::NAME.offset;
const VERSION_SIZE: usize = dir::FID.span().end;
const RECORD_SPACE: usize = BLOCK_SIZE - 2;
const BLOCKS_PER_READ: u64 = 256;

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

    /// The order of the names alone. ODS-5 ignores case.
    pub(crate) fn name_order(&self, other: &Self, level: Level) -> Ordering {
        let (this, that) = (self.name.base(), other.name.base());
        match level {
            Level::Two => this.cmp(that),
            Level::Five => this.chars().map(fold).cmp(that.chars().map(fold)),
        }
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

/// Appends the entries of one block. An error gives the offset of the first malformed record.
pub(crate) fn parse_block(block: &Block, entries: &mut Vec<DirectoryEntry>) -> Result<(), usize> {
    let mut at = 0;
    while word(block, at) != END_OF_RECORDS {
        let end = at + 2 + usize::from(word(block, at));
        let Some(record @ &[_, _, _, _, flags, length, ..]) = block[..RECORD_SPACE].get(at..end)
        else {
            return Err(at);
        };
        let name_end = RECORD_HEAD + usize::from(length);
        let (versions, left_over) =
            record.get(name_end.next_multiple_of(2)..).ok_or(at)?.as_chunks::<VERSION_SIZE>();
        if flags & 7 != 0 || length == 0 || versions.is_empty() || !left_over.is_empty() {
            return Err(at);
        }
        let base = NameType::decode(flags >> 3, &record[RECORD_HEAD..name_end]);
        entries.extend(versions.iter().map(|version| DirectoryEntry {
            name: FileName::with_version(&base, dir::VERSION.get(version) as u16),
            id: dir::FID.fid(version),
            version_limit: dir::VERLIMIT.get(record) as u16,
        }));
        at = end;
    }
    Ok(())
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
    /// Reads the first `used` blocks of `file`. A block for which `is_new` is false counts as
    /// malformed; that lets a caller read each block of a disk once, whatever the maps claim.
    pub(crate) fn read(
        file: &FileBlocks,
        used: u64,
        mut is_new: impl FnMut(u8, Lbn) -> bool,
    ) -> Self {
        let blocks = used.min(file.plausible_blocks());
        let mut directory = Self { malformed: blocks < used || used == 0, ..Self::default() };
        let mut buffer = Vec::new();
        for first in (0..blocks).step_by(BLOCKS_PER_READ as usize) {
            buffer.resize(BLOCKS_PER_READ.min(blocks - first) as usize * BLOCK_SIZE, 0);
            let unreadable = read_tolerantly(file, Lbn(first), &mut buffer);
            directory.unreadable |= !unreadable.is_empty();
            for (index, block) in (first..).zip(buffer.as_chunks().0) {
                if unreadable.contains(&Lbn(index)) {
                    continue;
                }
                if !file.locate(Vbn(index + 1)).is_some_and(|(rvn, lbn)| is_new(rvn, lbn)) {
                    directory.malformed = true;
                    return directory;
                }
                directory.malformed |= parse_block(block, &mut directory.entries).is_err();
            }
        }
        directory.malformed |= file.blocks() == 0;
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
        self.directory_once(slot, &mut rustc_hash::FxHashSet::default())
    }

    /// The same, but it reads no block in `seen`, and adds those that it reads.
    pub(crate) fn directory_once(
        &self,
        slot: &Slot,
        seen: &mut rustc_hash::FxHashSet<(u8, Lbn)>,
    ) -> Directory {
        let file = self.blocks_of(&self.chain(slot));
        Directory::read(&file, slot.header.attributes().used_blocks(), |rvn, lbn| {
            seen.insert((rvn, lbn))
        })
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
