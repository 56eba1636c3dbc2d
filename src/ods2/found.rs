//! The index that a sweep of the disk builds in place of INDEXF.SYS.

use rangemap::RangeSet;

use super::{Generation, Header, Mends, Slot};
use crate::device::{BLOCK_SIZE, BlockDevice, Lbn, read_tolerantly};
use crate::progress::{Cancelled, Position, Progress};

const HEADERS_PER_READ: usize = 512;

/// Where a header was found. Its bytes are read again when they are needed.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Found {
    pub number: u32,
    pub sequence: u16,
    pub generation: Generation,
    pub is_primary: bool,
    pub is_directory: bool,
    pub lbn: Lbn,
}

impl Found {
    pub fn slot(&self, rvn: u8, header: Header) -> Slot {
        Slot { generation: self.generation, ..Slot::new(rvn, self.number, self.lbn, header) }
    }

    /// Headers that lie in one extent of one index file have the same displacement.
    pub fn displacement(&self) -> i64 {
        self.lbn.0 as i64 - i64::from(self.number)
    }
}

#[derive(Debug, Clone, Default)]
pub struct FoundHeaders {
    /// By file number, and within a number the current generation first.
    headers: Vec<Found>,
    pub mends: Mends,
}

impl FoundHeaders {
    pub fn new(mut headers: Vec<Found>, mends: Mends) -> Self {
        headers.sort_unstable_by_key(|found| (found.number, found.generation, found.lbn));
        Self { headers, mends }
    }

    /// `header`, which was read from `lbn`, as the sweep has mended it.
    pub fn mended(&self, lbn: Lbn, header: Header) -> Header {
        match self.mends.get(&lbn) {
            Some(mend) => mend.apply(header),
            None => header,
        }
    }

    pub fn all(&self) -> &[Found] {
        &self.headers
    }

    pub fn numbered(&self, number: u32) -> &[Found] {
        let rest = &self.headers[self.headers.partition_point(|found| found.number < number)..];
        &rest[..rest.partition_point(|found| found.number == number)]
    }

    pub fn at(&self, lbn: Lbn) -> Option<&Found> {
        self.headers.iter().find(|found| found.lbn == lbn)
    }

    pub fn for_each_slot<E: From<Cancelled>>(
        &self,
        device: &dyn BlockDevice,
        rvn: u8,
        progress: &dyn Progress,
        mut visit: impl FnMut(&Slot) -> Result<(), E>,
    ) -> Result<RangeSet<u32>, E> {
        let (mut unreadable, mut buffer, mut done) = (RangeSet::new(), Vec::new(), 0);
        let runs = self.headers.chunk_by(|this, next| this.lbn + 1 == next.lbn);
        for run in runs.flat_map(|run| run.chunks(HEADERS_PER_READ)) {
            buffer.resize(run.len() * BLOCK_SIZE, 0);
            let failed = read_tolerantly(device, run[0].lbn, &mut buffer);
            for (found, block) in run.iter().zip(buffer.as_chunks().0) {
                if failed.contains(&found.lbn) {
                    unreadable.insert(found.number..found.number + 1);
                } else {
                    visit(&found.slot(rvn, self.mended(found.lbn, Header(*block))))?;
                }
            }
            done += run.len() as u64;
            progress.step(
                Position::File(run[run.len() - 1].number),
                done,
                self.headers.len() as u64,
            )?;
        }
        Ok(unreadable)
    }
}
