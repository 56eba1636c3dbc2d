//! The one way to write: gather a change, then send it to the draft, or to the journal and the medium.

use std::collections::BTreeMap;

use rangemap::RangeSet;

use super::change::{Beginning, Replacement};
use super::fingerprint::Fingerprint;
use super::ledger::BATCH_BLOCKS;
use super::record::Marks;
use super::{Disk, DiskError, Gathered, Gathering, Layers, Stamp};
use crate::device::{BLOCK_SIZE, BlockDevice, DeviceError, Lbn};
use crate::progress::{Position, Progress};

/// Where a change goes.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Destination {
    Draft,
    Medium,
}

impl Layers {
    fn destination(&self) -> Destination {
        let is_commit = self.gathering.as_ref().is_some_and(|change| change.is_commit);
        if self.draft.is_some() && !is_commit { Destination::Draft } else { Destination::Medium }
    }
}

impl Disk {
    /// Opens a change. Outside one the disk is read-only.
    pub fn begin(&self, stamp: Stamp, disks_selected: u64) {
        self.layers.write().gathering = Some(Gathering {
            stamp,
            blocks: BTreeMap::new(),
            is_recorded: false,
            disks_selected,
            is_commit: false,
        });
    }

    /// Adds blocks to the open change, with or without the forced-error flag.
    pub fn gather(&self, first: Lbn, data: &[u8], forced: bool) -> Result<(), DeviceError> {
        self.check_range(first, data.len())?;
        let mut layers = self.layers.write();
        let change = layers.gathering.as_mut().ok_or(DeviceError::ReadOnly)?;
        for (lbn, block) in (first.0..).map(Lbn).zip(data.as_chunks().0) {
            let mut block = Box::new(*block);
            block[self.medium.bytes_kept(lbn)..].fill(0);
            change.blocks.insert(lbn, Gathered { bytes: block, is_forced: forced });
        }
        Ok(())
    }

    /// The first of `blocks` that the open change is waiting to write.
    pub fn first_gathered(&self, blocks: &RangeSet<Lbn>) -> Option<Lbn> {
        let layers = self.layers.read();
        layers.gathering.as_ref()?.blocks.keys().copied().find(|lbn| blocks.contains(lbn))
    }

    /// Drops the open change. Returns whether part of it had already been sent on, and so needs an UNDO.
    pub fn abandon(&self) -> bool {
        self.layers.write().gathering.take().is_some_and(|change| change.is_recorded)
    }

    /// Sends on what has been gathered, and leaves the change open. That bounds the memory of a long one.
    pub fn spill(&self) -> Result<(), DiskError> {
        let layers = &mut *self.layers.write();
        self.send_on(layers, layers.destination())
    }

    /// Whether part of the open change has been sent on.
    pub fn is_written(&self) -> bool {
        self.layers.read().gathering.as_ref().is_some_and(|change| change.is_recorded)
    }

    /// Completes the open change. When this returns, its blocks are on the medium or in the draft.
    pub fn finish(&self, disks_written: u64) -> Result<(), DiskError> {
        let layers = &mut *self.layers.write();
        let destination = layers.destination();
        self.send_on(layers, destination)?;
        if layers.gathering.as_ref().is_some_and(|change| change.is_recorded) {
            let log = match (destination, &mut layers.draft) {
                (Destination::Draft, Some(draft)) => Some(&mut draft.log),
                _ => {
                    self.medium.flush()?;
                    layers.journal.open()?
                }
            };
            if let Some(log) = log {
                log.complete_last(disks_written)?;
            }
        }
        layers.gathering = None;
        Ok(())
    }

    /// Fails if the medium is not as the draft found it.
    pub fn check_draft(&self) -> Result<(), DiskError> {
        self.layers.read().draft.iter().try_for_each(|draft| draft.check_against(&*self.medium))
    }

    /// After [`Self::check_draft`], writes the draft to the medium as the open change.
    pub fn commit(&self, progress: &dyn Progress) -> Result<(), DiskError> {
        let layers = &mut *self.layers.write();
        let Some(draft) = &layers.draft else { return Ok(()) };
        let runs: Vec<_> = draft.runs().collect();
        layers.gathering.as_mut().ok_or(DeviceError::ReadOnly)?.is_commit = true;
        let total = runs.iter().map(|(blocks, _)| blocks.end.0 - blocks.start.0).sum();
        let blocks = runs.into_iter().flat_map(|(blocks, forced)| {
            (blocks.start.0..blocks.end.0).map(move |lbn| (Lbn(lbn), forced))
        });
        for (done, (lbn, forced)) in (1..).zip(blocks) {
            let mut block = Box::new([0; BLOCK_SIZE]);
            self.read_settled(layers, lbn, &mut *block, RangeSet::new())?;
            layers
                .gathering
                .as_mut()
                .ok_or(DeviceError::ReadOnly)?
                .blocks
                .insert(lbn, Gathered { bytes: block, is_forced: forced });
            if done % BATCH_BLOCKS as u64 == 0 || done == total {
                progress.step(Position::Block(lbn.0), done, total)?;
                self.send_on(layers, Destination::Medium)?;
            }
        }
        Ok(())
    }

    /// Empties the draft, once a commit has been finished.
    pub fn clear_draft(&self) -> Result<(), DiskError> {
        let layers = &mut *self.layers.write();
        let Some(draft) = &mut layers.draft else { return Ok(()) };
        let cleared = draft.log.clear();
        draft.rebuild();
        layers.refresh_forced();
        cleared
    }

    fn send_on(&self, layers: &mut Layers, destination: Destination) -> Result<(), DiskError> {
        let Some(change) = &mut layers.gathering else { return Ok(()) };
        let blocks: Vec<_> = std::mem::take(&mut change.blocks).into_iter().collect();
        let outcome = blocks.chunks(BATCH_BLOCKS).try_for_each(|batch| {
            let batch = self.replacements(layers, destination, batch)?;
            self.write_batch(layers, destination, &batch)
        });
        layers.refresh_forced();
        outcome
    }

    /// Every block that a command changes passes through here.
    fn write_batch(
        &self,
        layers: &mut Layers,
        destination: Destination,
        batch: &[Replacement],
    ) -> Result<(), DiskError> {
        let change = layers.gathering.as_mut().ok_or(DeviceError::ReadOnly)?;
        let has_log = destination == Destination::Draft || layers.journal.path().is_some();
        let begin = (has_log && !change.is_recorded).then(|| Beginning {
            stamp: &change.stamp,
            addressing: self.addressing,
            fingerprint: Fingerprint::take(&*self.medium, &mut layers.unsampled),
            disks_selected: change.disks_selected,
        });
        if let (Destination::Draft, Some(draft)) = (destination, &mut layers.draft) {
            draft.log.record(begin, batch)?;
            change.is_recorded = true;
            draft.catch_up();
            return Ok(());
        }
        if let Some(journal) = layers.journal.open()? {
            journal.record(begin, batch)?;
        }
        change.is_recorded = true;
        batch.iter().try_for_each(|run| self.medium.write(run.first, &run.new))?;
        let flag = |run: &Replacement| (run.blocks(), run.marks.contains(Marks::FORCED));
        layers.forced_list.update(batch.iter().map(flag))
    }

    /// Fills `old` with what the blocks from `first` on hold, and returns whether any is unreadable.
    fn read_old(
        &self,
        layers: &Layers,
        destination: Destination,
        first: Lbn,
        old: &mut [u8],
    ) -> Result<bool, DiskError> {
        let count = (old.len() / BLOCK_SIZE) as u64;
        Ok(match destination {
            Destination::Draft => self.read_settled(layers, first, old, RangeSet::new()).is_err(),
            Destination::Medium if layers.journal.path().is_none() => false,
            Destination::Medium => match self.medium.read_as_stored(first, old) {
                Ok(()) => self.medium.known_unreadable(first..first + count).is_some(),
                Err(error) if count == 1 => return Err(DiskError::OldContentsUnreadable(error)),
                Err(_) => true,
            },
        })
    }

    /// Adds to `runs` some neighbouring blocks that have the same `marks`, with what they replace.
    fn add_replacement(
        &self,
        layers: &Layers,
        destination: Destination,
        blocks: &[(Lbn, Gathered)],
        mut marks: Marks,
        runs: &mut Vec<Replacement>,
    ) -> Result<(), DiskError> {
        let (first, mut old) = (blocks[0].0, vec![0; blocks.len() * BLOCK_SIZE]);
        let is_unreadable = self.read_old(layers, destination, first, &mut old)?;
        if is_unreadable && blocks.len() > 1 {
            for block in blocks.chunks(1) {
                self.add_replacement(layers, destination, block, marks, runs)?;
            }
            return Ok(());
        }
        marks.set(Marks::WAS_UNREADABLE, is_unreadable);
        let mut new = Vec::with_capacity(old.len());
        for (_, block) in blocks {
            new.extend_from_slice(&*block.bytes);
        }
        match runs.last_mut() {
            Some(run) if run.marks == marks && run.blocks().end == first => {
                run.old.extend(old);
                run.new.extend(new);
            }
            _ => runs.push(Replacement { first, marks, old, new }),
        }
        Ok(())
    }

    /// Pairs blocks with what they replace, joined into runs.
    fn replacements(
        &self,
        layers: &Layers,
        destination: Destination,
        blocks: &[(Lbn, Gathered)],
    ) -> Result<Vec<Replacement>, DiskError> {
        let was_forced = if destination == Destination::Draft {
            layers.forced.clone()
        } else {
            layers.forced_list.blocks()
        };
        let marks = |(lbn, block): &(Lbn, Gathered)| {
            let mut marks = Marks::empty();
            marks.set(Marks::WAS_FORCED, was_forced.contains(lbn));
            marks.set(Marks::FORCED, block.is_forced);
            marks
        };
        let mut runs = Vec::new();
        for run in blocks.chunk_by(|this, next| this.0 + 1 == next.0 && marks(this) == marks(next))
        {
            self.add_replacement(layers, destination, run, marks(&run[0]), &mut runs)?;
        }
        Ok(runs)
    }
}
