//! The clusters and header slots that are free to be given out.

use std::collections::BTreeSet;
use std::ops::Range;

use rangemap::RangeSet;
use rustc_hash::FxHashSet;

use crate::device::{Lbn, length_of};
use crate::ods2::{Extent, FileId, HeaderState, HomeBlock, MemberCensus, StorageBitmap, Volume};

/// What may be given out on one volume.
pub struct Spare {
    pub bitmap: StorageBitmap,
    pub space: FreeSpace,
    pub slots: SpareSlots,
}

pub struct FreeSpace {
    pub cluster: u64,
    pub free: RangeSet<Lbn>,
    /// The part of `free` that no deleted file maps. It is used first, so that those stay recoverable.
    pub unclaimed: RangeSet<Lbn>,
    /// Clusters that more than one live file maps.
    pub shared: RangeSet<Lbn>,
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
        for bad in volume.known_unreadable() {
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

    pub fn one_run(&self, blocks: u64) -> Option<Extent> {
        let fitting =
            self.unclaimed.iter().chain(self.free.iter()).find(|run| length_of(run) >= blocks)?;
        Some(Extent { lbn: fitting.start, count: blocks })
    }

    pub fn any_runs(&self, mut blocks: u64) -> Option<Vec<Extent>> {
        let claimed = self.free.iter().flat_map(|run| self.unclaimed.gaps(run));
        let mut runs = self.unclaimed.iter().cloned().chain(claimed);
        let mut extents = Vec::new();
        while blocks > 0 {
            let run = runs.next()?;
            let count = length_of(&run).min(blocks);
            extents.push(Extent { lbn: run.start, count });
            blocks -= count;
        }
        Some(extents)
    }
}

pub struct SpareSlots {
    pub unused: BTreeSet<u32>,
    /// Slots of deleted files, taken only when the index file cannot grow.
    pub deleted: BTreeSet<u32>,
    /// The first number past everything that the census saw.
    pub next: u32,
    /// FIDs without a valid header that entries or back links still hold. A new file with one of
    /// them would take over the names, or the children, of a dead one.
    pub still_mentioned: FxHashSet<FileId>,
}

impl SpareSlots {
    pub fn new(
        home: &HomeBlock,
        census: &MemberCensus,
        mentioned: impl Iterator<Item = FileId>,
    ) -> Self {
        let is_valid = |id: &FileId| {
            census
                .slots
                .get(id.number as usize)
                .is_some_and(|slot| slot.is_valid() && slot.sequence == id.sequence)
        };
        let allowed = |number: u32| {
            FileId::is_usable_number(number)
                && (home.reserved_files() + 1..=home.maximum_files()).contains(&number)
                && !census.unreadable.contains(&number)
        };
        let in_state = |state| {
            census
                .iter()
                .filter(move |(id, slot)| slot.state == state && allowed(id.number))
                .map(|(id, _)| id.number)
                .collect()
        };
        let next = (census.slots.len() as u32).max(home.reserved_files() + 1);
        Self {
            unused: in_state(HeaderState::Unused),
            deleted: in_state(HeaderState::Deleted),
            next,
            still_mentioned: mentioned.filter(|id| !is_valid(id)).collect(),
        }
    }

    pub fn withhold(&mut self, number: u32) {
        self.unused.remove(&number);
        self.deleted.remove(&number);
    }
}
