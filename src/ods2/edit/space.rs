//! Hands out free clusters.

use std::ops::Range;

use rangemap::RangeSet;

use super::Editor;
use crate::device::Lbn;
use crate::ods2::{Error, Extent, MemberCensus, Volume};

pub struct FreeSpace {
    cluster: u64,
    free: RangeSet<Lbn>,
    /// The part of `free` that no deleted file maps. It is used first, so that those stay recoverable.
    unclaimed: RangeSet<Lbn>,
    /// Clusters that more than one live file maps.
    pub shared: RangeSet<Lbn>,
}

fn length(blocks: &Range<Lbn>) -> u64 {
    blocks.end.0 - blocks.start.0
}

impl FreeSpace {
    pub fn new(
        volume: &Volume,
        cluster: u64,
        marked_free: RangeSet<Lbn>,
        census: &MemberCensus,
    ) -> Self {
        let (owned, shared) = census.claims.clusters(cluster, |claim| census.upholds(claim));
        let mut space = Self { cluster, unclaimed: marked_free.clone(), free: marked_free, shared };
        let end = Lbn(volume.present_blocks());
        space.withhold(end..Lbn(u64::from(u32::MAX) << 1).max(end + 1));
        let mut next = Lbn(0);
        while let Some(bad) = volume.device().known_unreadable(next..end) {
            next = bad.end;
            space.withhold(bad);
        }
        for live in owned {
            space.withhold(live);
        }
        for old in census.claims.clusters(cluster, |claim| !census.upholds(claim)).0 {
            space.unclaimed.remove(old);
        }
        space
    }

    /// Never gives out a cluster that `blocks` touches.
    pub fn withhold(&mut self, blocks: Range<Lbn>) {
        let clusters = Extent::from(blocks).clusters(self.cluster);
        if !clusters.is_empty() {
            self.free.remove(clusters.clone());
            self.unclaimed.remove(clusters);
        }
    }

    fn one_run(&self, blocks: u64) -> Option<Extent> {
        let fitting =
            self.unclaimed.iter().chain(self.free.iter()).find(|run| length(run) >= blocks)?;
        Some(Extent { lbn: fitting.start, count: blocks })
    }

    fn any_runs(&self, mut blocks: u64) -> Option<Vec<Extent>> {
        let claimed = self.free.iter().flat_map(|run| self.unclaimed.gaps(run));
        let mut runs = self.unclaimed.iter().cloned().chain(claimed);
        let mut extents = Vec::new();
        while blocks > 0 {
            let run = runs.next()?;
            let count = length(&run).min(blocks);
            extents.push(Extent { lbn: run.start, count });
            blocks -= count;
        }
        Some(extents)
    }
}

impl Editor {
    /// Sets aside at least `blocks` blocks in whole clusters. The bitmap changes only when a
    /// header that maps them is installed.
    pub fn allocate(
        &mut self,
        rvn: u8,
        blocks: u64,
        contiguous: bool,
    ) -> Result<Vec<Extent>, Error> {
        let space = &mut self.spare(rvn)?.space;
        let blocks = blocks.next_multiple_of(space.cluster);
        let extents = if contiguous && blocks > 0 {
            vec![
                space
                    .one_run(blocks)
                    .ok_or(Error::NoRoom("no run of free blocks is long enough"))?,
            ]
        } else {
            space.any_runs(blocks).ok_or(Error::NoRoom("too few blocks are free"))?
        };
        for extent in &extents {
            space.withhold(extent.blocks());
        }
        Ok(extents)
    }

    /// The same, in one run if that is easily found and spoils no deleted file.
    pub fn allocate_tidily(&mut self, rvn: u8, blocks: u64) -> Result<Vec<Extent>, Error> {
        const RUNS_TRIED: usize = 64;
        let space = &self.spare(rvn)?.space;
        let has_run = space.unclaimed.iter().take(RUNS_TRIED).any(|run| length(run) >= blocks);
        self.allocate(rvn, blocks, has_run)
    }

    /// How many blocks are left to give out.
    pub fn free_blocks(&self, rvn: u8) -> Result<u64, Error> {
        Ok(self.spare[self.set.position(rvn)?].space.free.iter().map(length).sum())
    }

    /// `extent` lengthened where it lies to at least `blocks`, if no file has used what follows it.
    pub(super) fn lengthen(
        &mut self,
        rvn: u8,
        extent: Extent,
        blocks: u64,
    ) -> Result<Option<Extent>, Error> {
        let space = &mut self.spare(rvn)?.space;
        let longer = Extent { count: blocks.next_multiple_of(space.cluster), ..extent };
        let added = extent.blocks().end..longer.blocks().end;
        if added.is_empty() || space.unclaimed.gaps(&added).next().is_some() {
            return Ok(None);
        }
        space.withhold(added);
        Ok(Some(longer))
    }
}
