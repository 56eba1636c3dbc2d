//! The disk usage file (USG$): one identification record, then one for each file.

use crate::ods2::HomeBlock;
use crate::ods2::fields::hm2;
use crate::vms::{Uic, VmsTime};

pub struct FileUsage {
    pub owner: Uic,
    /// Blocks mapped, plus one for each header.
    pub allocated: u64,
    pub used: u32,
    pub directory: String,
    pub name: String,
}

pub fn identification(home: &HomeBlock, now: VmsTime) -> Vec<u8> {
    [&[1], &home.0[hm2::SERIALNUM.offset..hm2::FORMAT.span().end], &now.0.to_le_bytes()[..]]
        .concat()
}

impl FileUsage {
    pub fn record(&self) -> Vec<u8> {
        // Escapes have already spelled out whatever UCS-2 can hold beyond Latin-1.
        let [directory, name]: [Vec<u8>; 2] = [&self.directory, &self.name].map(|text| {
            text.chars().map(|character| u8::try_from(character).unwrap_or(b'?')).collect()
        });
        let mut record = vec![2];
        record.extend(
            [self.owner.0, self.allocated.try_into().unwrap_or(u32::MAX), self.used]
                .into_iter()
                .flat_map(u32::to_le_bytes),
        );
        record.extend(
            [directory.len(), directory.len() + name.len()]
                .into_iter()
                .flat_map(|length| (length as u16).to_le_bytes()),
        );
        [record, directory, name].concat()
    }
}
