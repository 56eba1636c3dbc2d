//! One copy of a block, as it was found.

use super::block::{BlockHeader, Identity, due_crc};
use super::finding::Flaw;
use super::records::{Record, Records, parse_records};
use super::store::Place;
use super::summary::Summary;
use crate::ods2::FileId;

#[derive(Debug)]
pub struct BlockCopy {
    pub number: u32,
    pub is_parity: bool,
    /// Zero in an XOR block whose group is of even size.
    pub volume: u16,
    pub file_id: FileId,
    pub place: Place,
    /// The CRC that its header promises; in a set without CRCs, that of its bytes.
    pub crc: u32,
    /// The CRC that its bytes have.
    pub actual_crc: u32,
    pub flaw: Option<Flaw>,
    pub is_well_formed: bool,
    pub records: Vec<Record>,
}

impl BlockCopy {
    /// `bytes` start with the header, and may stop short of the end of the block.
    pub fn examine(bytes: &[u8], place: Place, set: &Identity) -> Self {
        let (header, due) = (BlockHeader(bytes), due_crc(bytes));
        let crc = if set.has_crc { header.crc() } else { due };
        let flaw = if bytes.len() < set.block_size {
            Some(Flaw::Short)
        } else {
            (crc != due).then_some(Flaw::Crc)
        };
        let Records { records, are_well_formed } = if header.is_parity() {
            Records { records: Vec::new(), are_well_formed: true }
        } else {
            parse_records(bytes)
        };
        Self {
            number: header.number(),
            is_parity: header.is_parity(),
            volume: header.volume(),
            file_id: header.file_id(),
            place,
            crc,
            actual_crc: due,
            flaw,
            is_well_formed: are_well_formed,
            records,
        }
    }

    /// The first block of each volume has one.
    pub fn summary(&self) -> Option<&Summary> {
        match self.records.first() {
            Some(Record::Summary(summary)) => Some(summary),
            _ => None,
        }
    }
}
