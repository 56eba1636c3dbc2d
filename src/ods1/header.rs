//! A file header: a view over any 512 bytes.

use super::fields::{self, Field};
use super::text::file_name;
use crate::device::{Block, Lbn};
use crate::ods2::{Characteristics, Extent};
use crate::rms::RecordAttributes;
use crate::vms::bytes::{byte, slice, word};
use crate::vms::{FileName, Protection, Uic, VmsTime};

const LEVEL: u32 = 0x0101;
/// The header area and the ident area have this many words each.
const AREA_WORDS: u32 = 23;
const POINTERS: usize = 10;

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Header(pub Block);

impl Header {
    fn ident(&self, field: Field) -> Field {
        field.at(2 * fields::IDOF.get(&self.0) as usize)
    }

    fn map(&self, field: Field) -> Field {
        field.at(2 * fields::MPOF.get(&self.0) as usize)
    }

    /// The title and the fields of each area, at their true offsets.
    pub fn areas(&self) -> [(&'static str, Vec<Field>); 3] {
        [
            ("Header area", fields::HEADER_AREA.to_vec()),
            (
                "Identification area",
                fields::IDENT_AREA.iter().map(|&field| self.ident(field)).collect(),
            ),
            ("Map area", fields::MAP_AREA.iter().map(|&field| self.map(field)).collect()),
        ]
    }

    /// Whether a block is laid out as a header, whatever its number and checksum.
    pub fn is_well_formed(block: &Block) -> bool {
        let (ident, map) = (fields::IDOF.get(block), fields::MPOF.get(block));
        let in_map = |field: Field| field.at(2 * map as usize).get(block);
        fields::FLEV.get(block) == LEVEL
            && ident >= AREA_WORDS
            && map >= ident + AREA_WORDS
            && map + 5 + in_map(fields::USE) <= 255
            && matches!((in_map(fields::CTSZ), in_map(fields::LBSZ)), (1, 3) | (2, 2) | (2, 4))
    }

    pub fn is_sound(&self) -> bool {
        Self::is_well_formed(&self.0) && self.number() != 0 && fields::CKSM.checksum_holds(&self.0)
    }

    /// Zero once the file is deleted.
    pub fn number(&self) -> u16 {
        fields::FNUM.get(&self.0) as u16
    }

    pub fn sequence(&self) -> u16 {
        fields::FSEQ.get(&self.0) as u16
    }

    pub fn segment(&self) -> u32 {
        self.map(fields::ESQN).get(&self.0)
    }

    /// The number and sequence number of the next header.
    pub(super) fn extension(&self) -> Option<(u16, u16)> {
        let [number, sequence] =
            [fields::EFNU, fields::EFSQ].map(|field| self.map(field).get(&self.0) as u16);
        (number != 0).then_some((number, sequence))
    }

    pub fn owner(&self) -> Uic {
        fields::FOWN.uic(&self.0)
    }

    pub fn protection(&self) -> Protection {
        Protection(fields::FPRO.get(&self.0) as u16)
    }

    pub fn characteristics(&self) -> Characteristics {
        Characteristics::from_bits_retain(fields::FCHA.get(&self.0))
    }

    pub(super) fn attributes(&self) -> RecordAttributes {
        RecordAttributes(std::array::from_fn(|at| self.0[fields::RTYP.offset + at]))
    }

    pub fn has_end_of_file(&self) -> bool {
        fields::EFBK.get(&self.0) != 0
    }

    /// The name that the file was made with. Renaming changes only the directory.
    pub fn name(&self) -> FileName {
        file_name(self.ident(fields::FNAM).bytes(&self.0))
    }

    pub fn revision(&self) -> u16 {
        self.ident(fields::RVNO).get(&self.0) as u16
    }

    pub fn created(&self) -> VmsTime {
        self.ident(fields::CRDT).date(&self.0)
    }

    pub fn revised(&self) -> VmsTime {
        self.ident(fields::RVDT).date(&self.0)
    }

    pub fn expires(&self) -> VmsTime {
        self.ident(fields::EXDT).date(&self.0)
    }

    /// The sizes of a pointer's count and LBN, if they are not the only ones that were ever used.
    pub(super) fn unusual_pointers(&self) -> Option<[u32; 2]> {
        Some([fields::CTSZ, fields::LBSZ].map(|field| self.map(field).get(&self.0)))
            .filter(|sizes| *sizes != [1, 3])
    }

    /// The extents of this header alone, in VBN order.
    pub fn extents(&self) -> impl Iterator<Item = Extent> {
        let words =
            if self.unusual_pointers().is_some() { 0 } else { self.map(fields::USE).get(&self.0) };
        let start = self.map(fields::ESQN).offset + POINTERS;
        slice(&self.0, start, 2 * words as usize).chunks_exact(4).map(|pointer| Extent {
            lbn: Lbn(u64::from(byte(pointer, 0)) << 16 | u64::from(word(pointer, 2))),
            count: u64::from(byte(pointer, 1)) + 1,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_pointer_has_the_high_byte_of_its_lbn_first() {
        let mut block = [0; 512];
        block[..8].copy_from_slice(&[23, 46, 1, 0, 1, 0, 1, 1]);
        block[98..110]
            .copy_from_slice(&[1, 3, 4, 204, 0x00, 0x04, 0xD7, 0x69, 0x06, 0x15, 0x60, 0xCC]);
        let extents: Vec<_> =
            Header(block).extents().map(|extent| (extent.count, extent.lbn.0)).collect();
        assert_eq!(extents, [(5, 27_095), (22, 445_536)]);
    }
}
