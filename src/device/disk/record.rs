//! The bytes of journal and draft files, as docs/formats.md specifies them.

use crate::vms::bytes::{long, quad};

/// The size of the file header and of a record's head. Payloads are padded to a multiple of it.
pub const UNIT: usize = 32;
pub const VERSION: u32 = 2;
/// It lacks disk records, the count in end records, and [`Marks::WAS_ZERO`].
pub const FIRST_VERSION: u32 = 1;

/// The two uses of the format.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    Journal,
    Draft,
}

impl Purpose {
    pub fn name(self) -> &'static str {
        match self {
            Self::Journal => "undo journal",
            Self::Draft => "draft",
        }
    }

    pub fn magic(self) -> &'static [u8; 8] {
        match self {
            Self::Journal => b"DSKBUNDO",
            Self::Draft => b"DSKBDRFT",
        }
    }

    pub fn file_header(self, version: u32) -> [u8; UNIT] {
        let mut header = [0; UNIT];
        header[..8].copy_from_slice(self.magic());
        header[8..12].copy_from_slice(&version.to_le_bytes());
        sealed(header)
    }
}

fn sealed(mut unit: [u8; UNIT]) -> [u8; UNIT] {
    let checksum = crc32fast::hash(&unit[..UNIT - 4]);
    unit[UNIT - 4..].copy_from_slice(&checksum.to_le_bytes());
    unit
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Begin = 1,
    Blocks = 2,
    End = 3,
    Disk = 4,
}

bitflags::bitflags! {
    /// What a record says of its blocks besides their bytes.
    #[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
    pub struct Marks: u8 {
        const WAS_UNREADABLE = 1;
        const WAS_FORCED = 2;
        const FORCED = 4;
        /// The old bytes were all zero, and the record leaves them out.
        const WAS_ZERO = 8;
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Head {
    pub kind: Kind,
    pub flags: u8,
    pub length: u32,
    pub values: [u64; 2],
    pub payload_checksum: u32,
}

impl Head {
    pub fn decode(unit: &[u8; UNIT]) -> Option<Self> {
        let kinds = [Kind::Begin, Kind::Blocks, Kind::End, Kind::Disk];
        let kind = kinds
            .into_iter()
            .find(|&kind| kind as u8 == unit[0])
            .filter(|_| sealed(*unit) == *unit)?;
        Some(Self {
            kind,
            flags: unit[1],
            length: long(unit, 4),
            values: [quad(unit, 8), quad(unit, 16)],
            payload_checksum: long(unit, 24),
        })
    }

    /// Appends a whole record to `out`.
    pub fn encode(out: &mut Vec<u8>, kind: Kind, flags: u8, values: [u64; 2], payload: &[&[u8]]) {
        let mut checksum = crc32fast::Hasher::new();
        for part in payload {
            checksum.update(part);
        }
        let length: usize = payload.iter().map(|part| part.len()).sum();
        let mut unit = [0; UNIT];
        unit[..2].copy_from_slice(&[kind as u8, flags]);
        unit[4..8].copy_from_slice(&(length as u32).to_le_bytes());
        unit[8..16].copy_from_slice(&values[0].to_le_bytes());
        unit[16..24].copy_from_slice(&values[1].to_le_bytes());
        unit[24..28].copy_from_slice(&checksum.finalize().to_le_bytes());
        out.extend(sealed(unit));
        for part in payload {
            out.extend_from_slice(part);
        }
        out.resize(out.len().next_multiple_of(UNIT), 0);
    }

    /// The size of the record, head and padding included.
    pub fn size(&self) -> u64 {
        (u64::from(self.length) + UNIT as u64).next_multiple_of(UNIT as u64)
    }
}
