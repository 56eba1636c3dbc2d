//! An overlay that takes the writes meant for a disk.

use std::ops::Range;
use std::path::Path;

use rangemap::{RangeMap, RangeSet};

use super::DiskError;
use super::change::{Addressing, Run};
use super::ledger::ChangeLog;
use super::record::{Marks, Purpose};
use crate::device::{BLOCK_SIZE, BlockDevice, DeviceError, Lbn, common, read_tolerantly};

/// Where the newest bytes of some blocks are.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
struct Source {
    /// Add the byte offset of a block on the disk to get its offset in the draft file.
    shift: i64,
    forced: bool,
}

pub struct Draft {
    pub log: ChangeLog,
    overlay: RangeMap<Lbn, Source>,
    /// How many runs of the log the overlay reflects.
    runs_seen: (usize, usize),
}

fn byte_of(lbn: Lbn) -> i64 {
    lbn.0.wrapping_mul(BLOCK_SIZE as u64) as i64
}

impl Draft {
    /// Opens the draft at `path`, or a temporary one, and checks all of its checksums.
    pub fn open(
        path: Option<&Path>,
        image: &Path,
        addressing: Addressing,
        blocks: u64,
    ) -> Result<Self, DiskError> {
        let log = path.map_or_else(
            || ChangeLog::temporary(Purpose::Draft),
            |path| ChangeLog::open(Purpose::Draft, path, image),
        )?;
        for change in log.changes() {
            if change.addressing != addressing {
                return Err(DiskError::OtherAddressing(change.addressing));
            }
            for run in &change.runs {
                if run.blocks.end.0 > blocks {
                    return Err(DiskError::OriginalChanged(run.blocks.start.max(Lbn(blocks))));
                }
                log.contents(run)?;
            }
        }
        let mut draft = Self { log, overlay: RangeMap::new(), runs_seen: (0, 0) };
        draft.rebuild();
        Ok(draft)
    }

    /// Brings the overlay up to date after the log has lost changes.
    pub fn rebuild(&mut self) {
        (self.overlay, self.runs_seen) = (RangeMap::new(), (0, 0));
        self.catch_up();
    }

    /// Brings the overlay up to date after the log has grown.
    pub fn catch_up(&mut self) {
        let (changes_seen, mut runs_seen) = self.runs_seen;
        for (index, change) in self.log.changes().iter().enumerate().skip(changes_seen) {
            for run in &change.runs[runs_seen..] {
                let shift = ((run.payload_at + run.old_length()) as i64)
                    .wrapping_sub(byte_of(run.blocks.start));
                self.overlay.insert(
                    run.blocks.clone(),
                    Source { shift, forced: run.marks.contains(Marks::FORCED) },
                );
            }
            (self.runs_seen, runs_seen) = ((index, change.runs.len()), 0);
        }
    }

    /// The blocks that it holds, each run with its forced-error flag.
    pub fn runs(&self) -> impl Iterator<Item = (Range<Lbn>, bool)> {
        self.overlay.iter().map(|(blocks, source)| (blocks.clone(), source.forced))
    }

    /// The parts of `blocks` that it holds.
    pub fn held_within(&self, blocks: Range<Lbn>) -> impl Iterator<Item = Range<Lbn>> {
        self.overlay.overlapping(blocks.clone()).map(move |(held, _)| common(held, &blocks))
    }

    /// Reads blocks from one run that [`Self::held_within`] gave.
    pub fn read(&self, first: Lbn, buffer: &mut [u8]) -> Result<(), DeviceError> {
        let shift = self.overlay.get(&first).map_or(0, |source| source.shift);
        self.log
            .read_at(byte_of(first).wrapping_add(shift) as u64, buffer)
            .map_err(|cause| DeviceError::Unreadable { lbn: first, cause })
    }

    /// Fails unless each block of `original` is as the draft found it, or already as the draft has it.
    pub fn check_against(&self, original: &dyn BlockDevice) -> Result<(), DiskError> {
        let mut seen = RangeSet::new();
        let runs = self.log.changes().iter().flat_map(|change| &change.runs);
        for run @ Run { blocks, marks, .. } in runs {
            let found = self.log.contents(run)?.old;
            let mut present = vec![0; found.len()];
            let unreadable = read_tolerantly(original, blocks.start, &mut present);
            for (lbn, (found, present)) in (blocks.start.0..)
                .map(Lbn)
                .zip(found.chunks(BLOCK_SIZE).zip(present.chunks(BLOCK_SIZE)))
            {
                let comparable = !seen.contains(&lbn)
                    && !unreadable.contains(&lbn)
                    && !marks.contains(Marks::WAS_UNREADABLE);
                if comparable && found != present {
                    let mut drafted = [0; BLOCK_SIZE];
                    self.read(lbn, &mut drafted)?;
                    if drafted != present {
                        return Err(DiskError::OriginalChanged(lbn));
                    }
                }
            }
            seen.insert(blocks.clone());
        }
        Ok(())
    }
}
