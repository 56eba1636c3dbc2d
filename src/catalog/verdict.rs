//! The one verdict. Every layer hands up its doubts about a file; "whole" means that there are none.

use std::fmt;
use std::ops::RangeInclusive;

use crate::ods2::{Damage, Vbn};

/// A reason to think that the bytes read are not the file that VMS wrote, or not all of it.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum Doubt {
    /// A fault of its headers or blocks.
    Damage(Damage),
    /// The medium or its container cannot vouch for the file, for this reason.
    Medium(String),
    /// These blocks belong to the other file named as well.
    Shared(RangeInclusive<Vbn>, String),
    /// These blocks lie past the highwater mark.
    NeverWritten(RangeInclusive<Vbn>),
    /// It was not closed, and has data past its end-of-file mark.
    LeftOpen,
    /// The rest of it is on the next volume of a loosely coupled set.
    Continued,
    /// VMS marked it as holding a bad block.
    BadBlock,
    /// Its data was moved to offline storage.
    Shelved,
    /// BACKUP saved its attributes alone, as it does for a file that is marked NOBACKUP.
    NotSaved,
    /// Some of its records cannot be read, for this reason.
    Records(String),
    /// A header was mended in this way, which is the likeliest but not the only one.
    Mended(String),
    /// Only this later part of it is left, whose primary header was the one named.
    OnlyPart(crate::ods2::FileId),
    /// Only its directory entry is left, which names this header.
    NoHeader(crate::ods2::FileId),
}

impl Doubt {
    /// The medium cannot vouch for these blocks of the file.
    pub(crate) fn of_blocks(blocks: RangeInclusive<Vbn>, reason: &str) -> Self {
        Self::Medium(format!("VBN {} to {}: {reason}", blocks.start(), blocks.end()))
    }

    /// Whether zeros stand in for some of the bytes.
    pub fn is_gap(&self) -> bool {
        matches!(self, Self::Damage(Damage::Unreadable(_) | Damage::OffDisk(_)))
    }
}

impl From<Damage> for Doubt {
    fn from(damage: Damage) -> Self {
        Self::Damage(damage)
    }
}

impl fmt::Display for Doubt {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let span =
            |blocks: &RangeInclusive<Vbn>| format!("VBN {} to {}", blocks.start(), blocks.end());
        match self {
            Self::Damage(damage) => damage.fmt(f),
            Self::Medium(reason) | Self::Records(reason) => f.write_str(reason),
            Self::Shared(blocks, other) => write!(f, "{}: also mapped by {other}", span(blocks)),
            Self::NeverWritten(blocks) => write!(f, "{}: past the highwater mark, so never written; they hold what the disk held before", span(blocks)),
            Self::LeftOpen => f.write_str("it was left open, and has data past its end-of-file mark; EXTRACT /ALLOCATED gets that too"),
            Self::Continued => f.write_str("it continues on the next volume of its set, such as another floppy"),
            Self::NotSaved => f.write_str("BACKUP did not save its data, as it is marked NOBACKUP or is the file system's own"),
            Self::BadBlock => f.write_str("VMS marked it as holding a bad block"),
            Self::Shelved => f.write_str("it was shelved, so its data is in offline storage"),
            Self::Mended(mend) => write!(f, "{mend}, which is a guess"),
            Self::OnlyPart(id) => write!(f, "its primary header {id} is gone, so these are only the blocks that its extension headers map; CARVE may find its start"),
            Self::NoHeader(id) => write!(f, "its header {id} is gone, unreadable or on an absent volume"),
        }
    }
}

/// What can be said of a file that has been read.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Verdict {
    /// Nothing known speaks against it.
    Whole,
    /// Part of it is missing or in doubt.
    Partial,
}

impl Verdict {
    /// The verdict on a file with these doubts.
    pub fn of(doubts: &[Doubt]) -> Self {
        if doubts.is_empty() { Self::Whole } else { Self::Partial }
    }
}
