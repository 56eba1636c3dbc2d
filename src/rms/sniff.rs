//! Judges by content whether a file is text, since its attributes can lie.

use std::io::{Read, Seek};

use super::{CarriageControl, RecordAttributes, RecordError, for_each_record};

/// Text has at most one odd byte in this many...
const BYTES_PER_ODD_BYTE: u64 = 100;
/// ...except that a short note may have a couple, if they are few beside the rest of it.
const ODD_BYTES_IN_A_NOTE: u64 = 2;
const BYTES_PER_ODD_BYTE_IN_A_NOTE: u64 = 5;
/// More in one record are binary data, however much text surrounds it.
const MAX_ODD_BYTES_IN_A_RECORD: u64 = 16;
/// A block of zeros reads as this many empty VAR records.
const EMPTY_RECORDS_IN_A_BLOCK: u64 = 256;

/// Reads the whole file, so that `true` also means that every record is sound.
pub(crate) fn holds_text<R: Read + Seek>(
    source: R,
    attributes: &RecordAttributes,
) -> Result<bool, RecordError> {
    // The first byte of a FORTRAN record may rightly be a NUL.
    let is_fortran = attributes.carriage_control() == CarriageControl::Fortran;
    let (mut records, mut bytes, mut odd, mut worst) = (0, 0, 0, 0);
    for_each_record(source, attributes, |record| {
        let data = record.data.strip_prefix(&[0]).filter(|_| is_fortran).unwrap_or(record.data);
        let count = count_odd_bytes(data);
        records += 1;
        bytes += data.len() as u64;
        odd += count;
        worst = worst.max(count);
        Ok::<_, RecordError>(())
    })?;
    let ratio =
        if odd <= ODD_BYTES_IN_A_NOTE { BYTES_PER_ODD_BYTE_IN_A_NOTE } else { BYTES_PER_ODD_BYTE };
    let is_only_zeros = bytes == 0 && records >= EMPTY_RECORDS_IN_A_BLOCK;
    Ok(odd <= bytes / ratio && worst <= MAX_ODD_BYTES_IN_A_RECORD && !is_only_zeros)
}

/// Counts the bytes that neither print nor drive a terminal or a printer.
fn count_odd_bytes(data: &[u8]) -> u64 {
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
