//! VOLSET.SYS: the name of a volume set, then the label of each member.

use std::io::Read;

use super::{FileId, Span, VolumeSet};
use crate::vms::bytes::slice;
use crate::vms::text::{to_latin1, unpadded};

const RECORD_SIZE: usize = 64;
const NAME_SIZE: usize = 12;

pub fn encode(names: impl Iterator<Item = String>) -> Vec<u8> {
    let record = |name: String| {
        let mut record = to_latin1(&name).unwrap_or_default();
        record.resize(NAME_SIZE, b' ');
        record.resize(RECORD_SIZE, 0);
        record
    };
    names.flat_map(record).collect()
}

/// The names, so that the label of a member is at its RVN. There are none without the first member.
pub fn read(set: &VolumeSet) -> Vec<String> {
    let mut bytes = Vec::new();
    if set.root().rvn() == 1
        && let Ok(file) = set.slot(FileId::VOLUME_SET)
    {
        // A file reader has no errors of its own.
        let _ = set
            .open(&file, Span::ToEndOfFile)
            .take(256 * RECORD_SIZE as u64)
            .read_to_end(&mut bytes);
    }
    bytes.chunks(RECORD_SIZE).map(|record| unpadded(slice(record, 0, NAME_SIZE))).collect()
}
