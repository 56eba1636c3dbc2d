//! Files laid out byte by byte, read through the module's interface.

mod bucketed;
mod conversion;
mod hostile;
mod sequential;
#[cfg(target_os = "linux")]
mod text_index;

use std::io::Cursor;

use super::*;

fn plain(format: RecordFormat, record_size: u16) -> RecordAttributes {
    RecordAttributes::sequential(format, CarriageControl::Implied, record_size)
}

/// The data that was delivered, and the damage that was reported after it.
fn salvage(file: &[u8], attributes: &RecordAttributes) -> (Vec<Vec<u8>>, Option<(u64, Damage)>) {
    crate::host::seeds::offer_seed(&[&attributes.0, file].concat());
    let mut records = Vec::new();
    let outcome = for_each_record(Cursor::new(file), attributes, |record| {
        records.push(record.data.to_vec());
        Ok(())
    });
    match outcome {
        Ok(()) => (records, None),
        Err(RecordError::Broken { offset, cause }) => (records, Some((offset, cause))),
        Err(other) => panic!("{other}"),
    }
}

fn records(file: &[u8], attributes: &RecordAttributes) -> Vec<Vec<u8>> {
    let (records, damage) = salvage(file, attributes);
    assert_eq!(damage, None);
    records
}

fn list(records: &[&str]) -> Vec<Vec<u8>> {
    records.iter().map(|record| record.as_bytes().to_vec()).collect()
}

fn variable(records: &[&[u8]]) -> Vec<u8> {
    let mut file = Vec::new();
    for record in records.iter() {
        write_variable_record(&mut file, record).unwrap();
    }
    file
}
