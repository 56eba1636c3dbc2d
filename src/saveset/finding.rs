//! What can be wrong with a set.

use std::fmt;
use std::ops::RangeInclusive;

use crate::vms::text::{counted, printable};

/// Why a block is not sound.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
pub enum Flaw {
    #[error("is missing, or its header is destroyed")]
    Missing,
    #[error("fails its CRC")]
    Crc,
    #[error("is cut short")]
    Short,
    #[error("is partly unreadable")]
    Unreadable,
    #[error("has no CRC, and the medium is in doubt there")]
    Suspect,
    #[error("has no CRC, and the next block is out of place")]
    OutOfStep,
    #[error("has malformed records")]
    Malformed,
    #[error("has copies that differ")]
    Conflict,
    #[error("has no CRC, and its XOR group does not add up")]
    Parity,
}

/// Why the files of a set cannot be read, though its blocks can be checked.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
pub enum Obstacle {
    #[error("it is encrypted (BACKUP/ENCRYPT)")]
    Encrypted,
    #[error("it is compressed (BACKUP/DATA_FORMAT=COMPRESSED)")]
    Compressed,
    #[error(
        "its blocks are sound but its records make no sense, so it may be compressed or encrypted"
    )]
    Unintelligible,
    #[error("it holds a disk with 576-byte sectors")]
    LongSectors,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Finding {
    Rebuilt(u32, Flaw),
    /// Another copy of the block is sound.
    Rewritten(u32, Flaw),
    ParityLost(u32, Flaw),
    /// Bytes before this block that belong to none, where no block is missing.
    Stray {
        before: u32,
        bytes: u64,
    },
    /// Blocks of another set begin at this byte.
    Foreign {
        name: String,
        at: u64,
    },
    /// The block cannot be mended, and is used as far as it makes sense.
    Salvaged(u32, Flaw),
    Lost(RangeInclusive<u32>),
    /// A group without CRCs, in which some block is wrong.
    ParityMismatch(RangeInclusive<u32>),
    MissingVolumes(RangeInclusive<u16>),
    /// The set stops after this block, which cannot be its last.
    CutShort(u32),
    /// The set could end with this block, but more bytes follow.
    Tail {
        after: u32,
        bytes: u64,
    },
    TextMode,
}

impl Finding {
    /// Whether data is, or may be, lost or wrong because of it.
    pub fn is_loss(&self) -> bool {
        !matches!(
            self,
            Self::Rebuilt(..)
                | Self::Rewritten(..)
                | Self::ParityLost(..)
                | Self::Stray { .. }
                | Self::Foreign { .. }
        )
    }

    /// The blocks that it is about, or the one that it lies next to.
    pub fn blocks(&self) -> Option<RangeInclusive<u32>> {
        match *self {
            Self::Rebuilt(number, _)
            | Self::Rewritten(number, _)
            | Self::ParityLost(number, _)
            | Self::Salvaged(number, _)
            | Self::CutShort(number)
            | Self::Stray { before: number, .. }
            | Self::Tail { after: number, .. } => Some(number..=number),
            Self::Lost(ref numbers) | Self::ParityMismatch(ref numbers) => Some(numbers.clone()),
            Self::Foreign { .. } | Self::MissingVolumes(_) | Self::TextMode => None,
        }
    }

    pub fn code(&self) -> &'static str {
        match self {
            Self::Rebuilt(..) => "REBUILT",
            Self::Rewritten(..) => "REWRITTEN",
            Self::ParityLost(..) => "XORLOST",
            Self::Stray { .. } => "STRAY",
            Self::Foreign { .. } => "OTHERSET",
            Self::Salvaged(..) => "BADBLOCK",
            Self::Lost(_) => "BLOCKLOST",
            Self::ParityMismatch(_) => "BADXOR",
            Self::MissingVolumes(_) => "NOVOLUME",
            Self::CutShort(_) => "CUTSHORT",
            Self::Tail { .. } => "BADTAIL",
            Self::TextMode => "TEXTMODE",
        }
    }
}

/// `block 3 is`, `blocks 3 to 5 are`.
fn subject<T: fmt::Display + PartialEq>(noun: &str, numbers: &RangeInclusive<T>) -> String {
    match (numbers.start(), numbers.end()) {
        (first, last) if first == last => format!("{noun} {first} is"),
        (first, last) => format!("{noun}s {first} to {last} are"),
    }
}

impl fmt::Display for Finding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Rebuilt(number, flaw) => {
                write!(f, "block {number} {flaw}; it was rebuilt from its XOR group")
            }
            Self::Rewritten(number, flaw) => {
                write!(f, "a copy of block {number} {flaw}; a sound copy is used")
            }
            Self::ParityLost(number, flaw) => {
                write!(f, "block {number} {flaw}; it is an XOR block, which holds no data")
            }
            Self::Stray { before, bytes } => {
                write!(f, "{} of no block before block {before}, skipped", counted(*bytes, "byte"))
            }
            Self::Foreign { name, at } => write!(
                f,
                "blocks of another save set, {}, begin at byte {at}; they are left out",
                printable(name)
            ),
            Self::Salvaged(number, flaw) => {
                write!(f, "block {number} {flaw}, and cannot be rebuilt; what it holds is in doubt")
            }
            Self::Lost(numbers) => write!(
                f,
                "{} lost and cannot be rebuilt; whole files may be missing",
                subject("block", numbers)
            ),
            Self::ParityMismatch(numbers) => write!(
                f,
                "{} in doubt: the XOR group does not add up, and no CRC says where it is wrong",
                subject("block", numbers)
            ),
            Self::MissingVolumes(volumes) => write!(f, "{} missing", subject("volume", volumes)),
            Self::CutShort(number) => write!(
                f,
                "the set stops after block {number}: it is cut short, or goes on on another volume"
            ),
            Self::Tail { after, bytes } => write!(
                f,
                "no block is found in the {} after block {after}; if the set went on, the rest is lost",
                counted(*bytes, "byte")
            ),
            Self::TextMode => f.write_str(
                "the blocks drift from their places and fail their CRCs, as after a transfer in \
                 text mode; copy the set again as binary",
            ),
        }
    }
}
