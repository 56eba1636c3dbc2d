//! Records of any content as lines from which their bytes can be had back.

use std::io::{Read, Seek, Write};

use super::{RecordAttributes, RecordError, for_each_record};

/// Writes the data of each record as one line of printable ASCII, with `\\` and `\xHH` escapes.
pub(crate) fn write_escaped_records<R: Read + Seek>(
    source: R,
    attributes: &RecordAttributes,
    out: &mut dyn Write,
) -> Result<(), RecordError> {
    let hex = |digit: u8| b"0123456789ABCDEF"[usize::from(digit)];
    let mut line = Vec::new();
    for_each_record(source, attributes, |record| {
        line.clear();
        for &byte in record.data {
            match byte {
                b'\\' => line.extend_from_slice(br"\\"),
                b' '..=b'~' => line.push(byte),
                _ => line.extend_from_slice(&[b'\\', b'x', hex(byte >> 4), hex(byte & 0xF)]),
            }
        }
        if !record.continues {
            line.push(b'\n');
        }
        out.write_all(&line).map_err(RecordError::Output)
    })
}
