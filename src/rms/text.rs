//! Turns records into host text.

use std::io::{self, Read, Seek, Write};

use super::window::Window;
use super::{
    CarriageControl, Organization, Record, RecordAttributes, RecordError, RecordFormat,
    for_each_record, has_embedded_line_ends, sequential,
};
use crate::vms::bytes::byte;

/// Writes a file as text with LF line ends, without changing its character set.
///
/// Carriage control becomes blank lines and form feeds, and a CR where one record prints over
/// another. If the records are broken, the text that could be reached is written first. There
/// are many small writes, so `out` should be buffered.
pub fn write_text<R: Read + Seek>(
    mut source: R,
    attributes: &RecordAttributes,
    out: &mut dyn Write,
) -> Result<(), RecordError> {
    let ends_own_lines = has_embedded_line_ends(&mut source, attributes);
    let mut printer = Printer::new(out, attributes, ends_own_lines);
    let outcome = if !ends_own_lines && is_usual_text(attributes) {
        source.rewind().map_err(RecordError::Io)?;
        let mut window = Window::new(&mut source, 0, attributes.byte_length());
        sequential::copy_lines(&mut window, printer.out)?;
        sequential::read_window(window, attributes, |_, record| printer.print(record))
    } else {
        for_each_record(source, attributes, |record| printer.print(record))
    };
    if !matches!(outcome, Err(RecordError::Output(_))) {
        printer.end_open_line().map_err(RecordError::Output)?;
    }
    outcome
}

/// Whether each record is simply a line, as in most text on VMS.
fn is_usual_text(attributes: &RecordAttributes) -> bool {
    attributes.organization() == Organization::Sequential
        && attributes.format() == RecordFormat::Variable
        && attributes.carriage_control() != CarriageControl::Fortran
        && !attributes.has_big_endian_counts()
}

/// What a printer is told to do before or after a record.
#[derive(Clone, Copy)]
enum Motion {
    Stay,
    Lines(u8),
    Return,
    Page,
    Send(u8),
}

impl Motion {
    fn from_print_control(code: u8) -> Self {
        match code {
            0x01..=0x7F => Self::Lines(code),
            0x8A => Self::Lines(1),
            0x8C => Self::Page,
            0x8D => Self::Return,
            0x80..=0x9F => Self::Send(code & 0x1F),
            0xA0..=0xBF => Self::Send(0x80 | code & 0x1F),
            _ => Self::Stay,
        }
    }

    /// Before and after.
    fn from_fortran_control(code: u8) -> (Self, Self) {
        match code {
            b'0' => (Self::Lines(2), Self::Return),
            b'1' => (Self::Page, Self::Return),
            b'+' => (Self::Stay, Self::Return),
            b'$' => (Self::Lines(1), Self::Stay),
            0 => (Self::Stay, Self::Stay),
            _ => (Self::Lines(1), Self::Return),
        }
    }
}

/// VMS starts a line before a record; host text ends one after it.
pub(super) struct Printer<'a> {
    out: &'a mut dyn Write,
    format: RecordFormat,
    control: CarriageControl,
    ends_own_lines: bool,
    pub state: PrinterState,
}

/// All that one record leaves for the next.
#[derive(Clone, Copy, Default)]
pub(super) struct PrinterState {
    /// False until the first line is reached, which takes no LF.
    started: bool,
    /// Whether the current line holds a record, even an empty one, and so needs its LF.
    line_open: bool,
    carriage: Carriage,
    /// The motion after a FORTRAN record of which more pieces are to come.
    owed: Option<Motion>,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Carriage {
    #[default]
    OnBlankLine,
    AfterText,
    /// More text on this line would print over what is there.
    Returned,
}

impl<'a> Printer<'a> {
    pub fn new(
        out: &'a mut dyn Write,
        attributes: &RecordAttributes,
        ends_own_lines: bool,
    ) -> Self {
        let (format, control) = (attributes.format(), attributes.carriage_control());
        Self { out, format, control, ends_own_lines, state: PrinterState::default() }
    }

    fn print(&mut self, record: Record) -> Result<(), RecordError> {
        self.record(record).map_err(RecordError::Output)
    }

    pub fn record(&mut self, record: Record) -> io::Result<()> {
        let is_counted_or_fixed =
            matches!(self.format, RecordFormat::Fixed | RecordFormat::Variable | RecordFormat::Vfc);
        match (self.control, self.format) {
            (_, RecordFormat::Undefined) => self.out.write_all(record.data),
            _ if self.ends_own_lines => self.raw_record(record.data),
            (CarriageControl::Fortran, _) => self.fortran_record(record, self.format),
            (CarriageControl::Print, RecordFormat::Vfc) => self.print_record(record),
            _ => self.plain_record(record.data, is_counted_or_fixed || record.terminated),
        }
    }

    fn plain_record(&mut self, data: &[u8], ends_line: bool) -> io::Result<()> {
        self.out.write_all(data)?;
        if ends_line { self.out.write_all(b"\n") } else { Ok(()) }
    }

    /// A record whose own CR and LF move the carriage.
    fn raw_record(&mut self, data: &[u8]) -> io::Result<()> {
        for piece in data.split_inclusive(|byte| matches!(byte, b'\r' | b'\n')) {
            let (text, motion) = match piece {
                [text @ .., b'\r'] => (text, Motion::Return),
                [text @ .., b'\n'] => (text, Motion::Lines(1)),
                text => (text, Motion::Stay),
            };
            self.text(text)?;
            self.perform(motion)?;
        }
        Ok(())
    }

    fn print_record(&mut self, record: Record) -> io::Result<()> {
        self.before_record(Motion::from_print_control(byte(record.control, 0)))?;
        self.text(record.data)?;
        self.perform(Motion::from_print_control(byte(record.control, 1)))
    }

    fn fortran_record(&mut self, record: Record, format: RecordFormat) -> io::Result<()> {
        let mut data = record.data;
        if format == RecordFormat::Stream {
            data = data.strip_suffix(b"\n").unwrap_or(data);
        }
        let after = match self.state.owed.take() {
            Some(after) => after,
            None => {
                let code = data.split_off_first().copied().unwrap_or(b' ');
                let (before, after) = Motion::from_fortran_control(code);
                self.before_record(before)?;
                after
            }
        };
        self.text(data)?;
        self.state.owed = record.continues.then_some(after);
        if record.continues { Ok(()) } else { self.perform(after) }
    }

    fn before_record(&mut self, motion: Motion) -> io::Result<()> {
        let Motion::Lines(count) = motion else { return self.perform(motion) };
        self.perform(Motion::Lines(count - u8::from(!self.state.started)))?;
        self.state.line_open = true;
        Ok(())
    }

    fn perform(&mut self, motion: Motion) -> io::Result<()> {
        match motion {
            Motion::Lines(count) => {
                (self.state.started, self.state.line_open) = (true, false);
                self.state.carriage = Carriage::OnBlankLine;
                (0..count).try_for_each(|_| self.out.write_all(b"\n"))?;
            }
            Motion::Return if self.state.carriage == Carriage::AfterText => {
                self.state.carriage = Carriage::Returned;
            }
            Motion::Page => {
                self.end_open_line()?;
                self.text(b"\x0C")?;
                self.state.carriage = Carriage::OnBlankLine;
            }
            Motion::Send(character) => self.text(&[character])?,
            Motion::Stay | Motion::Return => {}
        }
        Ok(())
    }

    fn text(&mut self, data: &[u8]) -> io::Result<()> {
        if data.is_empty() {
            return Ok(());
        }
        if self.state.carriage == Carriage::Returned {
            self.out.write_all(b"\r")?;
        }
        (self.state.started, self.state.line_open, self.state.carriage) =
            (true, true, Carriage::AfterText);
        self.out.write_all(data)
    }

    pub fn end_open_line(&mut self) -> io::Result<()> {
        if self.state.line_open { self.perform(Motion::Lines(1)) } else { Ok(()) }
    }
}
