//! Record Management Services: how the bytes of a file divide into records.

mod attributes;
mod buckets;
mod escaped;
mod from_tape;
mod indexed;
mod record;
mod relative;
mod rights;
mod sequential;
mod sniff;
#[cfg(test)]
mod tests;
mod text;
#[cfg(target_os = "linux")]
mod text_index;
mod window;

use std::io::{Read, Seek};

pub use attributes::{CarriageControl, Organization, RecordAttributes, RecordFormat};
pub(crate) use escaped::write_escaped_records;
pub(crate) use from_tape::DiskLayout;
pub(crate) use record::MAX_RECORD;
pub use record::{Damage, Record, RecordError};
pub(crate) use rights::RightsList;
pub(crate) use sequential::{NEXT_BLOCK, rest_of_block, write_variable_record};
pub(crate) use sniff::{count_odd_bytes, has_embedded_line_ends, holds_text, starts_as_binary};
pub use text::write_text;
#[cfg(target_os = "linux")]
pub(crate) use text_index::TextIndex;

/// Calls `sink` with each record of a file, in primary key order if it is indexed.
///
/// `source` holds the bytes up to the end-of-file mark of a sequential file, and every allocated
/// block of any other; it is read from its start. An error from `sink` ends the work at once.
///
/// Damage ends a sequential file. In a relative or indexed file, the records that can still be
/// reached are delivered, perhaps out of order, and then the first fault is returned.
pub fn for_each_record<R: Read + Seek, E: From<RecordError>>(
    mut source: R,
    attributes: &RecordAttributes,
    mut sink: impl FnMut(Record<'_>) -> Result<(), E>,
) -> Result<(), E> {
    match attributes.organization() {
        Organization::Sequential => {
            source.rewind().map_err(RecordError::Io)?;
            sequential::read(&mut source, attributes, &mut sink)
        }
        Organization::Relative => relative::read(source, attributes, &mut sink),
        Organization::Indexed => indexed::read(source, attributes, &mut sink),
        Organization::Other(code) => Err(Damage::Organization(code).at(0).into()),
    }
}
