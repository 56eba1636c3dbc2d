//! Judges by content whether a file is text, since its attributes can lie.

use std::io::{Cursor, Read, Seek};

use super::{
    CarriageControl, Organization, RecordAttributes, RecordError, RecordFormat, for_each_record,
};

/// Text has at most one odd byte in this many...
const BYTES_PER_ODD_BYTE: u64 = 100;
/// ...except that a short note may have a couple, if they are few beside the rest of it.
const ODD_BYTES_IN_A_NOTE: u64 = 2;
const BYTES_PER_ODD_BYTE_IN_A_NOTE: u64 = 5;
/// More in one record make it binary data...
const MAX_ODD_BYTES_IN_A_RECORD: u64 = 16;
/// ...of which a text may have one in this many records, if they are the lesser part of its bytes.
const RECORDS_PER_BINARY_RECORD: u64 = 50;
/// A block of zeros reads as this many empty VAR records.
const EMPTY_RECORDS_IN_A_BLOCK: u64 = 256;

/// Reads the whole file, so that `true` also means that every record is sound.
pub(crate) fn holds_text<R: Read + Seek>(
    source: R,
    attributes: &RecordAttributes,
) -> Result<bool, RecordError> {
    // The first byte of a FORTRAN record may rightly be a NUL.
    let is_fortran = attributes.carriage_control() == CarriageControl::Fortran;
    let (mut records, mut bytes, mut odd) = (0, 0, 0);
    let (mut binary_records, mut binary_bytes) = (0, 0);
    for_each_record(source, attributes, |record| {
        let data = record.data.strip_prefix(&[0]).filter(|_| is_fortran).unwrap_or(record.data);
        let count = count_odd_bytes(data);
        records += 1;
        if count > MAX_ODD_BYTES_IN_A_RECORD {
            binary_records += 1;
            binary_bytes += data.len() as u64;
        } else {
            bytes += data.len() as u64;
            odd += count;
        }
        Ok::<_, RecordError>(())
    })?;
    let ratio =
        if odd <= ODD_BYTES_IN_A_NOTE { BYTES_PER_ODD_BYTE_IN_A_NOTE } else { BYTES_PER_ODD_BYTE };
    let is_only_zeros = bytes == 0 && records >= EMPTY_RECORDS_IN_A_BLOCK;
    let is_mostly_lines =
        binary_records <= records / RECORDS_PER_BINARY_RECORD && binary_bytes <= bytes;
    Ok(odd <= bytes / ratio && is_mostly_lines && !is_only_zeros)
}

/// The start of a file, which is enough to tell its kind.
fn sample(mut source: impl Read + Seek) -> Vec<u8> {
    let mut sample = Vec::new();
    // Whoever reads the file next meets the same error.
    let _ = source.rewind().and_then(|()| source.take(1 << 16).read_to_end(&mut sample));
    sample
}

/// Whether a file would plainly be gibberish on a screen.
pub(crate) fn starts_as_binary<R: Read + Seek>(source: R, attributes: &RecordAttributes) -> bool {
    let (mut bytes, mut odd) = (0, 0);
    // The sample may end inside a record.
    let _ = for_each_record(Cursor::new(sample(source)), attributes, |record| {
        bytes += record.data.len() as u64;
        odd += count_odd_bytes(record.data);
        Ok::<_, RecordError>(())
    });
    odd > MAX_ODD_BYTES_IN_A_RECORD && odd > bytes / 10
}

/// Whether a file without carriage control has its line ends inside its records, as RUNOFF writes them.
pub(crate) fn has_embedded_line_ends<R: Read + Seek>(
    source: R,
    attributes: &RecordAttributes,
) -> bool {
    let is_counted = matches!(attributes.format(), RecordFormat::Variable | RecordFormat::Vfc);
    if !is_counted
        || attributes.carriage_control() != CarriageControl::None
        || attributes.organization() != Organization::Sequential
    {
        return false;
    }
    let sample = sample(source);
    let (mut records, mut with_line_ends) = (0, 0);
    // The sample may end inside a record.
    let _ = for_each_record(Cursor::new(sample), attributes, |record| {
        records += 1;
        with_line_ends += u64::from(record.data.contains(&b'\n'));
        Ok::<_, RecordError>(())
    });
    with_line_ends > 0 && with_line_ends >= records / 4
}

/// Counts the bytes that neither print nor drive a terminal or a printer.
pub(crate) fn count_odd_bytes(data: &[u8]) -> u64 {
    // No early exit, so that the usual case is vectorised.
    if data.iter().fold(true, |plain, byte| plain & matches!(byte, b' '..=b'~' | b'\t')) {
        return 0;
    }
    let is_odd = |&(&byte, &previous): &(&u8, &u8)| match byte {
        // BEL to SI, and ESC.
        0x07..=0x0F | 0x1B => false,
        // SS2, SS3, DCS, CSI and ST.
        0x8E..=0x90 | 0x9B | 0x9C => false,
        // After another high byte, this may be UTF-8.
        0x80..=0x9F => previous < 0x80,
        0x00..=0x1F | 0x7F | 0xFF => true,
        _ => false,
    };
    data.iter().zip([0].iter().chain(data)).filter(is_odd).count() as u64
}
