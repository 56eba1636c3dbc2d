//! Reasons to distrust the blocks of a file that is no longer a live part of its volume.

use std::ops::RangeInclusive;

use rustc_hash::FxHashMap;

use crate::device::{BlockDevice, Lbn};
use crate::ods2::{
    Characteristics, Claims, Damage, FileBlocks, HeaderState, Paths, Slot, Vbn, VolumeSet,
};
use crate::progress::{Cancelled, Progress};

/// After this many, the remaining reused blocks of a file are lumped together.
const MOST_REPORTED: usize = 64;

pub struct Doubts<'a> {
    set: &'a VolumeSet,
    paths: Paths<'a>,
    /// The claims of live files on each volume, gathered when first needed.
    live: FxHashMap<u8, Claims>,
}

/// The VBNs of `file` for which `owners` names another file. It is asked about each extent, and
/// answers with parts of it.
pub(super) fn reused_blocks(
    file: &FileBlocks,
    mut owners: impl FnMut(u8, std::ops::Range<Lbn>, usize) -> Vec<(std::ops::Range<Lbn>, String)>,
) -> Vec<Damage> {
    let mut reused: Vec<(RangeInclusive<Vbn>, String)> = Vec::new();
    for (first, rvn, extent) in file.extents().filter(|(_, _, extent)| !extent.is_hole()) {
        let vbn = |lbn: Lbn| {
            Vbn(first.0 + lbn.0.clamp(extent.lbn.0, extent.blocks().end.0 - 1) - extent.lbn.0)
        };
        for (blocks, owner) in owners(rvn, extent.blocks(), MOST_REPORTED) {
            let (start, end) = (vbn(blocks.start), vbn(Lbn(blocks.end.0 - 1)));
            match reused.last_mut() {
                Some((earlier, same)) if *same == owner && earlier.end().0 + 1 >= start.0 => {
                    *earlier = *earlier.start()..=end
                }
                _ => reused.push((start..=end, owner)),
            }
            if reused.len() >= MOST_REPORTED {
                let last = Vbn(BlockDevice::blocks(file));
                reused.extend((end < last).then(|| {
                    (Vbn(end.0 + 1)..=last, "further files, at least in part".to_owned())
                }));
                return reused
                    .into_iter()
                    .map(|(blocks, owner)| Damage::Reused(blocks, owner))
                    .collect();
            }
        }
    }
    reused.into_iter().map(|(blocks, owner)| Damage::Reused(blocks, owner)).collect()
}

/// Whether VMS overwrote the blocks of a file when it deleted it.
pub(super) fn is_erased(set: &VolumeSet, slot: &Slot) -> bool {
    let by_volume = set
        .member(slot.id.rvn)
        .ok()
        .and_then(|volume| volume.home())
        .is_some_and(|home| home.erases_on_delete());
    slot.state == HeaderState::Deleted
        && (by_volume || slot.header.characteristics().contains(Characteristics::ERASE))
}

impl<'a> Doubts<'a> {
    pub fn new(set: &'a VolumeSet) -> Self {
        Self { set, paths: Paths::new(set), live: FxHashMap::default() }
    }

    /// Everything that speaks against the file of `slot`; nothing if it is live.
    pub fn about(
        &mut self,
        slot: &Slot,
        progress: &dyn Progress,
    ) -> Result<Vec<Damage>, Cancelled> {
        if slot.is_live() {
            return Ok(Vec::new());
        }
        if self.live.is_empty() {
            for volume in self.set.members() {
                self.live.insert(volume.rvn(), Claims::gather(volume, progress, Slot::is_live)?);
            }
        }
        let chain = self.set.chain(slot);
        let mut doubts = reused_blocks(&self.set.blocks_of(&chain), |rvn, blocks, most| {
            let (Some(claims), Ok(volume)) = (self.live.get(&rvn), self.set.member(rvn)) else {
                return Vec::new();
            };
            let owners = claims
                .covering(blocks)
                .filter_map(|(part, claim)| Some((part, self.set.primary_of(claim.slot(volume)?))));
            // A header that was mended in the buffer is still the owner of its own blocks.
            let others = owners
                .filter(|(_, owner)| owner.id != slot.id || owner.generation != slot.generation);
            others.take(most).map(|(part, owner)| (part, self.paths.full_name(&owner))).collect()
        });
        doubts.extend(is_erased(self.set, slot).then_some(Damage::Erased));
        doubts.extend(
            matches!(slot.state, HeaderState::Damaged | HeaderState::Garbage)
                .then_some(Damage::Header),
        );
        Ok(doubts)
    }
}
