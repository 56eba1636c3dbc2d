//! Who else has a claim on the blocks of a file.

use std::ops::Range;

use rangemap::{RangeMap, RangeSet};
use rustc_hash::FxHashMap;

use super::reused_blocks;
use crate::catalog::Doubt;
use crate::device::{Lbn, common};
use crate::ods2::{
    Claim, Claims, Damage, Date, FileBlocks, FileId, Generation, HeaderState, IndexFile, Slot,
    StorageBitmap, Volume, VolumeSet,
};
use crate::progress::{Cancelled, Progress};

/// The claims on one volume.
struct Ownership {
    live: Claims,
    /// Blocks that live files map more than once.
    shared: RangeSet<Lbn>,
    /// Of the headers that are not live, the one that wrote to each block last.
    last_writers: RangeMap<Lbn, usize>,
    others: Vec<Claim>,
    /// Blocks in use that no header accounts for, if some headers are unreadable.
    unaccounted: RangeSet<Lbn>,
    /// The blocks of the index file, if its own slot does not claim them.
    index: RangeSet<Lbn>,
}

const INDEX_FILE: &str = "the index file";

impl Ownership {
    fn of(volume: &Volume, progress: &dyn Progress) -> Result<Self, Cancelled> {
        let (mut live, mut others, mut ages) = (Vec::new(), Vec::new(), FxHashMap::default());
        let unreadable = volume.for_each_slot(progress, |slot| {
            if slot.is_live() {
                live.extend(Claim::all_of(slot));
                return Ok::<(), Cancelled>(());
            }
            // An extension header has no dates of its own.
            let file =
                (if slot.is_primary() { slot.id } else { slot.back_link() }, slot.generation);
            if slot.is_primary() {
                ages.insert(
                    file,
                    slot.header.date(Date::Created).max(slot.header.date(Date::Revised)),
                );
            }
            others.extend(Claim::all_of(slot).map(|claim| (file, claim)));
            Ok(())
        })?;
        others.sort_by_key(|(file, claim)| {
            (
                claim.generation == Generation::Current,
                claim.state != HeaderState::Deleted,
                ages.get(file).copied(),
                file.0,
            )
        });
        let others: Vec<_> = others.into_iter().map(|(_, claim)| claim).collect();
        let mut index = RangeSet::new();
        if live.iter().all(|claim| claim.number != FileId::INDEX.number) {
            let extents = volume.index().into_iter().flat_map(IndexFile::extents);
            index.extend(extents.filter(|extent| !extent.is_hole()).map(|extent| extent.blocks()));
        }
        let live = Claims::new(live);
        let (owned, mut shared) = live.clusters(1, |_| true);
        shared.extend(owned.intersection(&index));
        let mut unaccounted = RangeSet::new();
        if !unreadable.is_empty() {
            unaccounted = owned.gaps(&(Lbn(0)..Lbn(u64::MAX))).collect();
            if let Ok(bitmap) = StorageBitmap::of(volume) {
                for free in bitmap.free(progress)?.0 {
                    unaccounted.remove(free);
                }
            }
        }
        let last_writers = others.iter().map(Claim::blocks).zip(0..).collect();
        Ok(Self { live, shared, last_writers, others, unaccounted, index })
    }
}

/// The ownership of each member of a set, by RVN.
pub struct Owners(FxHashMap<u8, Ownership>);

impl Owners {
    pub fn of(set: &VolumeSet, progress: &dyn Progress) -> Result<Self, Cancelled> {
        let owners =
            set.members().iter().map(|volume| Ok((volume.rvn(), Ownership::of(volume, progress)?)));
        owners.collect::<Result<_, _>>().map(Self)
    }

    /// The blocks of a live file that another live file maps too.
    pub fn shared(
        &self,
        set: &VolumeSet,
        own: &Slot,
        file: &FileBlocks,
        name: &dyn Fn(&Slot) -> String,
    ) -> Vec<Doubt> {
        /// Enough claims on one block to find another file's among them.
        const CLAIMS_TRIED: usize = 8;
        let parts = reused_blocks(file, |rvn, blocks, most| {
            let (Some(owners), Ok(volume)) = (self.0.get(&rvn), set.member(rvn)) else {
                return Vec::new();
            };
            let named = |run: &Range<Lbn>| {
                let part = common(run, &blocks);
                let claims = owners.live.on(part.start..part.start + 1).take(CLAIMS_TRIED);
                let other = claims
                    .filter_map(|claim| Some(set.primary_of(claim.slot(volume)?)))
                    .find(|other| other.lbn != own.lbn);
                let holder = match other {
                    Some(other) => name(&other),
                    None if owners.index.overlaps(&part) => INDEX_FILE.to_owned(),
                    None => "another part of the same file".to_owned(),
                };
                (part, holder)
            };
            owners.shared.overlapping(&blocks).take(most).map(named).collect()
        });
        let as_shared = |damage| match damage {
            Damage::Reused(blocks, other) => Doubt::Shared(blocks, other),
            other => other.into(),
        };
        parts.into_iter().map(as_shared).collect()
    }

    /// The blocks of a file that is not live which some file has had since.
    pub fn reused(
        &self,
        set: &VolumeSet,
        own: &Slot,
        file: &FileBlocks,
        name: &dyn Fn(&Slot) -> String,
    ) -> Vec<Damage> {
        reused_blocks(file, |rvn, blocks, most| {
            let (Some(owners), Ok(volume)) = (self.0.get(&rvn), set.member(rvn)) else {
                return Vec::new();
            };
            // A header that was mended in the buffer is still the owner of its own blocks.
            let other = |claim: &Claim| {
                Some(set.primary_of(claim.slot(volume)?))
                    .filter(|other| (other.id, other.generation) != (own.id, own.generation))
            };
            let mut parts = RangeMap::new();
            if own.state != HeaderState::Damaged {
                for run in owners.unaccounted.overlapping(&blocks).take(most) {
                    parts.insert(
                        common(run, &blocks),
                        "a file whose header is unreadable".to_owned(),
                    );
                }
                for (run, &place) in owners.last_writers.overlapping(&blocks).take(most) {
                    if let Some(writer) = other(&owners.others[place]) {
                        let since = if writer.state == HeaderState::Deleted {
                            ", itself deleted since"
                        } else {
                            ""
                        };
                        parts.insert(common(run, &blocks), name(&writer) + since);
                    }
                }
            }
            if own.id.number != FileId::INDEX.number {
                for run in owners.index.overlapping(&blocks).take(most) {
                    parts.insert(common(run, &blocks), INDEX_FILE.to_owned());
                }
            }
            for (part, claim) in owners.live.covering(blocks).take(most) {
                if let Some(owner) = other(claim) {
                    parts.insert(part, name(&owner));
                }
            }
            parts.into_iter().collect()
        })
    }
}
