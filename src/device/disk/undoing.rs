//! Taking the last change back.

use rangemap::RangeSet;

use super::change::{Change, Replacement};
use super::ledger::ChangeLog;
use super::record::Marks;
use super::{Disk, DiskError};
use crate::device::{BLOCK_SIZE, Lbn};
use crate::progress::{Position, Progress};

impl Disk {
    /// The last change in the draft.
    pub fn last_drafted(&self) -> Option<Change> {
        self.layers.read().draft.as_ref()?.log.changes().last().cloned()
    }

    /// The last change that stands on the medium. This takes the journal over, if there is one.
    pub fn last_journalled(&self) -> Result<Option<Change>, DiskError> {
        let journal = &mut self.layers.write().journal;
        if journal.path().is_some_and(|path| path.exists()) {
            journal.open()?;
        }
        Ok(journal.changes().last().cloned())
    }

    /// Drops the last change of the draft, and returns its blocks.
    pub fn undo_drafted(&self) -> Result<RangeSet<Lbn>, DiskError> {
        let layers = &mut *self.layers.write();
        let Some(draft) = &mut layers.draft else { return Ok(RangeSet::new()) };
        let Some(blocks) = draft.log.changes().last().map(Change::blocks) else {
            return Ok(RangeSet::new());
        };
        draft.log.forget_last()?;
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
        let (mut seen, mut foreign) = (RangeSet::new(), RangeSet::new());
        backwards(log, change, progress, |run| {
            let mut present = vec![0; run.new.len()];
            self.medium.check_range(run.first, present.len())?;
            let is_read = self.medium.read_as_stored(run.first, &mut present).is_ok();
            let versions = run.old.chunks(BLOCK_SIZE).zip(run.new.chunks(BLOCK_SIZE));
            for ((lbn, present), (old, new)) in
                (run.first.0..).map(Lbn).zip(present.chunks_mut(BLOCK_SIZE)).zip(versions)
            {
                // A block that has become unreadable has nothing left to lose.
                if !is_read && self.medium.read_as_stored(lbn, present).is_err() {
                    continue;
                }
                if !seen.contains(&lbn) && present != new {
                    foreign.insert(lbn..lbn + 1);
                }
                // A write that was cut short can stop anywhere, even inside a block.
                if !change.is_complete
                    && (0..BLOCK_SIZE).all(|at| present[at] == old[at] || present[at] == new[at])
                {
                    foreign.remove(lbn..lbn + 1);
                }
            }
            seen.insert(run.blocks());
            Ok(())
        })?;
        match foreign.first() {
            Some(blocks) => Err(DiskError::Overwritten(blocks.start)),
            None => Ok(()),
        }
    }

    /// Marks the last change as cut short, which is what it is until it has been undone.
    pub fn begin_undo(&self) -> Result<(), DiskError> {
        if let Some(log) = self.layers.write().journal.open()? {
            log.reopen_last()?;
        }
        Ok(())
    }

    /// Puts back what the last change replaced, after [`Self::begin_undo`], and returns its blocks.
    /// If this is cut short too, it can be done again.
    pub fn undo_journalled(&self, progress: &dyn Progress) -> Result<RangeSet<Lbn>, DiskError> {
        let layers = &mut *self.layers.write();
        let Some(log) = layers.journal.open()? else { return Ok(RangeSet::new()) };
        let Some(change) = log.changes().last().cloned() else { return Ok(RangeSet::new()) };
        backwards(log, &change, progress, |run| {
            let mut present = vec![0; run.old.len()];
            if self.medium.read_as_stored(run.first, &mut present).is_err() || present != run.old {
                self.medium.write(run.first, &run.old)?;
            }
            if run.marks.contains(Marks::WAS_UNREADABLE) {
                self.medium.set_readable(run.blocks(), false);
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
        log.forget_last()?;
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
