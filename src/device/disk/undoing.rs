//! Taking the last change back.

use rangemap::RangeSet;

use super::change::{Change, Replacement};
use super::log::ChangeLog;
use super::record::{Kind, Marks};
use super::{Disk, DiskError, Stamp};
use crate::device::{BLOCK_SIZE, Lbn};
use crate::progress::{Position, Progress};

impl Disk {
    /// The last change in the draft.
    pub fn last_drafted(&self) -> Option<Stamp> {
        Some(self.layers.read().draft.as_ref()?.log.changes().last()?.stamp.clone())
    }

    /// The last change that stands on the medium. This takes the journal over, if there is one.
    pub fn last_journalled(&self) -> Result<Option<Stamp>, DiskError> {
        let journal = &mut self.layers.write().journal;
        if journal.path().is_some_and(|path| path.exists()) {
            journal.open()?;
        }
        Ok(journal.changes().last().map(|change| change.stamp.clone()))
    }

    /// Drops the last change of the draft, and returns its blocks.
    pub fn undo_drafted(&self) -> Result<RangeSet<Lbn>, DiskError> {
        let layers = &mut *self.layers.write();
        let Some(draft) = &mut layers.draft else { return Ok(RangeSet::new()) };
        let Some(blocks) = draft.log.changes().last().map(Change::blocks) else {
            return Ok(RangeSet::new());
        };
        draft.log.mark(Kind::Undone)?;
        draft.rebuild();
        layers.refresh_forced();
        Ok(blocks)
    }

    /// Fails unless the medium still holds what the last change wrote, and the journal what it replaced.
    pub fn check_undo(&self, progress: &dyn Progress) -> Result<(), DiskError> {
        let journal = &mut self.layers.write().journal;
        let Some(log) = journal.open()? else { return Ok(()) };
        let Some(change) = log.changes().last() else { return Ok(()) };
        if change.addressing != self.addressing {
            return Err(DiskError::OtherAddressing(change.addressing));
        }
        let mut written_later = RangeSet::new();
        backwards(log, change, progress, |run| {
            let blocks = run.old.chunks(BLOCK_SIZE).zip(run.new.chunks(BLOCK_SIZE));
            for (lbn, (old, new)) in (run.first.0..).map(Lbn).zip(blocks) {
                self.medium.check_range(lbn, BLOCK_SIZE)?;
                let mut present = [0; BLOCK_SIZE];
                // A block that has become unreadable has nothing left to lose.
                let comparable = !written_later.contains(&lbn)
                    && self.medium.read_as_stored(lbn, &mut present).is_ok();
                // A write that was cut short can stop anywhere, even inside a block.
                let is_torn =
                    || (0..BLOCK_SIZE).all(|at| present[at] == old[at] || present[at] == new[at]);
                if comparable && present != new && (change.is_complete || !is_torn()) {
                    return Err(DiskError::Overwritten(lbn));
                }
                written_later.insert(lbn..lbn + 1);
            }
            Ok(())
        })
    }

    /// Puts back what the last change replaced, after [`Self::check_undo`], and returns its blocks.
    /// If this is cut short too, it can be done again.
    pub fn undo_journalled(&self, progress: &dyn Progress) -> Result<RangeSet<Lbn>, DiskError> {
        let layers = &mut *self.layers.write();
        let Some(log) = layers.journal.open()? else { return Ok(RangeSet::new()) };
        let Some(change) = log.changes().last().cloned() else { return Ok(RangeSet::new()) };
        // The old contents matter more than the marks, for which a full disk may have no room.
        let marked = log.mark(Kind::Undoing);
        backwards(log, &change, progress, |run| {
            let mut present = vec![0; run.old.len()];
            if self.medium.read_as_stored(run.first, &mut present).is_err() || present != run.old {
                self.medium.write(run.first, &run.old)?;
            }
            if run.marks.contains(Marks::WAS_UNREADABLE) {
                self.medium.set_readable(
                    run.first..run.first + (run.old.len() / BLOCK_SIZE) as u64,
                    false,
                );
            }
            Ok(())
        })?;
        self.medium.flush()?;
        let flags = change
            .runs
            .iter()
            .rev()
            .map(|run| (run.blocks.clone(), run.marks.contains(Marks::WAS_FORCED)));
        layers.forced_list.update(flags)?;
        if marked.and_then(|()| log.mark(Kind::Undone)).is_err() {
            log.cut_off_last()?;
        }
        layers.refresh_forced();
        Ok(change.blocks())
    }
}

/// Visits the runs of a change, the last first.
fn backwards(
    log: &ChangeLog,
    change: &Change,
    progress: &dyn Progress,
    mut visit: impl FnMut(Replacement) -> Result<(), DiskError>,
) -> Result<(), DiskError> {
    let total = change.runs.iter().map(|run| run.byte_length() / BLOCK_SIZE as u64).sum();
    let mut done = 0;
    for run in change.runs.iter().rev() {
        progress.step(Position::Block(run.blocks.start.0), done, total)?;
        visit(log.contents(run)?)?;
        done += run.byte_length() / BLOCK_SIZE as u64;
    }
    Ok(())
}
