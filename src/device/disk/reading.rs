//! A disk as its readers see it: the change being gathered, over the draft, over the medium.

use std::ops::Range;

use rangemap::RangeSet;

use super::{Disk, Layers};
use crate::device::block::bytes_from;
use crate::device::{BLOCK_SIZE, BlockDevice, DeviceError, Lbn, Suspect, View, common};

impl Layers {
    fn drafted(&self, blocks: Range<Lbn>) -> impl Iterator<Item = Range<Lbn>> {
        self.draft.iter().flat_map(move |draft| draft.held_within(blocks.clone()))
    }

    fn gathered(&self, blocks: Range<Lbn>) -> impl Iterator<Item = (Lbn, &[u8; BLOCK_SIZE])> {
        self.gathering
            .iter()
            .flat_map(move |change| change.blocks.range(blocks.clone()))
            .map(|(&lbn, block)| (lbn, &*block.bytes))
    }

    /// The first run within `blocks` that does not come from the medium.
    fn first_overlaid(&self, blocks: Range<Lbn>) -> Option<Range<Lbn>> {
        let gathered = self.gathered(blocks.clone()).map(|(lbn, _)| lbn..lbn + 1).next();
        self.drafted(blocks).next().into_iter().chain(gathered).min_by_key(|run| run.start)
    }
}

impl Disk {
    /// Reads through the draft, and past the blocks in `skipped`.
    pub(super) fn read_settled(
        &self,
        layers: &Layers,
        first: Lbn,
        buffer: &mut [u8],
        mut skipped: RangeSet<Lbn>,
    ) -> Result<(), DeviceError> {
        let blocks = first..first + (buffer.len() / BLOCK_SIZE) as u64;
        let span = |run: &Range<Lbn>| bytes_from(first, run);
        if let Some(draft) = &layers.draft {
            for run in draft.held_within(blocks.clone()) {
                draft.read(run.start, &mut buffer[span(&run)])?;
                skipped.insert(run);
            }
        }
        skipped
            .gaps(&blocks)
            .try_for_each(|run| self.medium.read(run.start, &mut buffer[span(&run)]))
    }

    fn note_forced(&self, layers: &Layers, blocks: Range<Lbn>) {
        for run in layers.forced.overlapping(&blocks) {
            self.forced_reads.lock().insert(common(run, &blocks));
        }
    }
}

impl BlockDevice for Disk {
    fn blocks(&self) -> u64 {
        self.medium.blocks()
    }

    fn read(&self, first: Lbn, buffer: &mut [u8]) -> Result<(), DeviceError> {
        self.check_range(first, buffer.len())?;
        let layers = self.layers.read_recursive();
        let blocks = first..first + (buffer.len() / BLOCK_SIZE) as u64;
        self.read_settled(
            &layers,
            first,
            buffer,
            layers.gathered(blocks.clone()).map(|(lbn, _)| lbn..lbn + 1).collect(),
        )?;
        for (lbn, block) in layers.gathered(blocks.clone()) {
            buffer[(lbn.0 - first.0) as usize * BLOCK_SIZE..][..BLOCK_SIZE].copy_from_slice(block);
        }
        self.note_forced(&layers, blocks);
        Ok(())
    }

    fn write(&self, first: Lbn, data: &[u8]) -> Result<(), DeviceError> {
        self.gather(first, data, false)
    }

    fn view(&self, first: Lbn, count: u64) -> Option<View> {
        let layers = self.layers.read_recursive();
        let blocks = first..first + count;
        let view = layers
            .first_overlaid(blocks.clone())
            .is_none()
            .then(|| self.medium.view(first, count))??;
        self.note_forced(&layers, blocks);
        Some(view)
    }

    fn hole_length(&self, first: Lbn) -> u64 {
        let hole = first..first + self.medium.hole_length(first);
        if hole.is_empty() {
            return 0;
        }
        self.layers
            .read_recursive()
            .first_overlaid(hole.clone())
            .map_or(hole.end, |run| run.start)
            .0
            - first.0
    }

    fn known_unreadable(&self, mut blocks: Range<Lbn>) -> Option<Range<Lbn>> {
        let layers = self.layers.read_recursive();
        while !blocks.is_empty() {
            let bad = self.medium.known_unreadable(blocks.clone())?;
            match layers.first_overlaid(bad.clone()) {
                Some(mended) if mended.start == bad.start => blocks.start = mended.end,
                mended => return Some(bad.start..mended.map_or(bad.end, |run| run.start)),
            }
        }
        None
    }

    fn suspect_blocks(&self) -> Vec<Suspect> {
        let layers = self.layers.read_recursive();
        let mut suspects = self.medium.suspect_blocks();
        // A drafted block stays in doubt: most are the old bytes with one field changed.
        for blocks in layers.forced.iter().cloned() {
            suspects.push(Suspect { blocks, reason: "it was written with a forced error".into() });
        }
        suspects
    }

    fn is_physical(&self) -> bool {
        self.medium.is_physical()
    }
}
