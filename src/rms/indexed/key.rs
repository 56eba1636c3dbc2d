//! The descriptor of the primary key, and how it shapes the records.

use std::ops::Range;

use crate::device::Block;
use crate::rms::record::fixed_size;
use crate::rms::{Damage, RecordAttributes, RecordFormat};
use crate::vms::bytes::{long, word};

const NEXT_KEY_VBN: usize = 0;
const DATA_BUCKET_SIZE: usize = 11;
const FLAGS: usize = 16;
const SEGMENT_COUNT: usize = 18;
const KEY_SIZE: usize = 20;
const SEGMENT_POSITIONS: usize = 28;
const SEGMENT_SIZES: usize = 44;
const FIRST_DATA_BUCKET: usize = 84;
const PROLOGUE_VERSION: usize = 116;
const MAX_SEGMENTS: usize = 8;

const NO_BUCKETS: u8 = 0x10;
const KEY_COMPRESSED: u8 = 0x40;
const DATA_COMPRESSED: u8 = 0x80;

pub(super) struct PrimaryKey {
    pub is_prologue_3: bool,
    pub bucket_blocks: usize,
    /// None in a file that has never held a record.
    pub first_bucket: Option<u64>,
    pub size: usize,
    /// In the order of their positions in the record.
    pub segments: Vec<Segment>,
    pub is_compressed: bool,
    pub has_compressed_data: bool,
    pub fixed_record_size: Option<usize>,
    is_only_key: bool,
}

pub(super) struct Segment {
    pub position: usize,
    pub within_key: Range<usize>,
}

impl PrimaryKey {
    pub fn parse(prologue: &Block, attributes: &RecordAttributes) -> Result<Self, Damage> {
        if !matches!(
            attributes.format(),
            RecordFormat::Fixed | RecordFormat::Variable | RecordFormat::Vfc
        ) {
            return Err(Damage::Format);
        }
        let is_prologue_3 = match word(prologue, PROLOGUE_VERSION) {
            1 | 2 => false,
            3 => true,
            _ => return Err(Damage::Prologue("version")),
        };
        if prologue[DATA_BUCKET_SIZE] == 0 {
            return Err(Damage::BucketSize);
        }
        let flag = |bit| prologue[FLAGS] & bit != 0;
        Ok(Self {
            is_prologue_3,
            bucket_blocks: prologue[DATA_BUCKET_SIZE].into(),
            first_bucket: (!flag(NO_BUCKETS)).then(|| long(prologue, FIRST_DATA_BUCKET).into()),
            size: prologue[KEY_SIZE].into(),
            // The older prologues leave the key in its place.
            segments: if is_prologue_3 { segments(prologue)? } else { Vec::new() },
            is_compressed: is_prologue_3 && flag(KEY_COMPRESSED),
            has_compressed_data: is_prologue_3 && flag(DATA_COMPRESSED),
            fixed_record_size: fixed_size(attributes)?,
            is_only_key: long(prologue, NEXT_KEY_VBN) == 0,
        })
    }

    /// Before prologue 3, nothing in a bucket's header tells it from one of another key.
    pub fn owns_recognizable_buckets(&self) -> bool {
        self.is_prologue_3 || self.is_only_key
    }
}

fn segments(prologue: &Block) -> Result<Vec<Segment>, Damage> {
    let mut segments = Vec::new();
    let mut end = 0;
    for index in 0..usize::from(prologue[SEGMENT_COUNT]).min(MAX_SEGMENTS) {
        let start = end;
        end += usize::from(prologue[SEGMENT_SIZES + index]);
        let position = word(prologue, SEGMENT_POSITIONS + 2 * index).into();
        segments.push(Segment { position, within_key: start..end });
    }
    if end == 0 || end != usize::from(prologue[KEY_SIZE]) {
        return Err(Damage::Prologue("primary key"));
    }
    segments.sort_by_key(|segment| segment.position);
    Ok(segments)
}
