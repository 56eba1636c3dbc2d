use std::fmt;
use std::str::FromStr;

use crate::vms::bytes::{byte, word};
use crate::vms::{ValueError, parse_number};

/// A file identification: `(number,sequence,rvn)`.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct FileId {
    /// The header's slot in the index file; 24 bits.
    pub number: u32,
    /// Which use of that slot this is.
    pub sequence: u16,
    /// The member of the volume set; 0 means the volume that stores this FID.
    pub rvn: u8,
}

impl FileId {
    /// INDEXF.SYS.
    pub const INDEX: Self = Self::reserved(1);
    /// BITMAP.SYS.
    pub const BITMAP: Self = Self::reserved(2);
    /// BADBLK.SYS.
    pub const BAD_BLOCKS: Self = Self::reserved(3);
    /// The master directory, 000000.DIR.
    pub const MASTER_DIRECTORY: Self = Self::reserved(4);
    /// VOLSET.SYS.
    pub const VOLUME_SET: Self = Self::reserved(6);
    /// CONTIN.SYS, whose header maps the rest of a file on each later disk of a loosely coupled set.
    pub(crate) const CONTINUATION: Self = Self::reserved(7);
    pub(crate) const HIGHEST_NUMBER: u32 = 0xFF_FFFF;

    pub(crate) const fn reserved(number: u16) -> Self {
        Self { number: number as u32, sequence: number, rvn: 0 }
    }

    pub(crate) fn from_bytes(bytes: &[u8]) -> Self {
        let number = u32::from(word(bytes, 0)) | u32::from(byte(bytes, 5)) << 16;
        Self { number, sequence: word(bytes, 2), rvn: byte(bytes, 4) }
    }

    pub(crate) fn to_bytes(self) -> [u8; 6] {
        let ([low, middle, high, _], sequence) =
            (self.number.to_le_bytes(), self.sequence.to_le_bytes());
        [low, middle, sequence[0], sequence[1], self.rvn, high]
    }

    /// Whether it names no file.
    pub fn is_null(self) -> bool {
        self.number == 0
    }

    /// VMS gives out no file number whose low word is zero, but may mark one in use.
    pub(crate) fn is_usable_number(number: u32) -> bool {
        number as u16 != 0
    }

    /// A reserved file has its number for a sequence number, which gives it away without a home block.
    pub(crate) fn looks_reserved(self) -> bool {
        (1..=10).contains(&self.number) && self.number == u32::from(self.sequence)
    }

    /// The same file on member `rvn`.
    pub fn on(self, rvn: u8) -> Self {
        Self { rvn, ..self }
    }

    /// What this FID means when volume `holder` stores it. A lone volume is 0, but also answers to 1.
    pub fn seen_from(self, holder: u8) -> Self {
        if self.rvn == 0 || (self.rvn, holder) == (1, 0) { self.on(holder) } else { self }
    }

    /// How volume `holder` must store this FID.
    pub(crate) fn stored_on(self, holder: u8) -> Self {
        if self.rvn == holder { self.on(0) } else { self }
    }

    /// Whether an extension link leads into CONTIN.SYS of a loosely coupled set, where reading stops.
    pub(crate) fn is_continuation(self) -> bool {
        self.on(0) == Self::CONTINUATION
    }
}

impl fmt::Display for FileId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "({},{},{})", self.number, self.sequence, self.rvn)
    }
}

/// Reads `n` or `(n,seq,rvn)`; parts that are left out are 0.
impl FromStr for FileId {
    type Err = ValueError;

    fn from_str(text: &str) -> Result<Self, ValueError> {
        let parts: Vec<_> = text.trim_matches(['(', ')']).split(',').map(parse_number).collect();
        let part = |index: usize| parts.get(index).map_or(Some(0), |part| part.clone().ok());
        let parsed = || {
            let number =
                part(0)?.try_into().ok().filter(|&number| number <= Self::HIGHEST_NUMBER)?;
            Some(Self {
                number,
                sequence: part(1)?.try_into().ok()?,
                rvn: part(2)?.try_into().ok()?,
            })
        };
        parsed().filter(|_| parts.len() <= 3).ok_or_else(|| {
            ValueError::new(text, "a file ID: a number up to 16777215, or (number,sequence,rvn)")
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_last_byte_extends_the_file_number() {
        let bytes = [0x05, 0x00, 0x03, 0x00, 0x02, 0x01];
        let id = FileId::from_bytes(&bytes);
        assert_eq!(id.to_string(), "(65541,3,2)");
        assert_eq!(id.to_bytes(), bytes);
    }
}
