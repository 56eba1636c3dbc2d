//! Relative files: buckets of equal cells, each of which may hold a record.

use std::io::{Read, Seek};

use super::buckets::{BucketFile, offset_of};
use super::record::{Sink, fixed_size};
use super::{Damage, Record, RecordAttributes, RecordError, RecordFormat};
use crate::device::BLOCK_SIZE;
use crate::vms::bytes::{long, word};

const FIRST_BUCKET: usize = 104;
const END_OF_BUCKETS: usize = 112;
const DELETED: u8 = 0x04;
const PRESENT: u8 = 0x08;

pub(super) fn read<E: From<RecordError>>(
    source: impl Read + Seek,
    attributes: &RecordAttributes,
    sink: &mut Sink<E>,
) -> Result<(), E> {
    let cell_size = cell_size(attributes).map_err(|damage| damage.at(0))?;
    let mut bucket = vec![0; usize::from(attributes.bucket_size()) * BLOCK_SIZE];
    if bucket.len() < cell_size {
        return Err(Damage::BucketSize.at(0).into());
    }
    let (mut file, prologue) = BucketFile::open(source)?;
    let mut vbns = word(&prologue, FIRST_BUCKET).into()..long(&prologue, END_OF_BUCKETS).into();
    if vbns.start < 2 || vbns.end < vbns.start {
        // Cells need nothing from the prologue, and they nearly always follow its one block.
        file.note(Damage::Prologue("range of buckets").at(0));
        vbns = 2..u64::MAX;
    }
    for vbn in vbns.step_by(attributes.bucket_size().into()) {
        if !file.reaches(vbn) {
            file.note(Damage::CutOff.at(offset_of(vbn)));
            break;
        }
        if !file.read(vbn, &mut bucket) {
            continue;
        }
        for (cell, offset) in
            bucket.chunks_exact(cell_size).zip((offset_of(vbn)..).step_by(cell_size))
        {
            if cell[0] & (PRESENT | DELETED) == PRESENT {
                match record_in(&cell[1..], attributes) {
                    Ok(record) => sink(record)?,
                    Err(damage) => file.note(damage.at(offset)),
                }
            }
        }
    }
    Ok(file.finish()?)
}

/// With the flag byte.
fn cell_size(attributes: &RecordAttributes) -> Result<usize, Damage> {
    match (fixed_size(attributes)?, attributes.format(), attributes.maximum_record_size()) {
        (Some(size), ..) => Ok(1 + size),
        (_, RecordFormat::Variable | RecordFormat::Vfc, 0) => Err(Damage::NoRecordSize),
        (_, RecordFormat::Variable | RecordFormat::Vfc, size) => {
            Ok(1 + 2 + usize::from(attributes.control_size()) + usize::from(size))
        }
        _ => Err(Damage::Format),
    }
}

fn record_in<'a>(space: &'a [u8], attributes: &RecordAttributes) -> Result<Record<'a>, Damage> {
    if attributes.format() == RecordFormat::Fixed {
        return Ok(Record::new(space));
    }
    let count = word(space, 0);
    Record::counted(space.get(2..2 + usize::from(count)).ok_or(Damage::Count(count))?, attributes)
}
