//! Gives files blocks of their own, by copying: the repair for shared blocks, shared headers and crooked maps.

use std::collections::BTreeMap;
use std::ops::Range;

use rangemap::RangeSet;

use super::chains::{is_aligned, is_movable};
use super::{Analysis, findings};
use crate::device::{BLOCK_SIZE, BlockDevice, Lbn, common};
use crate::ods2::edit::Editor;
use crate::ods2::{Chain, Characteristics, Error, Extent, FileBlocks, FileId, LinkFault, Slot};
use crate::progress::Position;

const BLOCKS_PER_COPY: u64 = 2048;

/// Copies blocks of `file` to new ones on volume `rvn`.
fn copy(
    editor: &mut Editor,
    file: &FileBlocks,
    blocks: Range<u64>,
    rvn: u8,
    contiguous: bool,
) -> Result<Vec<Extent>, Error> {
    let extents = editor.allocate(rvn, blocks.end - blocks.start, contiguous)?;
    let mut target = FileBlocks::default();
    target.extend(rvn, editor.set().member(rvn)?.device(), None, extents.iter().copied());
    for first in blocks.clone().step_by(BLOCKS_PER_COPY as usize) {
        let mut buffer = vec![0; BLOCKS_PER_COPY.min(blocks.end - first) as usize * BLOCK_SIZE];
        // Zeros in place of a bad block would pass for data ever after.
        file.read(Lbn(first), &mut buffer)
            .map_err(|_| Error::Immovable("some of its blocks cannot be read"))?;
        target.write(Lbn(first - blocks.start), &buffer)?;
    }
    Ok(extents)
}

/// Makes `headers` map a fresh copy of all that `whole` maps.
fn move_whole(editor: &mut Editor, headers: Vec<Slot>, whole: &Chain) -> Result<(), Error> {
    let file = editor.set().blocks_of(whole);
    let mut maps: Vec<_> = headers.into_iter().map(|slot| (slot, Vec::new())).collect();
    let (primary, extents) = &mut maps[0];
    if !is_movable(primary) || !whole.faults.iter().all(LinkFault::was_followed) {
        return Err(Error::Immovable(
            "it is NOMOVE or part of the volume's structure, or some of its headers are out of reach",
        ));
    }
    let contiguous = primary
        .header
        .characteristics()
        .intersects(Characteristics::CONTIGUOUS | Characteristics::DIRECTORY);
    *extents = copy(editor, &file, 0..file.blocks(), primary.id.rvn, contiguous)?;
    editor.write_chain(maps)
}

/// Replaces only the parts of a file that lie in `taken`, or that it maps a second time.
fn move_parts(
    editor: &mut Editor,
    chain: Chain,
    taken: &BTreeMap<u8, RangeSet<Lbn>>,
) -> Result<(), Error> {
    let file = editor.set().blocks_of(&chain);
    let (mut maps, mut position, mut own) = (Vec::new(), 0, BTreeMap::<u8, RangeSet<Lbn>>::new());
    for slot in chain.headers {
        let (rvn, mut map) = (slot.id.rvn, Vec::new());
        for extent in slot.header.extents() {
            let (blocks, own) = (extent.blocks(), own.entry(rvn).or_default());
            let clashing = taken
                .get(&rvn)
                .into_iter()
                .chain([&*own])
                .flat_map(|runs| runs.overlapping(&blocks))
                .filter(|_| !extent.is_hole());
            let clashes: RangeSet<Lbn> = clashing.map(|run| common(run, &blocks)).collect();
            let mut next = blocks.start;
            for clash in clashes.into_iter().chain([blocks.end..blocks.end]) {
                let vbns = position + clash.start.0 - blocks.start.0
                    ..position + clash.end.0 - blocks.start.0;
                let parts = [Extent::from(next..clash.start)]
                    .into_iter()
                    .chain(copy(editor, &file, vbns, rvn, false)?);
                for part in parts.filter(|part| part.count > 0) {
                    part.append_to(&mut map);
                }
                next = clash.end;
            }
            own.insert(blocks);
            position += extent.count;
        }
        maps.push((slot, map));
    }
    editor.write_chain(maps)
}

impl Analysis<'_, '_> {
    fn relocate(
        &mut self,
        file: &Slot,
        old: &Chain,
        repair: impl FnOnce(&mut Editor) -> Result<(), Error>,
    ) -> Result<(), Error> {
        for (_, rvn, extent) in self.set.blocks_of(old).extents() {
            self.queue.release(rvn, [extent.blocks()]);
        }
        self.attempt(repair, || findings::cannot_repair().of(file))?;
        Ok(())
    }

    /// Of the files in `sharing`, the first to map a block of `shared` keeps it.
    pub(super) fn separate_files(
        &mut self,
        mut sharing: Vec<(FileId, bool)>,
        shared: &[RangeSet<Lbn>],
    ) -> Result<(), Error> {
        for (own, borrowed) in std::mem::take(&mut self.chains.borrowing) {
            let headers =
                own.into_iter().map(|id| self.set.slot(id)).collect::<Result<Vec<_>, _>>()?;
            let mut whole = self.set.chain(&borrowed);
            whole.headers.splice(..0, headers.iter().cloned());
            self.relocate(&whole.headers[0], &whole, |editor| move_whole(editor, headers, &whole))?;
        }
        self.chains.misaligned.dedup();
        for id in std::mem::take(&mut self.chains.misaligned) {
            let chain = self.set.own_chain(&self.set.slot(id)?);
            self.relocate(&chain.headers[0], &chain, |editor| {
                move_whole(editor, chain.headers.clone(), &chain)
            })?;
        }
        if !sharing.iter().any(|&(_, may_move)| may_move) {
            return Ok(());
        }
        sharing.sort_by_key(|&(_, may_move)| may_move);
        let mut kept = BTreeMap::<u8, RangeSet<Lbn>>::new();
        for (done, &(id, may_move)) in (0..).zip(&sharing) {
            self.reporter.progress.step(Position::File(id.number), done, sharing.len() as u64)?;
            let chain = self.set.own_chain(&self.set.slot(id)?);
            if may_move && self.clashes(&chain, &kept) {
                let is_fit = |slot: &Slot| {
                    self.set.member(slot.id.rvn).is_ok_and(|volume| {
                        slot.header.extents().all(|extent| is_aligned(volume, extent))
                    })
                };
                let in_one_piece = chain.headers[0]
                    .header
                    .characteristics()
                    .intersects(Characteristics::CONTIGUOUS | Characteristics::DIRECTORY);
                let whole =
                    in_one_piece || !chain.headers.iter().all(is_fit) || !chain.faults.is_empty();
                self.relocate(&chain.headers[0], &chain, |editor| {
                    if whole {
                        move_whole(editor, chain.headers.clone(), &chain)
                    } else {
                        move_parts(editor, chain.clone(), &kept)
                    }
                })?;
            }
            let blocks = self.set.blocks_of(&self.set.own_chain(&self.set.slot(id)?));
            for (volume, shared) in self.set.members().iter().zip(shared) {
                let cluster = volume.cluster();
                kept.entry(volume.rvn()).or_default().extend(
                    blocks
                        .parts_in(volume.rvn(), shared)
                        .map(|(_, run)| Extent::from(run).clusters(cluster)),
                );
            }
        }
        Ok(())
    }

    /// Whether a file maps a block that another has kept, or one of its own twice.
    fn clashes(&self, chain: &Chain, kept: &BTreeMap<u8, RangeSet<Lbn>>) -> bool {
        let mut own = BTreeMap::<u8, RangeSet<Lbn>>::new();
        for (_, rvn, extent) in
            self.set.blocks_of(chain).extents().filter(|(_, _, extent)| !extent.is_hole())
        {
            let (blocks, own) = (extent.blocks(), own.entry(rvn).or_default());
            if own.overlaps(&blocks) || kept.get(&rvn).is_some_and(|kept| kept.overlaps(&blocks)) {
                return true;
            }
            own.insert(blocks);
        }
        false
    }
}
