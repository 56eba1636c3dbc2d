//! Whether what a journal or a draft says is true of the disk at hand.

use rangemap::RangeSet;

use super::DiskError;
use super::change::{Addressing, Change};
use super::fingerprint::{Likeness, is_uniform};
use super::ledger::ChangeLog;
use super::medium::Medium;
use super::record::{Marks, Purpose};
use crate::device::{BLOCK_SIZE, Lbn};

/// How many runs of a change are searched for a block that ties it to the disk.
const RUNS_SEARCHED: usize = 16;

/// Fails if `change` was made on another disk. `ours` are the blocks that we have written since.
/// A change of format version 1 has no fingerprint, and passes.
pub fn check_disk(
    log: &ChangeLog,
    change: &Change,
    medium: &dyn Medium,
    ours: &RangeSet<Lbn>,
) -> Result<(), DiskError> {
    let Some(fingerprint) = &change.fingerprint else { return Ok(()) };
    match fingerprint.compare(medium, ours) {
        Likeness::Same => Ok(()),
        Likeness::Close(_) if has_telling_block(log, change, medium)? => Ok(()),
        Likeness::Close(difference) | Likeness::Other(difference) => {
            Err(DiskError::OtherDisk { what: log.description(), difference })
        }
    }
}

/// Whether the disk holds a block that the change expects of it, and that is more than a fill.
fn has_telling_block(
    log: &ChangeLog,
    change: &Change,
    medium: &dyn Medium,
) -> Result<bool, DiskError> {
    for run in change.runs.iter().take(RUNS_SEARCHED) {
        for (lbn, old, new) in log.contents(run)?.versions() {
            let expected = if log.purpose() == Purpose::Journal { new } else { old };
            if old != new && !is_uniform(expected) && holds(medium, lbn, expected) {
                return Ok(true);
            }
        }
    }
    Ok(false)
}

fn holds(medium: &dyn Medium, lbn: Lbn, bytes: &[u8]) -> bool {
    let mut present = [0; BLOCK_SIZE];
    medium.read_as_stored(lbn, &mut present).is_ok() && present == bytes
}

/// The unrescued blocks that still hold what we wrote to them, of which a mapfile knows nothing.
/// On a fresh copy of the image there are none.
pub fn mended_blocks(
    log: &ChangeLog,
    addressing: Addressing,
    medium: &dyn Medium,
) -> Result<RangeSet<Lbn>, DiskError> {
    let changes: Vec<_> =
        log.changes().iter().filter(|change| change.addressing == addressing).collect();
    let has_mended = |change: &&Change| {
        change.runs.iter().any(|run| {
            run.marks.contains(Marks::WAS_UNREADABLE)
                && medium.known_unreadable(run.blocks.clone()).is_some()
        })
    };
    let Some(earliest) = changes.iter().position(has_mended) else { return Ok(RangeSet::new()) };
    let (mut mended, mut written, mut lost) = (RangeSet::new(), RangeSet::new(), RangeSet::new());
    for change in changes[earliest..].iter().rev() {
        // A block that was written with the bytes that it had looks the same on a fresh copy.
        let (mut proven, mut unproven) = (RangeSet::new(), RangeSet::new());
        for run in change.runs.iter().rev() {
            for (lbn, old, new) in log.contents(run)?.versions() {
                if !written.contains(&lbn) && !holds(medium, lbn, new) {
                    lost.insert(lbn..lbn + 1);
                }
                if run.marks.contains(Marks::WAS_UNREADABLE) && !lost.contains(&lbn) {
                    let blocks = if holds(medium, lbn, old) { &mut unproven } else { &mut proven };
                    blocks.insert(lbn..lbn + 1);
                }
            }
            written.insert(run.blocks.clone());
        }
        if change.is_complete {
            mended.extend(proven);
            let all_stands = lost.is_empty() && check_disk(log, change, medium, &written).is_ok();
            if all_stands {
                mended.extend(unproven);
            }
        }
    }
    Ok(mended)
}
