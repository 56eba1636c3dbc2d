//! The structure levels of a recording.

use std::str::FromStr;

use super::classes::{Class, Era};
use crate::vms::ValueError;
use crate::vms::bytes::byte;

/// The format that a structure level names, and the revision of each class.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Dialect {
    pub(super) is_old: bool,
    pub(super) revisions: [u8; 128],
}

impl Dialect {
    /// As on VMS, only `MON` and the last two characters count.
    pub(super) fn of(level: &[u8]) -> Option<Self> {
        match level {
            [b'M', b'O', b'N', _, _, _, format @ ..] if format == b"01" || format == b"50" => {
                Some(Self { is_old: format == b"01", revisions: [0; 128] })
            }
            _ => None,
        }
    }

    pub(super) fn era(&self, class: Class) -> Era {
        if self.is_old { Era::V4(byte(&self.revisions, class.0.into())) } else { Era::V5 }
    }
}

/// For a file that has lost its header.
impl FromStr for Dialect {
    type Err = ValueError;

    fn from_str(level: &str) -> Result<Self, ValueError> {
        let refused = || {
            ValueError::new(
                level,
                "a structure level that is covered, such as MON31050 or MON17001",
            )
        };
        let mut dialect = Self::of(level.as_bytes()).ok_or_else(refused)?;
        // FCP and DLOCK need a revision as well as a size, and those of V4.3 are known.
        if level == "MON17001" {
            (dialect.revisions[5], dialect.revisions[14]) = (3, 2);
        }
        Ok(dialect)
    }
}
