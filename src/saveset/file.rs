//! A saved file: what its FILE record says, and which of its blocks the set holds.

use std::sync::Arc;

use super::attributes::{self as code, attributes};
use super::block::BlockHeader;
use super::contents::Piece;
use crate::ods2::{Characteristics, FileId};
use crate::rms::RecordAttributes;
use crate::vms::bytes::{byte, long, quad, word};
use crate::vms::text::latin1;
use crate::vms::{DirectoryPath, FileName, Protection, Uic, VmsTime};

pub const NO_BACKUP: Characteristics = Characteristics::from_bits_retain(2);
/// INDEXF.SYS, BITMAP.SYS, BADBLK.SYS and BADLOG.SYS, whose data BACKUP never saves.
const NEVER_SAVED: [u32; 4] = [1, 2, 3, 9];

#[derive(Debug, Clone, Default)]
pub struct FileRecord {
    /// As stored, with the escapes of ODS-5.
    pub(super) path: String,
    pub id: FileId,
    pub back_link: FileId,
    pub allocated: u32,
    pub owner: Uic,
    pub protection: Protection,
    pub characteristics: Characteristics,
    pub attributes: RecordAttributes,
    pub revision: u16,
    pub created: VmsTime,
    pub revised: VmsTime,
    pub expires: VmsTime,
    pub backed_up: VmsTime,
    /// Whole entries, packed.
    pub acl: Vec<u8>,
}

impl FileRecord {
    /// Reads a FILE record, or a FILE_EXT record, which has only some of the attributes.
    pub(super) fn parse(body: &[u8]) -> Option<Self> {
        let time = |value| VmsTime(quad(value, 0) as i64);
        let mut file = Self::default();
        for (code, value) in attributes(body)? {
            match code {
                code::FILENAME => file.path = latin1(value),
                code::FID => file.id = FileId::from_bytes(value),
                code::BACKLINK => file.back_link = FileId::from_bytes(value),
                code::FILESIZE => file.allocated = long(value, 0),
                code::UIC => file.owner = Uic(long(value, 0)),
                code::FPRO => file.protection = Protection(word(value, 0)),
                code::UCHAR => {
                    file.characteristics = Characteristics::from_bits_retain(long(value, 0));
                }
                code::RECATTR => {
                    file.attributes = RecordAttributes(std::array::from_fn(|at| byte(value, at)));
                }
                code::REVISION => file.revision = word(value, 0),
                code::CREDATE => file.created = time(value),
                code::REVDATE => file.revised = time(value),
                code::EXPDATE => file.expires = time(value),
                code::BAKDATE => file.backed_up = time(value),
                code::ACLSEGMENT => file.acl.extend(value),
                _ => {}
            }
        }
        Some(file)
    }

    /// As much as a block header knows of the file that it names.
    pub(super) fn named_in(header: BlockHeader<'_>) -> Self {
        Self {
            path: header.file_path(),
            id: header.file_id(),
            allocated: header.file_allocation(),
            attributes: header.file_attributes(),
            ..Self::default()
        }
    }

    pub(super) fn most_blocks(&self) -> u64 {
        let attributes = &self.attributes;
        attributes.used_blocks().max(attributes.allocated_blocks()).max(self.allocated.into())
    }

    pub fn is_reserved(&self) -> bool {
        self.id.looks_reserved() && self.path.starts_with("[000000]")
    }
}

/// Where the name and attributes of a file come from.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Provenance {
    Record,
    /// A FILE record in the block of this number, which is not sound.
    DoubtfulRecord(u32),
    /// The FILE record is gone, and with it the end-of-file mark.
    BlockHeader,
}

#[derive(Debug, Clone)]
pub struct SavedFile {
    /// None for a file that BACKUP found in no directory.
    pub directory: Option<Arc<DirectoryPath>>,
    pub name: FileName,
    pub record: Box<FileRecord>,
    pub provenance: Provenance,
    /// Whether it was reached through an entry other than its primary one.
    pub is_alias: bool,
    /// For an alias without data of its own, the index of the file that has it.
    pub data_of: Option<usize>,
    /// Whether a loss, or the end of the set, came while it was the current file.
    pub(super) is_interrupted: bool,
    /// In VBN order, without overlaps.
    pub(super) pieces: Vec<Piece>,
    /// How many blocks it is given, with the zeros for those that are lost.
    pub(super) blocks: u64,
    /// Whether its pieces are given end to end, as the gaps between them are implausibly long.
    pub is_closed_up: bool,
}

impl SavedFile {
    pub(super) fn saved_end(&self) -> u64 {
        self.pieces.last().map_or(0, Piece::end)
    }

    pub fn is_directory(&self) -> bool {
        self.record.characteristics.contains(Characteristics::DIRECTORY)
            && self.name.names_a_directory()
    }

    /// Whether BACKUP left the data out on purpose, as it does for a file marked NOBACKUP.
    pub fn is_unsaved(&self) -> bool {
        let record = &self.record;
        let is_exempt = record.characteristics.contains(NO_BACKUP)
            && !record.characteristics.contains(Characteristics::DIRECTORY)
            || record.is_reserved() && NEVER_SAVED.contains(&record.id.number);
        is_exempt && self.pieces.is_empty() && record.attributes.byte_length() > 0
    }

    /// How many bytes the file should have: up to its mark, or all of its buckets.
    pub fn length(&self) -> u64 {
        let (record, saved) = (&self.record, self.saved_end());
        let blocks = match self.provenance {
            Provenance::BlockHeader if saved == 0 => record.allocated.into(),
            Provenance::BlockHeader => saved,
            _ if !record.attributes.has_buckets() => return record.attributes.byte_length(),
            // Relative and indexed files are saved to their full allocation, whatever their mark says.
            _ if self.is_interrupted => saved.max(record.allocated.into()),
            _ => saved.max(record.attributes.used_blocks().min(record.allocated.into())),
        };
        blocks * 512
    }

    /// Settles how many blocks the file is given, taking those that are lost out of `zeros`.
    pub(super) fn fill_gaps(&mut self, zeros: &mut u64) {
        let held: u64 = self.pieces.iter().map(|piece| u64::from(piece.count)).sum();
        let is_end_lost = self.is_interrupted && !self.is_unsaved() && self.data_of.is_none();
        let wanted = if is_end_lost { self.length().div_ceil(512) } else { 0 };
        let choices = [self.saved_end().max(wanted), self.saved_end(), held];
        self.blocks = choices.into_iter().find(|blocks| blocks - held <= *zeros).unwrap_or(held);
        *zeros -= self.blocks - held;
        self.is_closed_up = self.blocks < self.saved_end();
        if self.is_closed_up {
            let mut next = 0;
            for piece in &mut self.pieces {
                (piece.first, next) = (next, next + u32::from(piece.count));
            }
        }
    }

    pub(super) fn lacks_its_end(&self) -> bool {
        let due = self.length().div_ceil(512).min(self.record.allocated.into());
        let has_own_data = !self.is_unsaved() && self.data_of.is_none();
        self.provenance != Provenance::BlockHeader && has_own_data && self.saved_end() < due
    }
}
