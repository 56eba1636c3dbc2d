//! The ident area of a header: the name and the dates.

use super::fields::{Field, fh2, fi2, fi5};
use super::{Error, Header};
use crate::vms::bytes::slice;
use crate::vms::text::{latin1, to_latin1};
use crate::vms::{FileName, VmsTime};

/// The longest `NAME.TYPE` of ODS-5, in bytes.
pub(super) const LONGEST_NAME: usize = 236;

/// A structure level.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Level {
    /// ODS-2.
    #[default]
    Two = 2,
    /// ODS-5.
    Five = 5,
}

impl Level {
    pub(super) fn from_byte(level: u8) -> Self {
        if level == 5 { Self::Five } else { Self::Two }
    }

    /// The value of a STRUCLEV field.
    pub(crate) fn word(self) -> u64 {
        (self as u64) << 8 | 1
    }
}

/// One of the dates that every header has.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Date {
    /// Created.
    Created,
    /// Last changed.
    Revised,
    /// Due to expire.
    Expires,
    /// Last backed up.
    BackedUp,
}

/// How the bytes of a name are to be read.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum NameType {
    Ods2 = 0,
    Latin1 = 1,
    Ucs2 = 3,
}

impl NameType {
    pub fn decode(code: u8, bytes: &[u8]) -> String {
        if code & 3 != Self::Ucs2 as u8 {
            return latin1(bytes);
        }
        let units = bytes.as_chunks().0.iter().map(|unit| u16::from_le_bytes(*unit));
        char::decode_utf16(units).map(|unit| unit.unwrap_or(char::REPLACEMENT_CHARACTER)).collect()
    }

    /// The narrowest type that can hold `name`, with the bytes.
    pub fn encode(name: &FileName, text: &str) -> (Self, Vec<u8>) {
        let is_plain = |part: &str| {
            part.len() <= 39
                && part.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"$_-".contains(&byte))
        };
        match to_latin1(text) {
            Some(bytes) if is_plain(name.stem()) && is_plain(name.file_type()) => {
                (Self::Ods2, bytes)
            }
            Some(bytes) => (Self::Latin1, bytes),
            None => (Self::Ucs2, text.encode_utf16().flat_map(u16::to_le_bytes).collect()),
        }
    }
}

impl Header {
    /// The level of this header, which on an ODS-5 volume may be either.
    pub fn level(&self) -> Level {
        Level::from_byte((self.get(fh2::STRUCLEV) >> 8) as u8)
    }

    /// The file name, as much of it as the header holds.
    pub fn name(&self) -> FileName {
        let ident = self.area(self.ident_span());
        if self.level() == Level::Five {
            let bytes = slice(ident, fi5::FILENAME.offset, fi5::NAMELEN.get(ident) as usize);
            return FileName::new(NameType::decode(fi5::CONTROL.get(ident) as u8, bytes));
        }
        let unpadded =
            |bytes| latin1(slice(bytes, 0, memchr::memchr2(b' ', 0, bytes).unwrap_or(bytes.len())));
        let start = fi2::FILENAME.bytes(ident);
        let mut name = unpadded(start);
        if memchr::memchr2(b' ', 0, start).is_none() && ident.len() >= fi2::FILENAMEXT.span().end {
            name += &unpadded(fi2::FILENAMEXT.bytes(ident));
        }
        FileName::new(name)
    }

    /// Replaces the name, which must fit the ident area as it is.
    pub(crate) fn set_name(&mut self, name: &FileName) -> Result<(), Error> {
        let (span, level) = (self.ident_span(), self.level());
        let (kind, bytes) = NameType::encode(name, name.as_str());
        let ident = &mut self.0[span];
        let room = match level {
            Level::Five => ident.len().saturating_sub(fi5::FILENAME.offset).min(255),
            Level::Two if kind == NameType::Ucs2 || bytes.contains(&b' ') => 0,
            Level::Two if ident.len() >= fi2::FILENAMEXT.span().end => {
                fi2::FILENAME.size + fi2::FILENAMEXT.size
            }
            Level::Two => fi2::FILENAME.size.min(ident.len()),
        };
        if bytes.len() > room {
            return Err(Error::BadName(name.clone()));
        }
        let [start, rest] = match level {
            Level::Two => [fi2::FILENAME, fi2::FILENAMEXT],
            Level::Five => {
                fi5::CONTROL.put(ident, fi5::CONTROL.get(ident) & !3 | kind as u64);
                fi5::NAMELEN.put(ident, bytes.len() as u64);
                [fi5::FILENAME, fi5::FILENAMEXT]
            }
        };
        start.put_bytes(ident, &bytes);
        if room > start.size {
            rest.put_bytes(ident, slice(&bytes, start.size, rest.size));
        }
        Ok(())
    }

    /// Where the one of two fields that suits this header's level lies, if there is room for it.
    #[inline(always)]
    fn ident_field(&self, two: Field, five: Field) -> Option<Field> {
        let span = self.ident_span();
        Some(if self.level() == Level::Five { five } else { two }.at(span.start))
            .filter(|field| field.span().end <= span.end)
    }

    #[inline(always)]
    pub(crate) fn date_field(&self, date: Date) -> Option<Field> {
        match date {
            Date::Created => self.ident_field(fi2::CREDATE, fi5::CREDATE),
            Date::Revised => self.ident_field(fi2::REVDATE, fi5::REVDATE),
            Date::Expires => self.ident_field(fi2::EXPDATE, fi5::EXPDATE),
            Date::BackedUp => self.ident_field(fi2::BAKDATE, fi5::BAKDATE),
        }
    }

    /// A date; zero if it is not set or the header has no room for it.
    #[inline(always)]
    pub fn date(&self, date: Date) -> VmsTime {
        self.date_field(date).map_or_else(VmsTime::default, |field| field.time(&self.0))
    }

    pub(crate) fn set_date(&mut self, date: Date, time: VmsTime) {
        if let Some(field) = self.date_field(date) {
            self.put(field, time.0 as u64);
        }
    }

    /// A field that only a level 5 ident area has, placed in this header.
    pub(crate) fn level_5_field(&self, field: Field) -> Option<Field> {
        self.ident_field(field, field).filter(|_| self.level() == Level::Five)
    }

    /// How often the file has been changed.
    pub fn revision(&self) -> u16 {
        self.ident_field(fi2::REVISION, fi5::REVISION).map_or(0, |field| self.get(field) as u16)
    }

    pub(crate) fn set_revision(&mut self, revision: u16) {
        if let Some(field) = self.ident_field(fi2::REVISION, fi5::REVISION) {
            self.put(field, revision.into());
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn header(level: u8, map_offset: u8, parts: &[(usize, &[u8])]) -> Header {
        let mut block = [0; 512];
        block[..8].copy_from_slice(&[40, map_offset, 255, 255, 0, 0, 1, level]);
        for (at, bytes) in parts {
            block[80 + at..][..bytes.len()].copy_from_slice(bytes);
        }
        Header(block)
    }

    #[test]
    fn a_long_level_2_name_goes_on_after_the_dates() {
        let parts: [(usize, &[u8]); 2] = [(0, b"ABCDEFGHIJKLMNOPQRST"), (54, b"UV.DAT;1  ")];
        assert_eq!(header(2, 100, &parts).name().as_str(), "ABCDEFGHIJKLMNOPQRSTUV.DAT;1");
        assert_eq!(header(2, 50, &parts).name().as_str(), "ABCDEFGHIJKLMNOPQRST");
    }

    #[test]
    fn a_level_5_name_is_latin_1_or_ucs_2() {
        let latin = header(5, 100, &[(0, &[1, 7]), (76, b"\xE9 x.y;1")]);
        assert_eq!(latin.name().as_str(), "é x.y;1");
        let wide = header(5, 100, &[(0, &[3, 8]), (76, b"\xA9\x03.\0;\x002\0")]);
        assert_eq!(wide.name().as_str(), "\u{3a9}.;2");
    }
}
