//! What a field is compared with when records are selected.

use super::page::Page;
use super::value::Value;
use crate::vms::bytes::long;
use crate::vms::text::latin1;
use crate::vms::{Uic, VmsTime, Wildcard, fold};

#[derive(Debug, Clone)]
pub enum Wanted {
    /// The whole text, in either case.
    Text(String),
    /// A pattern for the value as it is shown.
    Like(Wildcard),
    Number(u64),
    Uic(Uic),
    /// A mask that has this bit set.
    Bit(usize),
    /// A condition value that does or does not mean success.
    Success(bool),
}

impl Wanted {
    pub(super) fn matches(&self, value: Value<'_>) -> bool {
        match (self, value) {
            (Self::Text(wanted), _) => value.as_text().is_some_and(|text| {
                wanted.chars().map(fold).eq(text.iter().map(|&byte| fold(byte.into())))
            }),
            (Self::Like(pattern), Value::Text(text)) => pattern.matches(&latin1(text)),
            (Self::Like(pattern), _) => {
                pattern.matches(Page::default().value(value).take_from(0).trim())
            }
            (Self::Number(wanted), _) => value.as_number() == Some(*wanted),
            (Self::Uic(wanted), Value::Uic(uic)) => wanted.matches(uic),
            (Self::Uic(wanted), Value::Identifiers(bytes)) => {
                bytes.chunks(4).any(|identifier| wanted.matches(Uic(long(identifier, 0))))
            }
            (Self::Bit(bit), Value::Flags(bits, _)) => bits >> bit & 1 == 1,
            (Self::Success(wanted), Value::Hex(status)) => (status & 1 == 1) == *wanted,
            _ => false,
        }
    }
}

/// From `since` up to, but not including, `before`.
#[derive(Debug, Clone, Copy, Default)]
pub struct Period {
    pub since: Option<VmsTime>,
    pub before: Option<VmsTime>,
}

impl Period {
    /// `time` is asked for only if there is a limit, which a record without a time fails.
    pub(super) fn holds(self, time: impl FnOnce() -> Option<VmsTime>) -> bool {
        self.since.or(self.before).is_none()
            || time().is_some_and(|time| {
                self.since.is_none_or(|since| time >= since)
                    && self.before.is_none_or(|before| time < before)
            })
    }
}
