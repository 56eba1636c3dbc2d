//! Stage 4: the storage bitmap, blocks that several files map, and extension headers that none reaches.

use std::collections::BTreeSet;

use rangemap::RangeSet;

use super::Analysis;
use super::chains::is_movable;
use super::findings::{self, Blocks, Rvn};
use crate::device::{BLOCK_SIZE, Lbn};
use crate::ods2::{Claim, Error, FileId, StorageBitmap, Vbn};
use crate::progress::Position;

/// No more runs of blocks than this are reported for one file; the repair covers them all.
pub const MOST_RUNS_PER_FILE: usize = 100;

pub fn without(blocks: &RangeSet<Lbn>, taken: &RangeSet<Lbn>) -> RangeSet<Lbn> {
    blocks.iter().flat_map(|run| taken.gaps(run)).collect()
}

impl Analysis<'_, '_> {
    pub(super) fn check_bitmaps(&mut self) -> Result<(), Error> {
        let is_lost = |id: FileId, back_link| {
            !self.chains.reached.contains(&id)
                && !self.is_out_of_reach(back_link)
                && !self.is_cut_off(back_link)
        };
        let extensions = self.census.iter().filter(|(id, header)| {
            header.is_valid() && !header.is_primary && is_lost(*id, header.back_link)
        });
        let lost: BTreeSet<_> = extensions.map(|(id, _)| id).collect();
        let mut shared = Vec::new();
        for member in 0..self.set.members().len() {
            let blocks = self.check_storage_bitmap(member, &lost)?;
            self.queue.release(self.census.members[member].rvn, blocks.iter().cloned());
            shared.push(blocks);
        }
        let sharing = self.report_shared_blocks(&shared)?;
        for id in lost {
            let slot = self.set.slot(id)?;
            if self.reporter.offer(findings::lost_extension().of(&slot))? {
                self.set.retire(&slot)?;
                self.queue.release(id.rvn, slot.header.extents().map(|extent| extent.blocks()));
            }
        }
        self.separate_files(sharing, &shared)
    }

    /// Whether stage 3 could not follow the file to its end.
    fn is_cut_off(&self, file: FileId) -> bool {
        self.census.file(file).is_some_and(|file| file.noted)
            && !self.chains.charges.contains_key(&file)
    }

    /// Returns the clusters that files map more than once.
    fn check_storage_bitmap(
        &mut self,
        member: usize,
        lost: &BTreeSet<FileId>,
    ) -> Result<RangeSet<Lbn>, Error> {
        let (volume, census) = (&self.set.members()[member], &self.census.members[member]);
        let (bitmap, rvn) = (StorageBitmap::of(volume)?, Rvn(volume.rvn()));
        let cluster = volume.home().ok_or(Error::NoHomeBlock)?.cluster();
        let is_lost = |claim: &Claim| lost.contains(&census.id_of(claim.number));
        let (owned, shared) =
            census.claims.clusters(cluster, |claim| census.upholds(claim) && !is_lost(claim));
        let stranded = if lost.is_empty() {
            RangeSet::new()
        } else {
            without(&census.claims.clusters(cluster, is_lost).0, &owned)
        };
        let whole_clusters = Lbn(0)..Lbn(bitmap.volume_blocks() / cluster * cluster);
        let unowned = without(&owned.gaps(&whole_clusters).collect(), &stranded);
        let (free, unknown) = bitmap.free(self.reporter.progress)?;
        let per_block = bitmap.blocks_per_bitmap_block();
        for first in
            unknown.iter().flat_map(|run| (run.start.0..run.end.0).step_by(per_block as usize))
        {
            let lbn = volume.storage_control_lbn()? + 1 + first / per_block;
            if self.reporter.offer_rewrite(
                &**volume.device(),
                lbn,
                findings::unreadable_storage_bitmap(Vbn(2 + first / per_block), rvn),
            )? {
                volume.device().write(lbn, &[0; BLOCK_SIZE])?;
                self.queue.release(rvn.0, [Lbn(first)..Lbn(first + per_block)]);
            }
        }
        let mut wrongly_free = without(&without(&free, &unowned), &stranded);
        // Nothing need own the partial cluster at the end, and it may be marked either way.
        wrongly_free =
            without(&wrongly_free, &owned.gaps(&(whole_clusters.end..bitmap.end())).collect());
        for run in wrongly_free {
            if self.reporter.offer(findings::marked_free(Blocks(run.clone(), rvn)))? {
                bitmap.store(run, false)?;
            }
        }
        for run in without(&without(&unowned, &free), &unknown) {
            let finding = findings::marked_allocated(Blocks(run.clone(), rvn));
            if !census.unreadable.is_empty() {
                self.reporter.report(finding.because(
                    "they stay allocated, since a header that cannot be read may map them",
                ))?;
            } else if self.reporter.offer(finding)? {
                bitmap.store(run, true)?;
            }
        }
        for run in stranded {
            self.reporter.report(findings::held_by_lost_extension(Blocks(run, rvn)))?;
        }
        Ok(shared.intersection(&RangeSet::from([Lbn(0)..bitmap.end()])).collect())
    }

    /// Returns each file that shares blocks, and whether it may be moved.
    fn report_shared_blocks(
        &mut self,
        shared: &[RangeSet<Lbn>],
    ) -> Result<Vec<(FileId, bool)>, Error> {
        let mut files = BTreeSet::new();
        for (census, shared) in
            self.census.members.iter().zip(shared).filter(|(_, shared)| !shared.is_empty())
        {
            for claim in census
                .claims
                .iter()
                .filter(|claim| census.upholds(claim) && shared.overlaps(&claim.blocks()))
            {
                let (id, header) =
                    (census.id_of(claim.number), &census.slots[claim.number as usize]);
                if header.is_primary {
                    files.insert(id);
                } else if self.chains.reached.contains(&id) {
                    files.insert(header.back_link);
                }
            }
        }
        let (mut sharing, total) = (Vec::new(), files.len() as u64);
        for (done, id) in (0..).zip(files) {
            self.reporter.progress.step(Position::File(id.number), done, total)?;
            let file = self.set.slot(id)?;
            let blocks = self.set.blocks_of(&self.set.own_chain(&file));
            let parts = self.set.members().iter().zip(shared).flat_map(|(volume, shared)| {
                blocks.parts_in(volume.rvn(), shared).map(|(vbns, run)| {
                    findings::shared_blocks(
                        *vbns.start(),
                        *vbns.end(),
                        Blocks(run, Rvn(volume.rvn())),
                    )
                    .of(&file)
                })
            });
            let mut parts: Vec<_> = parts.take(MOST_RUNS_PER_FILE).collect();
            let Some(last) = parts.pop() else { continue };
            for finding in parts {
                self.reporter.report(finding)?;
            }
            let may_move = self.reporter.offer_if(is_movable(&file), last)?;
            sharing.push((id, may_move));
        }
        Ok(sharing)
    }
}
