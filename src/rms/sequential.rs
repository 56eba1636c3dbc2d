//! Sequential files, in every record format.

use std::io::{self, Read, Write};

use super::record::{MAX_RECORD, Sink, fixed_size};
use super::window::Window;
use super::{Damage, Record, RecordAttributes, RecordError, RecordFormat};
use crate::device::BLOCK_SIZE;
use crate::vms::bytes::{slice, word};

/// In place of a count: the rest of the block is unused.
pub(crate) const NEXT_BLOCK: u16 = 0xFFFF;
/// A stream record that is longer than this comes in pieces.
pub(super) const STREAM_PIECE: usize = 64 << 10;

pub(super) fn read<E: From<RecordError>>(
    source: &mut dyn Read,
    attributes: &RecordAttributes,
    sink: &mut Sink<E>,
) -> Result<(), E> {
    let window = Window::new(source, 0, attributes.byte_length());
    read_window(window, attributes, |_, record| sink(record))
}

/// Reads on from the start of any record, and gives `sink` the offset of each.
pub(super) fn read_window<E: From<RecordError>>(
    mut window: Window,
    attributes: &RecordAttributes,
    sink: impl FnMut(u64, Record<'_>) -> Result<(), E>,
) -> Result<(), E> {
    if window.peek(1)?.is_empty() {
        return Ok(());
    }
    if let Some(size) = fixed_size(attributes).map_err(|damage| damage.at(0))? {
        return read_fixed(window, size, attributes.spans_blocks(), sink);
    }
    match attributes.format() {
        RecordFormat::Undefined => read_fixed(window, BLOCK_SIZE, true, sink),
        RecordFormat::Variable | RecordFormat::Vfc => read_counted(window, attributes, sink),
        format @ (RecordFormat::Stream | RecordFormat::StreamLf | RecordFormat::StreamCr) => {
            read_stream(window, format, sink)
        }
        _ => Err(Damage::Format.at(0).into()),
    }
}

/// The bytes from `offset` to the next block boundary; none if it is on one.
pub(crate) fn rest_of_block(offset: u64) -> usize {
    (offset.wrapping_neg() % BLOCK_SIZE as u64) as usize
}

fn read_fixed<E: From<RecordError>>(
    mut window: Window,
    size: usize,
    spans_blocks: bool,
    mut sink: impl FnMut(u64, Record<'_>) -> Result<(), E>,
) -> Result<(), E> {
    let padded = size.next_multiple_of(2);
    loop {
        let offset = window.offset();
        let data = slice(window.peek(size)?, 0, size);
        if data.is_empty() {
            return Ok(());
        }
        sink(offset, Record::new(data))?;
        window.skip(padded)?;
        let room = rest_of_block(window.offset());
        if !spans_blocks && padded <= BLOCK_SIZE && room < padded {
            window.skip(room)?;
        }
    }
}

fn read_counted<E: From<RecordError>>(
    mut window: Window,
    attributes: &RecordAttributes,
    mut sink: impl FnMut(u64, Record<'_>) -> Result<(), E>,
) -> Result<(), E> {
    loop {
        let offset = window.offset();
        let count = match window.peek(2)? {
            [] => return Ok(()),
            [_] => return Err(Damage::CutOff.at(offset).into()),
            bytes if attributes.has_big_endian_counts() => word(bytes, 0).swap_bytes(),
            bytes => word(bytes, 0),
        };
        if count == NEXT_BLOCK {
            window.skip(2 + rest_of_block(offset + 2))?;
            continue;
        }
        let length = usize::from(count);
        if length > MAX_RECORD {
            return Err(Damage::Count(count).at(offset).into());
        }
        let bytes = slice(window.peek(2 + length)?, 2, length);
        let record = Record::counted(bytes, attributes);
        if bytes.len() < length {
            // The start of a record is better than none of it.
            if let Ok(record) = record
                && !record.data.is_empty()
            {
                sink(offset, record)?;
            }
            return Err(Damage::CutOff.at(offset).into());
        }
        sink(offset, record.map_err(|damage| damage.at(offset))?)?;
        window.skip(2 + length.next_multiple_of(2))?;
    }
}

/// Writes the records of a VAR file as lines, many at a time, and stops before the first count
/// that is not that of a whole record.
pub(super) fn copy_lines(window: &mut Window, out: &mut dyn Write) -> Result<(), RecordError> {
    /// A copy of a fixed length is much faster, so short records are given this much.
    const STRIDE: usize = 128;
    let mut text = Vec::new();
    loop {
        let bytes = window.peek(2)?;
        text.resize(text.len().max(bytes.len()), 0);
        let (mut read, mut written) = (0, 0);
        while let Some(&[low, high]) = bytes.get(read..read + 2) {
            let length = usize::from(u16::from_le_bytes([low, high]));
            let (data, next) = (&bytes[read + 2..], read + 2 + length.next_multiple_of(2));
            if length > MAX_RECORD || next > bytes.len() {
                break;
            }
            match data.first_chunk::<STRIDE>() {
                Some(stride) if length <= STRIDE => {
                    text[written..][..STRIDE].copy_from_slice(stride)
                }
                _ => text[written..][..length].copy_from_slice(&data[..length]),
            }
            text[written + length] = b'\n';
            (read, written) = (next, written + length + 1);
        }
        let (count, left) = (usize::from(word(bytes, read)), bytes.len() - read);
        out.write_all(&text[..written]).map_err(RecordError::Output)?;
        window.skip(read)?;
        let wanted = if left < 2 { 2 } else { 2 + count.next_multiple_of(2) };
        if count > MAX_RECORD || window.peek(wanted)?.len() < wanted {
            return Ok(());
        }
    }
}

fn read_stream<E: From<RecordError>>(
    mut window: Window,
    format: RecordFormat,
    mut sink: impl FnMut(u64, Record<'_>) -> Result<(), E>,
) -> Result<(), E> {
    let mut searched = 0;
    loop {
        let offset = window.offset();
        // Looking one byte past a piece keeps a CR with its LF, and leaves data for a last piece.
        let bytes = slice(window.peek(searched + 1)?, 0, STREAM_PIECE + 1);
        let (record, length) = match find_terminator(&bytes[searched..], format) {
            Some(at) => {
                let whole = &bytes[..=searched + at];
                (without_terminator(whole, format), whole.len())
            }
            None if bytes.is_empty() => return Ok(()),
            None if bytes.len() == searched => (Record::new(bytes), searched),
            None if bytes.len() > STREAM_PIECE => {
                (Record { continues: true, ..Record::new(&bytes[..STREAM_PIECE]) }, STREAM_PIECE)
            }
            None => {
                searched = bytes.len();
                continue;
            }
        };
        sink(offset, record)?;
        window.skip(length)?;
        searched = 0;
    }
}

fn find_terminator(bytes: &[u8], format: RecordFormat) -> Option<usize> {
    match format {
        RecordFormat::StreamLf => memchr::memchr(b'\n', bytes),
        RecordFormat::StreamCr => memchr::memchr(b'\r', bytes),
        _ => memchr::memchr3(b'\n', b'\x0B', b'\x0C', bytes),
    }
}

fn without_terminator(whole: &[u8], format: RecordFormat) -> Record<'_> {
    let terminator: &[u8] = match format {
        RecordFormat::StreamLf => b"\n",
        RecordFormat::StreamCr => b"\r",
        _ => b"\r\n",
    };
    match whole.strip_suffix(terminator) {
        Some(data) => Record { terminated: true, ..Record::new(data) },
        None => Record::new(whole),
    }
}

/// Writes one record of a VAR file.
pub(crate) fn write_variable_record(out: &mut dyn Write, data: &[u8]) -> io::Result<()> {
    if data.len() > MAX_RECORD {
        let text = format!("a record of {} bytes is over the limit of {MAX_RECORD}", data.len());
        return Err(io::Error::new(io::ErrorKind::InvalidInput, text));
    }
    out.write_all(&(data.len() as u16).to_le_bytes())?;
    out.write_all(data)?;
    out.write_all(&[0][..data.len() % 2])
}
