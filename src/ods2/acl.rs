//! Access control lists.

use std::fmt;

use super::Header;
use crate::vms::bytes::{byte, long, slice, word};
use crate::vms::text::{printable, unpadded};
use crate::vms::{Protection, Uic};

pub(super) const OPTIONS: [&str; 4] = ["DEFAULT", "PROTECTED", "HIDDEN", "NOPROPAGATE"];
pub(super) const ACCESS: [&str; 5] = ["READ", "WRITE", "EXECUTE", "DELETE", "CONTROL"];
pub(super) const BUILT_IN: [&str; 6] =
    ["BATCH", "DIALUP", "INTERACTIVE", "LOCAL", "NETWORK", "REMOTE"];

/// The kinds that are shown as plain numbers.
pub(super) const OTHER_KINDS: [(&str, u8); 9] = [
    ("BI_JOURNAL", 2),
    ("AI_JOURNAL", 3),
    ("AT_JOURNAL", 4),
    ("APPLICATION", 7),
    ("RU_DEFAULT_JOURNAL", 8),
    ("RU_JOURNAL", 10),
    ("SUBSYSTEM", 11),
    ("OIL", 12),
    ("POSIX_OWNER", 14),
];

/// The bytes of one access control entry. It displays as VMS shows it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct AccessEntry<'a>(pub &'a [u8]);

impl Header {
    /// The part of the file's access control list that this header holds.
    pub fn access_entries(&self) -> impl Iterator<Item = AccessEntry<'_>> {
        packed_access_entries(self.area(self.acl_span()))
    }
}

/// The entries that lie end to end in `rest`.
pub(crate) fn packed_access_entries(mut rest: &[u8]) -> impl Iterator<Item = AccessEntry<'_>> {
    std::iter::from_fn(move || {
        let entry = slice(rest, 0, byte(rest, 0).into());
        rest = &rest[entry.len()..];
        (!entry.is_empty()).then_some(AccessEntry(entry))
    })
}

fn set_bits(names: &[&str], bits: u32) -> Vec<String> {
    let name =
        |bit: usize| names.get(bit).map_or_else(|| format!("BIT_{bit}"), ToString::to_string);
    (0..32).filter(|bit| bits >> bit & 1 == 1).map(name).collect()
}

impl AccessEntry<'_> {
    fn longwords(&self, from: usize) -> impl Iterator<Item = u32> {
        (from..self.0.len()).step_by(4).map(|at| long(self.0, at))
    }

    /// The entry as text, with identifiers named by `name_of` where it knows them.
    pub fn describe(&self, name_of: &dyn Fn(Uic) -> Option<String>) -> String {
        let (kind, flags, mask) = (byte(self.0, 1), u32::from(word(self.0, 2)), long(self.0, 4));
        let options = match set_bits(&OPTIONS, flags >> 8 & 0xF).join("+") {
            names if names.is_empty() => names,
            names => format!(",OPTIONS={names}"),
        };
        let access = |outcomes: u32| {
            let names =
                [set_bits(&ACCESS, mask), set_bits(&["SUCCESS", "FAILURE"], outcomes)].concat();
            if names.is_empty() { "NONE".to_owned() } else { names.join("+") }
        };
        let identifier = |value: u32| {
            let built_in =
                BUILT_IN.get(value.wrapping_sub(0x8000_0001) as usize).map(ToString::to_string);
            let everyone = (value == u32::MAX).then(|| "*".to_owned());
            everyone
                .or_else(|| name_of(Uic(value)))
                .or(built_in)
                .unwrap_or_else(|| Uic(value).to_string())
        };
        let whole = self.0.len() == usize::from(byte(self.0, 0));
        match (kind, self.0.len()) {
            (1, 12..) if whole => {
                let holders: Vec<_> =
                    self.longwords(8 + 4 * (flags & 0xF) as usize).map(identifier).collect();
                format!("(IDENTIFIER={}{options},ACCESS={})", holders.join("+"), access(0))
            }
            (5 | 6, 8..) if whole => {
                let keyword = if kind == 5 { "AUDIT" } else { "ALARM" };
                format!(
                    "({keyword}={}{options},ACCESS={})",
                    printable(&unpadded(&self.0[8..])),
                    access(flags & 3)
                )
            }
            (9, 24..) if whole => {
                let denied = self
                    .longwords(8)
                    .zip([0, 4, 8, 12])
                    .map(|(mask, shift)| (mask as u16 & 0xF) << shift);
                let rights = Protection(denied.sum())
                    .granted()
                    .map(|(name, rights)| format!("{name}:{rights}"));
                format!("(DEFAULT_PROTECTION{options},{})", rights.join(","))
            }
            (13, 8..) if whole => format!("(CREATOR{options},ACCESS={})", access(0)),
            _ => {
                let name = match OTHER_KINDS.iter().find(|known| known.1 == kind) {
                    Some((name, _)) => (*name).to_owned(),
                    None => format!("UNKNOWN=%X{kind:02X}"),
                };
                let data: Vec<_> =
                    self.longwords(8).map(|value| format!("%X{value:08X}")).collect();
                let size = byte(self.0, 0);
                format!(
                    "({name},SIZE=%D{size},FLAGS=%X{flags:04X},ACCESS=%X{mask:08X},DATA={})",
                    data.join(",")
                )
            }
        }
    }
}

impl fmt::Display for AccessEntry<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.describe(&|_| None))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn entries_are_shown_as_vms_shows_them() {
        let mut block = [0; 512];
        block[..4].copy_from_slice(&[40, 100, 200, 255]);
        let entries: [&[u8]; 4] = [
            &[16, 1, 0, 3, 3, 0, 0, 0, 4, 0, 1, 0, 1, 0, 0, 0x80],
            b"\x10\x06\x02\0\x02\0\0\0SECURITY",
            &[24, 9, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 10, 0, 0, 0, 15, 0, 0, 0],
            &[12, 7, 1, 0, 0, 0, 0, 0, 0x78, 0x56, 0x34, 0x12],
        ];
        block[400..468].copy_from_slice(&entries.concat());
        let shown: Vec<_> = Header(block).access_entries().map(|entry| entry.to_string()).collect();
        assert_eq!(
            shown,
            [
                "(IDENTIFIER=[1,4]+BATCH,OPTIONS=DEFAULT+PROTECTED,ACCESS=READ+WRITE)",
                "(ALARM=SECURITY,ACCESS=WRITE+FAILURE)",
                "(DEFAULT_PROTECTION,SYSTEM:RWED,OWNER:RWED,GROUP:RE,WORLD:)",
                "(APPLICATION,SIZE=%D12,FLAGS=%X0001,ACCESS=%X00000000,DATA=%X12345678)",
            ]
        );
    }
}
