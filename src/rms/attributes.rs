//! What a file header says about the records of its file.

use crate::vms::bytes::{byte, swapped, word};

/// How records are delimited.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum RecordFormat {
    /// UDF: plain bytes.
    Undefined,
    /// FIX: records of one size.
    Fixed,
    /// VAR: a count word before each record.
    Variable,
    /// VFC: as VAR, with a fixed control area at the start of each record.
    Vfc,
    /// STM: records end in CR LF.
    Stream,
    /// STMLF: records end in LF.
    StreamLf,
    /// STMCR: records end in CR.
    StreamCr,
    /// A code that VMS does not define.
    Unknown(u8),
}

impl RecordFormat {
    const KNOWN: [(Self, &str); 7] = [
        (Self::Undefined, "UDF"),
        (Self::Fixed, "FIX"),
        (Self::Variable, "VAR"),
        (Self::Vfc, "VFC"),
        (Self::Stream, "STM"),
        (Self::StreamLf, "STMLF"),
        (Self::StreamCr, "STMCR"),
    ];

    /// The abbreviation that RMS uses.
    pub fn name(self) -> &'static str {
        Self::KNOWN.iter().find(|known| known.0 == self).map_or("unknown", |known| known.1)
    }
}

/// How records are arranged.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Organization {
    /// One after another, up to the end-of-file mark.
    Sequential,
    /// In numbered cells.
    Relative,
    /// In buckets, by key.
    Indexed,
    /// Any other code.
    Other(u8),
}

impl Organization {
    /// The keyword that FDL uses.
    pub fn name(self) -> &'static str {
        match self {
            Self::Sequential => "sequential",
            Self::Relative => "relative",
            Self::Indexed => "indexed",
            Self::Other(_) => "other",
        }
    }
}

/// How records become lines.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum CarriageControl {
    /// They do not.
    None,
    /// The first byte of each record says how.
    Fortran,
    /// Each record is one line.
    Implied,
    /// The VFC control area says how.
    Print,
}

impl CarriageControl {
    /// The abbreviation that RMS uses.
    pub fn name(self) -> &'static str {
        match self {
            Self::None => "none",
            Self::Fortran => "FTN",
            Self::Implied => "CR",
            Self::Print => "PRN",
        }
    }
}

/// The 32 bytes of record attributes (FAT$) in a file header.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct RecordAttributes(pub [u8; 32]);

impl RecordAttributes {
    /// Attributes of an empty sequential file. `record_size` is RSIZE, and for FIX also MAXREC.
    pub fn sequential(format: RecordFormat, control: CarriageControl, record_size: u16) -> Self {
        let mut bytes = [0; 32];
        bytes[0] = match format {
            RecordFormat::Unknown(code) => code & 0xF,
            known => {
                RecordFormat::KNOWN.iter().position(|entry| entry.0 == known).unwrap_or(0) as u8
            }
        };
        bytes[1] = match control {
            CarriageControl::None => 0,
            CarriageControl::Fortran => 1,
            CarriageControl::Implied => 2,
            CarriageControl::Print => 4,
        };
        bytes[2..4].copy_from_slice(&record_size.to_le_bytes());
        if format == RecordFormat::Fixed {
            bytes[16..18].copy_from_slice(&record_size.to_le_bytes());
        }
        Self(bytes)
    }

    /// The low half of RTYPE.
    pub fn format(&self) -> RecordFormat {
        let code = self.0[0] & 0xF;
        RecordFormat::KNOWN
            .get(usize::from(code))
            .map_or(RecordFormat::Unknown(code), |known| known.0)
    }

    /// The high half of RTYPE.
    pub fn organization(&self) -> Organization {
        match self.0[0] >> 4 {
            0 => Organization::Sequential,
            1 => Organization::Relative,
            2 => Organization::Indexed,
            code => Organization::Other(code),
        }
    }

    /// Whether it is relative or indexed, and so uses its blocks whatever its end-of-file mark says.
    pub(crate) fn has_buckets(&self) -> bool {
        matches!(self.organization(), Organization::Relative | Organization::Indexed)
    }

    /// Bits 0 to 2 of RATTRIB; the lowest wins if several are set.
    pub fn carriage_control(&self) -> CarriageControl {
        match self.0[1].trailing_zeros() {
            0 => CarriageControl::Fortran,
            1 => CarriageControl::Implied,
            2 => CarriageControl::Print,
            _ => CarriageControl::None,
        }
    }

    /// Whether the file is a symbolic link, whose bytes are a POSIX path.
    pub fn is_symbolic_link(&self) -> bool {
        // A special file keeps its type in the byte of attributes: 4 before V8.2, then 5.
        self.organization() == Organization::Other(4) && matches!(self.0[1], 4 | 5)
    }

    /// Whether a record may cross from one block into the next.
    pub fn spans_blocks(&self) -> bool {
        self.0[1] & 0x08 == 0
    }

    /// Whether the count words of records are stored high byte first.
    pub fn has_big_endian_counts(&self) -> bool {
        self.0[1] & 0x10 != 0
    }

    /// RSIZE: the size of a FIX record, otherwise of the longest.
    pub fn record_size(&self) -> u16 {
        word(&self.0, 2)
    }

    /// MAXREC: the largest record allowed; 0 is no limit.
    pub fn maximum_record_size(&self) -> u16 {
        word(&self.0, 16)
    }

    /// BKTSIZE, in blocks.
    pub fn bucket_size(&self) -> u8 {
        byte(&self.0, 14)
    }

    /// The size of a record's control area: 0 unless the format is VFC.
    pub fn control_size(&self) -> u8 {
        match (self.format(), byte(&self.0, 15)) {
            (RecordFormat::Vfc, 0) => 2,
            (RecordFormat::Vfc, size) => size,
            _ => 0,
        }
    }

    /// HIBLK: the blocks allocated.
    pub fn allocated_blocks(&self) -> u64 {
        swapped(&self.0, 4).into()
    }

    /// The length up to the end-of-file mark.
    pub fn byte_length(&self) -> u64 {
        match u64::from(swapped(&self.0, 8)) {
            0 => 0,
            block => (block - 1) * 512 + u64::from(word(&self.0, 12)),
        }
    }

    /// Sets HIBLK and the end-of-file mark.
    pub(crate) fn set_sizes(&mut self, allocated_blocks: u32, bytes: u64) {
        let end_block = u32::try_from(bytes / 512 + 1).unwrap_or(u32::MAX);
        self.0[4..8].copy_from_slice(&allocated_blocks.rotate_left(16).to_le_bytes());
        self.0[8..12].copy_from_slice(&end_block.rotate_left(16).to_le_bytes());
        self.0[12..14].copy_from_slice(&((bytes % 512) as u16).to_le_bytes());
    }

    /// Of a directory: the version limit that new names get; 0 is none.
    pub(crate) fn default_version_limit(&self) -> u16 {
        word(&self.0, 30)
    }

    pub(crate) fn set_record_size(&mut self, size: u16) {
        self.0[2..4].copy_from_slice(&size.to_le_bytes());
    }

    pub(crate) fn set_control_size(&mut self, size: u8) {
        self.0[15] = size;
    }

    /// The blocks that hold data up to the end-of-file mark.
    pub fn used_blocks(&self) -> u64 {
        self.byte_length().div_ceil(512)
    }
}
