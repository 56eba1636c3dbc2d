//! VOLSET.SYS: the name of a volume set, then the label of each member.

use crate::vms::text::to_latin1;

pub const RECORD_SIZE: usize = 64;
pub const NAME_SIZE: usize = 12;

pub fn encode(set_name: &str, labels: impl Iterator<Item = String>) -> Vec<u8> {
    let record = |name: String| {
        let mut record = to_latin1(&name).unwrap_or_default();
        record.resize(NAME_SIZE, b' ');
        record.resize(RECORD_SIZE, 0);
        record
    };
    std::iter::once(set_name.to_owned()).chain(labels).flat_map(record).collect()
}
