//! Any part of the text of a sequential file, without converting all that comes before it.

use std::cell::Cell;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::ops::Range;

use super::text::{Printer, PrinterState};
use super::window::Window;
use super::{RecordAttributes, RecordError, has_embedded_line_ends, sequential};

/// Marks are at least this many bytes of the file apart, and further if there would be too many.
const CLOSEST_MARKS: u64 = 32 << 10;
const MOST_MARKS: u64 = 1 << 16;

/// A record at which the conversion can be taken up.
#[derive(Clone, Copy, Default)]
struct Mark {
    in_file: u64,
    in_text: u64,
    printer: PrinterState,
}

/// Places in the text that [`super::write_text`] gives.
pub(crate) struct TextIndex {
    attributes: RecordAttributes,
    ends_own_lines: bool,
    /// The first is the start of the file.
    marks: Vec<Mark>,
    length: u64,
}

/// Counts the text, and keeps the `wanted` part.
struct Excerpt<'a> {
    position: &'a Cell<u64>,
    wanted: Range<u64>,
    kept: Vec<u8>,
}

impl Write for Excerpt<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let start = self.position.get();
        let end = start + bytes.len() as u64;
        self.position.set(end);
        let [from, to] =
            [self.wanted.start, self.wanted.end].map(|at| (at.clamp(start, end) - start) as usize);
        self.kept.extend_from_slice(&bytes[from..to]);
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Why a conversion ended early.
enum Stop {
    Enough,
    Failed(RecordError),
}

impl From<RecordError> for Stop {
    fn from(error: RecordError) -> Self {
        Self::Failed(error)
    }
}

impl TextIndex {
    /// Converts the whole of `source`, which has `length` bytes.
    pub fn new(
        mut source: impl Read + Seek,
        length: u64,
        attributes: &RecordAttributes,
    ) -> Result<Self, RecordError> {
        let ends_own_lines = has_embedded_line_ends(&mut source, attributes);
        let mut index =
            Self { attributes: *attributes, ends_own_lines, marks: Vec::new(), length: 0 };
        let spacing = CLOSEST_MARKS.max(length / MOST_MARKS);
        let (mut marks, mut next, position) = (vec![Mark::default()], spacing, Cell::new(0));
        let mut nothing = Excerpt { position: &position, wanted: 0..0, kept: Vec::new() };
        index.convert(source, marks[0], &mut nothing, |mark| {
            if mark.in_file >= next {
                marks.push(mark);
                next = mark.in_file + spacing;
            }
            true
        })?;
        (index.marks, index.length) = (marks, position.get());
        Ok(index)
    }

    /// How many bytes the text has.
    pub fn length(&self) -> u64 {
        self.length
    }

    /// The bytes that the index itself takes.
    pub fn memory(&self) -> usize {
        self.marks.capacity() * size_of::<Mark>()
    }

    /// As much of `wanted` as the text has.
    pub fn read(
        &self,
        source: impl Read + Seek,
        wanted: Range<u64>,
    ) -> Result<Vec<u8>, RecordError> {
        let from = self.marks[self.marks.partition_point(|mark| mark.in_text <= wanted.start) - 1];
        let (position, end) = (Cell::new(from.in_text), wanted.end);
        let mut excerpt = Excerpt { position: &position, wanted, kept: Vec::new() };
        self.convert(source, from, &mut excerpt, |mark| mark.in_text < end)?;
        Ok(excerpt.kept)
    }

    /// Converts records from a mark on, for as long as `goes_on` accepts the place of the next.
    fn convert(
        &self,
        mut source: impl Read + Seek,
        from: Mark,
        out: &mut Excerpt<'_>,
        mut goes_on: impl FnMut(Mark) -> bool,
    ) -> Result<(), RecordError> {
        source.seek(SeekFrom::Start(from.in_file)).map_err(RecordError::Io)?;
        let likely_length = self.attributes.byte_length().min(CLOSEST_MARKS);
        let window = Window::new(&mut source, from.in_file, likely_length);
        let position = out.position;
        let mut printer = Printer::new(out, &self.attributes, self.ends_own_lines);
        printer.state = from.printer;
        let outcome = sequential::read_window(window, &self.attributes, |in_file, record| {
            if !goes_on(Mark { in_file, in_text: position.get(), printer: printer.state }) {
                return Err(Stop::Enough);
            }
            Ok(printer.record(record).map_err(RecordError::Output)?)
        });
        match outcome {
            Ok(()) => printer.end_open_line().map_err(RecordError::Output),
            Err(Stop::Enough) => Ok(()),
            Err(Stop::Failed(error)) => Err(error),
        }
    }
}
