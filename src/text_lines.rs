//! Reads text that people saved on any system: command files and mapfiles.
//!
//! UTF-8, UTF-16 and Latin-1, a byte-order mark, any kind of line end, and a closing Ctrl-Z or
//! NUL padding all give the same lines. So do VMS's own records, each after a count of its bytes.

use std::io::{self, BufRead, Bytes};

use crate::vms::text::latin1;

/// The longest line, and the longest command with its continuation lines.
pub const LONGEST_LINE: usize = 65_536;
const NOT_TEXT: &str = "it holds NUL bytes, so it is not plain text";
const CONTROL_Z: u16 = 0x1A;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Encoding {
    /// UTF-8, or Latin-1 in a line that is not valid UTF-8.
    Bytes,
    Utf16Little,
    Utf16Big,
    Records,
}

pub struct TextLines<R> {
    bytes: Bytes<R>,
    encoding: Option<Encoding>,
    /// Read while telling the encoding; the last is the next.
    unread: Vec<u8>,
    /// How many bytes have been taken.
    position: u64,
    after_return: bool,
    ended: bool,
}

fn refused(reason: impl Into<String>) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, reason.into())
}

impl<R: BufRead> TextLines<R> {
    pub fn new(reader: R) -> Self {
        Self {
            bytes: reader.bytes(),
            encoding: None,
            unread: Vec::new(),
            position: 0,
            after_return: false,
            ended: false,
        }
    }

    fn byte(&mut self) -> io::Result<Option<u8>> {
        self.position += 1;
        self.unread.pop().map(Ok).or_else(|| self.bytes.next()).transpose()
    }

    fn encoding(&mut self) -> io::Result<Encoding> {
        if let Some(encoding) = self.encoding {
            return Ok(encoding);
        }
        let mut start = vec![self.byte()?, self.byte()?];
        // Text in bytes is known by now, and to wait for more of it could stall a pipe.
        if matches!(start[1], Some(0..=3)) {
            start.extend([self.byte()?, self.byte()?]);
        }
        (self.unread, self.position) = (start.iter().rev().flatten().copied().collect(), 0);
        Ok(*self.encoding.insert(match start[..] {
            [Some(0xFF), Some(0xFE)] => Encoding::Utf16Little,
            [Some(0xFE), Some(0xFF)] | [Some(0), Some(4..)] => Encoding::Utf16Big,
            [Some(2..), Some(0), _, Some(0) | None] => Encoding::Utf16Little,
            [_, Some(0..=3), Some(_), _] => Encoding::Records,
            _ => Encoding::Bytes,
        }))
    }

    fn record(&mut self) -> io::Result<Option<String>> {
        const END_OF_BLOCK: u16 = 0xFFFF;
        /// What DCL's WRITE puts before each line of a file that it creates.
        const PRINT_CONTROL: &[u8] = &[0x01, 0x8D];
        let length = loop {
            match self.unit(Encoding::Utf16Little)? {
                Some(END_OF_BLOCK) => {
                    while !self.position.is_multiple_of(512) {
                        self.byte()?;
                    }
                }
                Some(length) => break length,
                None => return Ok(None),
            }
        };
        let record: Option<Vec<u8>> =
            (0..length).map(|_| self.byte()).collect::<io::Result<_>>()?;
        let record =
            record.ok_or_else(|| refused("its last record is cut off, or it is not text"))?;
        if length % 2 == 1 {
            self.byte()?;
        }
        if record.contains(&0) {
            return Err(refused(NOT_TEXT));
        }
        Ok(Some(latin1(record.strip_prefix(PRINT_CONTROL).unwrap_or(&record))))
    }

    fn unit(&mut self, encoding: Encoding) -> io::Result<Option<u16>> {
        let Some(first) = self.byte()? else { return Ok(None) };
        Ok(match encoding {
            Encoding::Bytes | Encoding::Records => Some(first.into()),
            Encoding::Utf16Little => self.byte()?.map(|second| u16::from_le_bytes([first, second])),
            Encoding::Utf16Big => self.byte()?.map(|second| u16::from_be_bytes([first, second])),
        })
    }

    fn line(&mut self) -> io::Result<Option<String>> {
        let encoding = self.encoding()?;
        if encoding == Encoding::Records {
            return self.record();
        }
        let mut units = Vec::new();
        loop {
            let unit = self.unit(encoding)?.filter(|&unit| unit != CONTROL_Z);
            // A line is handed over at its CR, since waiting for an LF would stall a pipe.
            let after_return = std::mem::replace(&mut self.after_return, unit == Some(0x0D));
            match unit {
                Some(0x0A) if after_return => {}
                Some(0x0A | 0x0D) => break,
                Some(_) if units.len() >= LONGEST_LINE => {
                    return Err(refused(format!(
                        "a line is longer than {LONGEST_LINE} characters"
                    )));
                }
                Some(unit) => units.push(unit),
                None => {
                    self.ended = true;
                    break;
                }
            }
        }
        let text = match encoding {
            Encoding::Bytes => String::from_utf8(units.iter().map(|&unit| unit as u8).collect())
                .unwrap_or_else(|error| latin1(error.as_bytes())),
            _ => String::from_utf16(&units).map_err(|_| refused("it is not valid UTF-16"))?,
        };
        let text = text.trim_start_matches('\u{FEFF}').trim_end_matches('\0');
        if text.contains('\0') {
            return Err(refused(NOT_TEXT));
        }
        Ok(Some(text.to_owned()).filter(|text| !self.ended || !text.is_empty()))
    }
}

impl<R: BufRead> Iterator for TextLines<R> {
    type Item = io::Result<String>;

    fn next(&mut self) -> Option<Self::Item> {
        if self.ended {
            return None;
        }
        self.line().inspect_err(|_| self.ended = true).transpose()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_way_of_saving_gives_the_same_lines() {
        let saved: [&[u8]; 9] = [
            b"\x02\0A\xE9\0\0\x01\0B\0",
            b"\x04\0\x01\x8DA\xE9\x02\0\x01\x8D\x03\0\x01\x8DB\xFF\xFF\xFF",
            b"A\xC3\xA9\n\nB\n",
            b"\xEF\xBB\xBFA\xC3\xA9\r\n\r\nB",
            b"A\xE9\r\rB\r\x1Ajunk",
            b"A\xE9\n\nB\n\0\0\0",
            b"\xFF\xFEA\0\xE9\0\r\0\n\0\n\0B\0",
            b"\xFE\xFF\0A\0\xE9\0\n\0\n\0B",
            b"A\0\xE9\0\n\0\n\0B\0",
        ];
        for bytes in saved {
            let lines: Vec<_> = TextLines::new(bytes).map(Result::unwrap).collect();
            assert_eq!(lines, ["Aé", "", "B"], "{bytes:?}");
        }
    }
}
