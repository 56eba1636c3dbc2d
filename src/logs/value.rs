//! The value of a field, and how it reads as text.

use super::page::{Page, Precision};
use super::status;
use crate::ods2::{AccessEntry, FileId};
use crate::rms::RightsList;
use crate::vms::bytes::{byte, long, quad};
use crate::vms::text::hex;
use crate::vms::{Protection, Uic, VmsTime};

/// The names of a mask's bits, from bit 0.
pub type BitNames = &'static [&'static str];

#[rustfmt::skip]
pub const PRIVILEGES: BitNames = &[
    "CMKRNL", "CMEXEC", "SYSNAM", "GRPNAM", "ALLSPOOL", "IMPERSONATE", "DIAGNOSE", "LOG_IO",
    "GROUP", "ACNT", "PRMCEB", "PRMMBX", "PSWAPM", "ALTPRI", "SETPRV", "TMPMBX",
    "WORLD", "MOUNT", "OPER", "EXQUOTA", "NETMBX", "VOLPRO", "PHY_IO", "BUGCHK",
    "PRMGBL", "SYSGBL", "PFNMAP", "SHMEM", "SYSPRV", "BYPASS", "SYSLCK", "SHARE",
    "UPGRADE", "DOWNGRADE", "GRPPRV", "READALL", "IMPORT", "AUDIT", "SECURITY",
];

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Value<'a> {
    /// Latin-1.
    Text(&'a [u8]),
    /// Text that is already decoded.
    Name(&'a str),
    /// The part of a text that comes before a secret.
    Masked(&'a [u8]),
    Number(u64),
    Hundredths(u64),
    Hex(u32),
    /// A condition value, to be shown as its message.
    Message(u32),
    Time(VmsTime),
    /// In units of 100 ns.
    Duration(u64),
    Uic(Uic),
    /// Longwords, each a UIC or a general identifier.
    Identifiers(&'a [u8]),
    Flags(u64, BitNames),
    /// Three words.
    FileId(&'a [u8]),
    Protection(Protection),
    AccessEntry(&'a [u8]),
    Bytes(&'a [u8]),
}

impl<'a> Value<'a> {
    /// Text without the blanks that pad it.
    pub fn unpadded(bytes: &'a [u8]) -> Self {
        Self::Text(&bytes[..bytes.iter().rposition(|&byte| byte != b' ').map_or(0, |at| at + 1)])
    }

    /// An unsigned integer of any width up to 8 bytes, or else the bytes.
    pub fn integer(bytes: &'a [u8]) -> Self {
        match bytes.len() {
            1..=8 => Self::Number(quad(bytes, 0)),
            _ => Self::Bytes(bytes),
        }
    }

    pub fn as_number(self) -> Option<u64> {
        match self {
            Self::Number(number) | Self::Duration(number) | Self::Flags(number, _) => Some(number),
            Self::Hex(number) | Self::Uic(Uic(number)) => Some(number.into()),
            Self::Time(time) => time.0.try_into().ok(),
            _ => None,
        }
    }

    pub fn as_text(self) -> Option<&'a [u8]> {
        match self {
            Self::Text(text) => Some(text),
            Self::Name(name) => Some(name.as_bytes()),
            _ => None,
        }
    }

    /// The name that a rights database has for a UIC.
    pub fn owner_name(self, rights: Option<&RightsList>) -> Option<String> {
        if let Self::Uic(uic) = self { rights?.owner_name(uic) } else { None }
    }
}

/// The text after the count at the start of `bytes`, if all of it is there.
pub fn counted(bytes: &[u8]) -> Option<&[u8]> {
    bytes.get(1..=usize::from(byte(bytes, 0)))
}

impl Page {
    pub fn bit_names(&mut self, mut bits: u64, names: BitNames, divider: &str) -> &mut Self {
        while bits != 0 {
            let bit = bits.trailing_zeros();
            match names.get(bit as usize) {
                Some(name) => self.put(name),
                None => self.put("BIT_").number(bit.into(), 0),
            };
            bits &= bits - 1;
            self.put(if bits == 0 { "" } else { divider });
        }
        self
    }

    pub fn value(&mut self, value: Value<'_>) -> &mut Self {
        match value {
            Value::Text(text) => self.text(text),
            Value::Name(name) => self.name(name),
            Value::Masked(start) => self.text(start).put("<masked>"),
            Value::Number(number) => self.number(number, 0),
            Value::Hundredths(hundredths) => self.hundredths(hundredths, 0),
            Value::Hex(number) => self.hex(number),
            Value::Message(code) => status::write(self, code),
            Value::Time(time) => self.time(time, Precision::Hundredths),
            Value::Duration(ticks) => self.duration(ticks, 0),
            Value::Uic(uic) if uic.is_identifier() => self.put("%X").hex(uic.0),
            Value::Uic(uic) => {
                self.put("[").octal(uic.group()).put(",").octal(uic.member()).put("]")
            }
            Value::Identifiers(bytes) => (0..bytes.len()).step_by(4).fold(self, |page, at| {
                page.put(if at == 0 { "" } else { "," }).value(Value::Uic(Uic(long(bytes, at))))
            }),
            Value::Flags(0, _) => self.put("none"),
            Value::Flags(bits, names) => self.bit_names(bits, names, ","),
            Value::FileId(id) => self.put(&FileId::from_bytes(id).to_string()),
            Value::Protection(protection) => self.put(&protection.to_string()),
            Value::AccessEntry(entry) => self.name(&AccessEntry(entry).describe(&|_| None)),
            Value::Bytes(bytes) => self.put(&hex(bytes)),
        }
    }

    /// The same, but a UIC is shown by name if it has one.
    pub fn named_value(&mut self, value: Value<'_>, rights: Option<&RightsList>) -> &mut Self {
        match value.owner_name(rights) {
            Some(name) => self.name(&name),
            None => self.value(value),
        }
    }
}
