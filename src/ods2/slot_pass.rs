//! The pass over every slot of a volume.

use rangemap::RangeSet;

use super::{
    FileId, Generation, Header, HeaderState, IndexBitmap, IndexFile, Slot, SlotOrLine, Vbn, Volume,
};
use crate::device::{Block, Lbn, Piece, Scan};
use crate::progress::{Cancelled, Position, Progress};

/// A slot without its bytes, as one thread hands it to another.
struct Examined {
    id: FileId,
    lbn: Lbn,
    state: HeaderState,
    /// Its place among the blocks of its chunk.
    place: usize,
    after: Length,
}

/// How much of a chunk's text comes before some place.
#[derive(Clone, Copy, Default)]
struct Length {
    lines: usize,
    bytes: usize,
}

/// What a scanner's thread has made of some blocks of the index file.
#[derive(Default)]
struct Chunk {
    /// The slots that have become lines, and those lines.
    rendered: Vec<FileId>,
    text: String,
    others: Vec<Examined>,
}

impl Chunk {
    fn add(&mut self, place: usize, slot: &Slot, render: impl Fn(&Slot, &mut String)) {
        let after = Length { lines: self.rendered.len(), bytes: self.text.len() };
        render(slot, &mut self.text);
        if self.text.len() > after.bytes {
            self.rendered.push(slot.id);
        } else {
            self.others.push(Examined {
                id: slot.id,
                lbn: slot.lbn,
                state: slot.state,
                place,
                after,
            });
        }
    }

    fn show<E>(
        &self,
        blocks: &[Block],
        mut visit: impl FnMut(SlotOrLine<'_>) -> Result<(), E>,
    ) -> Result<(), E> {
        let mut shown = Length::default();
        for &Examined { id, lbn, state, place, after } in &self.others {
            if after.lines > shown.lines {
                let ids = &self.rendered[shown.lines..after.lines];
                visit(SlotOrLine::Lines(ids, &self.text[shown.bytes..after.bytes]))?;
                shown = after;
            }
            let (header, generation) = (Header(blocks[place]), Generation::Current);
            visit(SlotOrLine::Slot(&Slot { id, lbn, header, state, generation }))?;
        }
        visit(SlotOrLine::Lines(&self.rendered[shown.lines..], &self.text[shown.bytes..]))
    }
}

impl Volume {
    /// How many slots [`Self::for_each_slot`] looks at: to the end of the index file, or to the
    /// last one marked in use if that is further, since the mark in a backup header may be stale.
    pub(crate) fn slots_to_scan(&self, index: &IndexFile) -> u32 {
        let marked =
            self.home().map_or(0, |home| IndexBitmap::read(&**self.device(), home).highest());
        match index.slots_in_use() {
            0 => index.slots_mapped(),
            in_use => in_use.max(marked).min(index.slots_mapped()),
        }
    }

    /// Visits every slot that has been used, in file number order.
    /// Returns the numbers of those that could not be read.
    pub fn for_each_slot<E: From<Cancelled>>(
        &self,
        progress: &dyn Progress,
        mut visit: impl FnMut(&Slot) -> Result<(), E>,
    ) -> Result<RangeSet<u32>, E> {
        self.for_each_slot_or_line(progress, |_, _| (), |item| item.with_slot(&mut visit))
    }

    /// The same, but `render` sees each slot first, on the scanner's threads. If it adds a line to
    /// the text, that is visited in place of the slot.
    pub(crate) fn for_each_slot_or_line<E: From<Cancelled>>(
        &self,
        progress: &dyn Progress,
        render: impl Fn(&Slot, &mut String) + Sync,
        mut visit: impl FnMut(SlotOrLine<'_>) -> Result<(), E>,
    ) -> Result<RangeSet<u32>, E> {
        if let Some(headers) = self.found() {
            let visit = |slot: &Slot| visit(SlotOrLine::Slot(slot));
            return headers.for_each_slot(&**self.device(), self.rvn(), progress, visit);
        }
        let Some(index) = self.index() else { return Ok(RangeSet::new()) };
        let (factor, slots, in_use) =
            (index.factor(), self.slots_to_scan(index), index.slots_in_use());
        let number_of = |block: Lbn| (block.0 + 1 - factor) as u32;
        let examine = |first: Lbn, bytes: &[u8]| {
            let mut chunk = Chunk::default();
            for (place, block) in bytes.as_chunks().0.iter().enumerate() {
                let within = first + place as u64;
                let Some((_, lbn)) = index.blocks().locate(Vbn::of(within)) else { continue };
                let slot = Slot::new(self.rvn(), number_of(within), lbn, Header(*block));
                // Past the end-of-file mark lies whatever the disk held before.
                let counts = if slot.id.number <= in_use {
                    slot.state != HeaderState::Unused
                } else {
                    slot.state == HeaderState::Valid
                };
                if counts {
                    chunk.add(place, &slot, &render);
                }
            }
            chunk
        };
        let unreadable = Scan::new(index.blocks(), Lbn(factor)..Lbn(factor) + slots.into())
            .skipping_holes(true)
            .run_reporting(
                |block, done, total| progress.step(Position::File(number_of(block)), done, total),
                examine,
                |piece| match piece {
                    Piece::Data { bytes, result, .. } => {
                        result.show(bytes.as_chunks().0, &mut visit)
                    }
                    Piece::Zeros(_) => Ok(()),
                },
            )?;
        Ok(unreadable.iter().map(|blocks| number_of(blocks.start)..number_of(blocks.end)).collect())
    }
}
