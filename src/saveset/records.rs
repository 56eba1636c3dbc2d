//! The records (BRH$) inside a block.

use super::attributes::{VOLNAME, attributes};
use super::block::HEADER_SIZE;
use super::file::FileRecord;
use super::summary::{PhysicalVolume, Summary};
use crate::device::BLOCK_SIZE;
use crate::vms::bytes::{is_zero, long, slice, word};
use crate::vms::text::unpadded;

pub const RECORD_HEADER_SIZE: usize = 16;

pub const NULL: u16 = 0;
pub const SUMMARY: u16 = 1;
pub const VOLUME: u16 = 2;
pub const FILE: u16 = 3;
pub const VBN: u16 = 4;
pub const PHYSVOL: u16 = 5;
pub const LBN: u16 = 6;
pub const FILE_EXT: u16 = 8;
pub const LBN_576: u16 = 9;
pub const ALIAS: u16 = 11;

const BAD_DATA: u32 = 1;
const NONSEQUENTIAL: u32 = 4;
const BLOCK_ERRORS: u32 = 8;

/// Disk blocks in a record.
#[derive(Debug, Clone, Copy)]
pub struct Run {
    /// The VBN or LBN of the first.
    pub address: u32,
    pub count: u16,
    /// Where they start in the block of the set.
    pub offset: u16,
    /// Whether the disk gave BACKUP an error for them.
    pub is_bad: bool,
    pub is_nonsequential: bool,
}

#[derive(Debug, Clone)]
pub enum Record {
    Summary(Box<Summary>),
    /// The label of a disk that was saved with /IMAGE.
    Volume(Box<str>),
    Physical(Box<PhysicalVolume>),
    Alias,
    File(Box<FileRecord>),
    FileExtension(Box<FileRecord>),
    FileData(Run),
    DiskData(Run),
    LongSectors,
}

#[derive(Default)]
pub struct Records {
    /// Up to the first that makes no sense.
    pub records: Vec<Record>,
    /// Whether they all make sense, and end where the block does.
    pub are_well_formed: bool,
}

/// The runs of the data record at `at`: one, unless single blocks of it are marked bad.
fn runs(block: &[u8], at: usize, body: &[u8]) -> impl Iterator<Item = Run> {
    let (flags, address, errors) = (long(block, at + 4), long(block, at + 8), word(block, at + 12));
    let blocks = (body.len() / BLOCK_SIZE) as u16;
    let has_errors = flags & BLOCK_ERRORS != 0;
    let count = if has_errors { 1 } else { blocks.max(1) };
    (0..blocks).step_by(count.into()).map(move |index| Run {
        address: address.saturating_add(index.into()),
        count,
        offset: (at + RECORD_HEADER_SIZE + usize::from(index) * BLOCK_SIZE) as u16,
        is_bad: if has_errors {
            errors.checked_shr(index.into()).is_none_or(|bits| bits & 1 == 1)
        } else {
            flags & BAD_DATA != 0
        },
        is_nonsequential: flags & NONSEQUENTIAL != 0,
    })
}

fn volume_label(body: &[u8]) -> Option<String> {
    let label = attributes(body)?.find(|(code, _)| *code == VOLNAME);
    Some(label.map(|(_, label)| unpadded(label)).unwrap_or_default())
}

/// Adds the record at `at` and returns the offset of the next, unless it is malformed.
fn take_record(block: &[u8], at: usize, records: &mut Vec<Record>) -> Option<usize> {
    let (size, kind) = (usize::from(word(block, at)), word(block, at + 2));
    let body = slice(block, at + RECORD_HEADER_SIZE, size);
    match kind {
        VBN | LBN if size % BLOCK_SIZE != 0 => return None,
        VBN if long(block, at + 8) == 0 => return None,
        // A block that was cut short still has the start of its data.
        VBN => records.extend(runs(block, at, body).map(Record::FileData)),
        LBN => records.extend(runs(block, at, body).map(Record::DiskData)),
        _ if body.len() < size => return None,
        SUMMARY => records.push(Record::Summary(Summary::parse(body)?.into())),
        VOLUME => records.push(Record::Volume(volume_label(body)?.into())),
        PHYSVOL => records.push(Record::Physical(PhysicalVolume::parse(body)?.into())),
        FILE => {
            let file = FileRecord::parse(body).filter(|file| !file.path.is_empty())?;
            records.push(Record::File(file.into()));
        }
        FILE_EXT => records.push(Record::FileExtension(FileRecord::parse(body)?.into())),
        ALIAS => records.push(Record::Alias),
        LBN_576 => records.push(Record::LongSectors),
        // Zeros in place of a record header: what follows could be anything.
        NULL if size == 0 && !is_zero(&block[at..]) => return None,
        NULL if size == 0 => return Some(block.len()),
        // No version has had so many types. Others that are unknown are skipped.
        256.. => return None,
        _ => {}
    }
    Some(at + RECORD_HEADER_SIZE + size)
}

pub fn parse_records(block: &[u8]) -> Records {
    let (mut records, mut at) = (Vec::with_capacity(1), HEADER_SIZE);
    while at + RECORD_HEADER_SIZE <= block.len() {
        match take_record(block, at, &mut records) {
            Some(next) => at = next,
            None => return Records { records, are_well_formed: false },
        }
    }
    Records { records, are_well_formed: at <= block.len() }
}
