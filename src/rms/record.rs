//! A record, and what can go wrong in reading one.

use std::io;

use super::{RecordAttributes, RecordFormat};

/// The longest record that RMS allows.
pub(crate) const MAX_RECORD: usize = 32767;

/// One record, or one piece of a stream record that is too long to hold.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Record<'a> {
    /// The control area of a VFC record; otherwise empty.
    pub control: &'a [u8],
    /// The data, without count, padding or terminator. The LF, VT or FF that ends an STM record
    /// without a CR stays in it, as it does on VMS.
    pub data: &'a [u8],
    /// Whether the next piece belongs to the same record.
    pub continues: bool,
    /// Whether a stream terminator was dropped after the data.
    pub(super) terminated: bool,
}

impl<'a> Record<'a> {
    pub(super) fn new(data: &'a [u8]) -> Self {
        Self { control: &[], data, continues: false, terminated: false }
    }

    /// Divides the bytes that a count word covers.
    pub(super) fn counted(bytes: &'a [u8], attributes: &RecordAttributes) -> Result<Self, Damage> {
        let (control, data) = bytes
            .split_at_checked(attributes.control_size().into())
            .ok_or(Damage::NoControlArea)?;
        Ok(Self { control, ..Self::new(data) })
    }
}

pub(super) type Sink<'s, E> = dyn FnMut(Record<'_>) -> Result<(), E> + 's;

/// The size of every record if the format is FIX. Either of two fields may give it.
pub(super) fn fixed_size(attributes: &RecordAttributes) -> Result<Option<usize>, Damage> {
    match (attributes.format(), attributes.record_size(), attributes.maximum_record_size()) {
        (RecordFormat::Fixed, 0, 0) => Err(Damage::NoRecordSize),
        (RecordFormat::Fixed, 0, size) | (RecordFormat::Fixed, size, _) => Ok(Some(size.into())),
        _ => Ok(None),
    }
}

/// Why the records of a file could not all be delivered.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum RecordError {
    /// The file could not be read.
    #[error(transparent)]
    Io(io::Error),
    /// The file does not hold what its attributes say.
    #[error("the records are broken at byte {offset} (VBN {}): {cause}", offset / 512 + 1)]
    Broken {
        /// Where the faulty record, bucket or prologue starts.
        offset: u64,
        /// What is wrong there.
        cause: Damage,
    },
    /// The output could not be written.
    #[error("the output cannot be written: {0}")]
    Output(io::Error),
}

/// A way in which a file breaks the rules of its format.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message explains its variant")]
pub enum Damage {
    #[error("organization {0} is not one that holds records")]
    Organization(u8),
    #[error("the record format is unknown, or does not suit the organization")]
    Format,
    #[error("the attributes give no record size")]
    NoRecordSize,
    #[error("the bucket size is zero, or too small for one record")]
    BucketSize,
    #[error("a record claims {0} bytes, which is more than it may have")]
    Count(u16),
    #[error("a record is shorter than its control area")]
    NoControlArea,
    #[error("the file ends too soon")]
    CutOff,
    #[error("the prologue fails its checksum")]
    PrologueChecksum,
    #[error("the prologue has an impossible {0}")]
    Prologue(&'static str),
    #[error("the chain of data buckets leads to something else")]
    NotABucket,
    #[error("the chain of data buckets returns to a block that it has passed")]
    BucketLoop,
    #[error("the check bytes of a bucket differ, so it was only partly written")]
    TornBucket,
    #[error("a record does not fit its bucket, its key or its size")]
    MalformedRecord,
}

impl Damage {
    pub(super) fn at(self, offset: u64) -> RecordError {
        RecordError::Broken { offset, cause: self }
    }
}
