//! Turns the lines of a host file into records.

use std::io::{self, BufRead, Read};

use crate::device::BLOCK_SIZE;
use crate::populate::Error;
use crate::populate::outlet::Sink;
use crate::rms::{
    CarriageControl, MAX_RECORD, NEXT_BLOCK, RecordAttributes, RecordFormat, rest_of_block,
};

/// Room for the longest record, even if each byte of it is escaped.
const LONGEST_LINE: u64 = 4 * MAX_RECORD as u64 + 2;
/// One new line before the record, and a carriage return after it.
const PRINT_CONTROL: [u8; 2] = [0x01, 0x8D];
const FORM_FEED: u8 = 0x0C;

/// What a line stands for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Lines {
    /// The data of one record.
    Plain,
    /// What records print, as EXTRACT gives it: their carriage control has been acted on.
    Printed,
    /// One record with the escapes of EXTRACT /RECORDS.
    Escaped,
}

#[derive(Debug, Clone, Copy)]
pub struct Conversion {
    pub lines: Lines,
    pub ends_in_cr_lf: bool,
}

pub enum Fault {
    Input(io::Error),
    Output(Error),
    /// A line is too long for the record format.
    Misfit,
}

/// How the records came out.
#[derive(Debug, Clone, Copy, Default)]
pub struct Measure {
    pub bytes: u64,
    pub longest: u16,
}

struct Writer<'a, 'b> {
    attributes: &'a RecordAttributes,
    sink: Sink<'b>,
    /// Records that have not been passed on yet.
    pending: Vec<u8>,
    measure: Measure,
}

fn unescape(mut line: &[u8]) -> Vec<u8> {
    let mut bytes = Vec::new();
    let code = |digits: &[u8]| u8::from_str_radix(str::from_utf8(digits).ok()?, 16).ok();
    while let Some(&first) = line.first() {
        let (byte, length) = match line {
            [b'\\', b'\\', ..] => (first, 2),
            [b'\\', b'x', _, _, ..] => code(&line[2..4]).map_or((first, 1), |byte| (byte, 4)),
            _ => (first, 1),
        };
        bytes.push(byte);
        line = &line[length..];
    }
    bytes
}

impl Writer<'_, '_> {
    fn flush(&mut self) -> Result<(), Fault> {
        self.measure.bytes += self.pending.len() as u64;
        (self.sink)(&self.pending).map_err(Fault::Output)?;
        self.pending.clear();
        Ok(())
    }

    /// Moves on to the next block if `size` bytes may not cross into it.
    fn make_room(&mut self, size: usize, mark: u16) -> Result<(), Fault> {
        let room = rest_of_block(self.measure.bytes + self.pending.len() as u64);
        if self.attributes.spans_blocks() || room == 0 && size <= BLOCK_SIZE || size <= room {
            return Ok(());
        }
        if size > BLOCK_SIZE {
            return Err(Fault::Misfit);
        }
        self.pending.extend(mark.to_le_bytes());
        self.pending.resize(self.pending.len() + room - 2, 0);
        Ok(())
    }

    fn counted(&mut self, data: &[u8]) -> Result<(), Fault> {
        let (attributes, control) = (self.attributes, usize::from(self.attributes.control_size()));
        let (count, most) = (control + data.len(), usize::from(attributes.maximum_record_size()));
        if count > MAX_RECORD || most > 0 && data.len() > most {
            return Err(Fault::Misfit);
        }
        self.make_room(2 + count.next_multiple_of(2), NEXT_BLOCK)?;
        let word = count as u16;
        let is_big_endian = attributes.has_big_endian_counts();
        self.pending.extend(if is_big_endian { word.to_be_bytes() } else { word.to_le_bytes() });
        let is_printed = attributes.carriage_control() == CarriageControl::Print;
        let codes = PRINT_CONTROL.into_iter().filter(|_| is_printed).chain(std::iter::repeat(0));
        self.pending.extend(codes.take(control));
        self.pending.extend_from_slice(data);
        self.pending.extend_from_slice(&[0][..count % 2]);
        self.measure.longest = self.measure.longest.max(data.len() as u16);
        Ok(())
    }

    fn fixed(&mut self, data: &[u8]) -> Result<(), Fault> {
        let sizes = [self.attributes.record_size(), self.attributes.maximum_record_size()];
        let size = usize::from(sizes.into_iter().find(|&size| size > 0).ok_or(Fault::Misfit)?);
        if data.len() > size {
            return Err(Fault::Misfit);
        }
        self.make_room(size.next_multiple_of(2), 0)?;
        self.pending.extend_from_slice(data);
        self.pending.resize(self.pending.len() + size - data.len(), b' ');
        self.pending.extend_from_slice(&[0][..size % 2]);
        Ok(())
    }

    fn record(&mut self, data: &[u8], is_ended: bool) -> Result<(), Fault> {
        let terminator: &[u8] = match self.attributes.format() {
            RecordFormat::Variable | RecordFormat::Vfc => return self.counted(data),
            RecordFormat::Fixed => return self.fixed(data),
            RecordFormat::Stream => b"\r\n",
            RecordFormat::StreamCr => b"\r",
            _ => b"\n",
        };
        self.pending.extend_from_slice(data);
        if is_ended {
            self.pending.extend_from_slice(terminator);
        }
        Ok(())
    }

    /// The records that print as `line`.
    fn printed(&mut self, line: &[u8], is_ended: bool) -> Result<(), Fault> {
        let is_counted =
            matches!(self.attributes.format(), RecordFormat::Variable | RecordFormat::Vfc);
        match self.attributes.carriage_control() {
            CarriageControl::Fortran => {
                for (place, part) in line.split(|&byte| byte == b'\r').enumerate() {
                    let (code, text) = match part {
                        _ if place > 0 => (b'+', part),
                        [FORM_FEED, text @ ..] => (b'1', text),
                        _ => (b' ', part),
                    };
                    self.record(&[&[code], text].concat(), true)?;
                }
                Ok(())
            }
            CarriageControl::None if is_counted => self.record(&[line, b"\r\n"].concat(), true),
            _ => self.record(line, is_ended),
        }
    }
}

pub fn encode(
    mut reader: impl BufRead,
    conversion: Conversion,
    attributes: &RecordAttributes,
    sink: Sink<'_>,
) -> Result<Measure, Fault> {
    let mut writer = Writer { attributes, sink, pending: Vec::new(), measure: Measure::default() };
    let mut bytes = Vec::new();
    while (&mut reader).take(LONGEST_LINE).read_until(b'\n', &mut bytes).map_err(Fault::Input)? > 0
    {
        let is_ended = bytes.ends_with(b"\n");
        let mut line = bytes.strip_suffix(b"\n").unwrap_or(&bytes);
        if is_ended && conversion.ends_in_cr_lf {
            line = line.strip_suffix(b"\r").unwrap_or(line);
        }
        match conversion.lines {
            Lines::Plain => writer.record(line, is_ended)?,
            Lines::Printed => writer.printed(line, is_ended)?,
            Lines::Escaped => {
                let has_records = attributes.format() != RecordFormat::Undefined;
                writer.record(&unescape(line), is_ended && has_records)?;
            }
        }
        if writer.pending.len() >= 1 << 16 {
            writer.flush()?;
        }
        bytes.clear();
    }
    writer.flush()?;
    Ok(writer.measure)
}
