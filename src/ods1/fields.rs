//! The fields of the home block and of a header, for the accessors and for DUMP.

use super::text;
use crate::ods2::fields::Flag;
use crate::ods2::fields::fh2::{CHARACTERISTICS, RECORD_ATTRIBUTES};
use crate::vms::bytes::{checksum, is_zero, long, slice, swapped};
use crate::vms::text::{printable, unpadded};
use crate::vms::{Protection, Uic, VmsTime};

#[derive(Debug, Clone, Copy)]
enum Kind {
    Number,
    Swapped,
    Level,
    Uic,
    Protection,
    Text,
    Name,
    Date,
    Flags(&'static [Flag]),
}

#[derive(Debug, Clone, Copy)]
pub struct Field {
    pub symbol: &'static str,
    pub offset: usize,
    pub size: usize,
    kind: Kind,
    pub label: &'static str,
}

impl Field {
    pub(super) fn at(self, base: usize) -> Self {
        Self { offset: base + self.offset, ..self }
    }

    pub fn bytes<'a>(&self, block: &'a [u8]) -> &'a [u8] {
        slice(block, self.offset, self.size)
    }

    pub(super) fn get(&self, block: &[u8]) -> u32 {
        match self.kind {
            Kind::Swapped => swapped(block, self.offset),
            _ => long(self.bytes(block), 0),
        }
    }

    pub(super) fn uic(&self, block: &[u8]) -> Uic {
        let word = self.get(block) as u16;
        Uic::new(word >> 8, word & 0xFF)
    }

    pub(super) fn date(&self, block: &[u8]) -> VmsTime {
        text::date(self.bytes(block)).unwrap_or_default()
    }

    /// Whether this field holds the sum of the words before it.
    pub(super) fn checksum_holds(&self, block: &[u8]) -> bool {
        self.get(block) == u32::from(checksum(slice(block, 0, self.offset)))
    }

    /// The value, if it is best given as a number.
    pub fn number(&self, block: &[u8]) -> Option<u32> {
        matches!(self.kind, Kind::Number | Kind::Swapped | Kind::Level | Kind::Flags(_))
            .then(|| self.get(block))
    }

    /// The decoded value, safe to show.
    pub fn show(&self, block: &[u8]) -> String {
        let (value, bytes) = (self.get(block), self.bytes(block));
        match self.kind {
            Kind::Number | Kind::Swapped => value.to_string(),
            Kind::Level => format!("{}, {}", value >> 8, value & 0xFF),
            Kind::Uic => self.uic(block).to_string(),
            Kind::Protection => Protection(value as u16).to_string(),
            Kind::Name => text::file_name(bytes).to_string(),
            Kind::Flags(flags) => Flag::describe(flags, value.into()),
            Kind::Date if is_zero(bytes) => "<none specified>".into(),
            Kind::Date if self.date(block).is_set() => self.date(block).to_string(),
            Kind::Date | Kind::Text => printable(&unpadded(bytes)).into_owned(),
        }
    }
}

/// Declares a constant for each field, and one that lists them in order.
macro_rules! fields {
    ($all:ident: $($name:ident $symbol:literal $offset:literal $size:literal $kind:expr, $label:literal;)*) => {
        $(pub(super) const $name: Field =
            Field { symbol: $symbol, offset: $offset, size: $size, kind: $kind, label: $label };)*
        pub(super) const $all: &[Field] = &[$($name),*];
    };
}

fields! { HOME:
    IBSZ "H.IBSZ" 0 2 Kind::Number, "Index bitmap size";
    IBLB "H.IBLB" 2 4 Kind::Swapped, "LBN of index bitmap";
    FMAX "H.FMAX" 6 2 Kind::Number, "Maximum files";
    SBCL "H.SBCL" 8 2 Kind::Number, "Cluster factor";
    DVTY "H.DVTY" 10 2 Kind::Number, "Device type";
    VLEV "H.VLEV" 12 2 Kind::Level, "Structure level and version";
    VNAM "H.VNAM" 14 12 Kind::Text, "Volume name";
    VOWN "H.VOWN" 30 2 Kind::Uic, "Volume owner UIC";
    VPRO "H.VPRO" 32 2 Kind::Protection, "Volume protection";
    VCHA "H.VCHA" 34 2 Kind::Number, "Volume characteristics";
    DFPR "H.DFPR" 36 2 Kind::Protection, "Default file protection";
    WISZ "H.WISZ" 44 1 Kind::Number, "Default window size";
    FIEX "H.FIEX" 45 1 Kind::Number, "Default extension size";
    LRUC "H.LRUC" 46 1 Kind::Number, "Directory cache limit";
    REVD "H.REVD" 47 7 Kind::Date, "Revision date";
    REVC "H.REVC" 54 2 Kind::Number, "Revision number";
    CHK1 "H.CHK1" 58 2 Kind::Number, "First checksum";
    VDAT "H.VDAT" 60 13 Kind::Date, "Creation date";
    PKSR "H.PKSR" 456 4 Kind::Swapped, "Serial number";
    INDN "H.INDN" 472 12 Kind::Text, "Volume name, as text";
    INDO "H.INDO" 484 12 Kind::Text, "Owner, as text";
    INDF "H.INDF" 496 12 Kind::Text, "Format";
    CHK2 "H.CHK2" 510 2 Kind::Number, "Second checksum";
}

fields! { HEADER_AREA:
    IDOF "H.IDOF" 0 1 Kind::Number, "Identification area offset";
    MPOF "H.MPOF" 1 1 Kind::Number, "Map area offset";
    FNUM "H.FNUM" 2 2 Kind::Number, "File number";
    FSEQ "H.FSEQ" 4 2 Kind::Number, "Sequence number";
    FLEV "H.FLEV" 6 2 Kind::Level, "Structure level and version";
    FOWN "H.FOWN" 8 2 Kind::Uic, "File owner UIC";
    FPRO "H.FPRO" 10 2 Kind::Protection, "File protection";
    FCHA "H.FCHA" 12 2 Kind::Flags(CHARACTERISTICS), "File characteristics";
    RTYP "F.RTYP" 14 1 Kind::Number, "Record type";
    RATT "F.RATT" 15 1 Kind::Flags(RECORD_ATTRIBUTES), "Record attributes";
    RSIZ "F.RSIZ" 16 2 Kind::Number, "Record size";
    HIBK "F.HIBK" 18 4 Kind::Swapped, "Highest block";
    EFBK "F.EFBK" 22 4 Kind::Swapped, "End of file block";
    FFBY "F.FFBY" 26 2 Kind::Number, "End of file byte";
    CKSM "H.CKSM" 510 2 Kind::Number, "Checksum";
}

fields! { IDENT_AREA:
    FNAM "I.FNAM" 0 10 Kind::Name, "File name";
    RVNO "I.RVNO" 10 2 Kind::Number, "Revision number";
    RVDT "I.RVDT" 12 13 Kind::Date, "Revision date";
    CRDT "I.CRDT" 25 13 Kind::Date, "Creation date";
    EXDT "I.EXDT" 38 7 Kind::Date, "Expiration date";
}

fields! { MAP_AREA:
    ESQN "M.ESQN" 0 1 Kind::Number, "Extension segment number";
    ERVN "M.ERVN" 1 1 Kind::Number, "Extension volume number";
    EFNU "M.EFNU" 2 2 Kind::Number, "Extension file number";
    EFSQ "M.EFSQ" 4 2 Kind::Number, "Extension sequence number";
    CTSZ "M.CTSZ" 6 1 Kind::Number, "Size of a count";
    LBSZ "M.LBSZ" 7 1 Kind::Number, "Size of an LBN";
    USE "M.USE" 8 1 Kind::Number, "Map words in use";
    MAX "M.MAX" 9 1 Kind::Number, "Map words available";
}
