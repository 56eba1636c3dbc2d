//! What one pass over the index files learns of every header, in a few bytes each.

use std::collections::BTreeMap;

use rangemap::RangeSet;
use rustc_hash::FxHashSet;

use super::{Claim, Claims, Error, Extent, FileId, HeaderState, Slot, VolumeSet};
use crate::progress::{Cancelled, Progress};
use crate::vms::Uic;

#[derive(Debug, Clone, Copy, Default)]
pub struct Summary {
    pub state: HeaderState,
    pub sequence: u16,
    pub is_primary: bool,
    pub is_directory: bool,
    /// Whether the caller's test singled it out.
    pub noted: bool,
    /// With its volume made explicit.
    pub back_link: FileId,
    pub owner: Uic,
    /// Blocks that this header maps, at most `u32::MAX`.
    pub mapped: u32,
    /// Blocks up to the end-of-file mark.
    pub used: u32,
    pub extents: u8,
    pub link_count: u16,
}

impl Summary {
    pub fn is_valid(&self) -> bool {
        self.state == HeaderState::Valid
    }
}

#[derive(Debug, Default)]
pub struct MemberCensus {
    pub rvn: u8,
    /// By file number; entry 0 is unused.
    pub slots: Vec<Summary>,
    pub claims: Claims,
    pub unreadable: RangeSet<u32>,
    withdrawn: FxHashSet<(u32, Extent)>,
}

impl MemberCensus {
    /// Every slot, with its FID.
    pub fn iter(&self) -> impl Iterator<Item = (FileId, &Summary)> {
        (0..).zip(&self.slots).skip(1).map(|(number, summary)| (self.id_of(number), summary))
    }

    pub fn id_of(&self, number: u32) -> FileId {
        FileId {
            number,
            sequence: self.slots.get(number as usize).map_or(0, |slot| slot.sequence),
            rvn: self.rvn,
        }
    }

    /// Whether the header behind a claim is valid and still makes it, as far as repairs have come.
    pub fn upholds(&self, claim: &Claim) -> bool {
        self.slots[claim.number as usize].is_valid()
            && !self.withdrawn.contains(&(claim.number, claim.extent()))
    }
}

/// One [`MemberCensus`] for each member of a set, in the same order.
#[derive(Debug)]
pub struct Census {
    pub members: Vec<MemberCensus>,
}

impl Census {
    /// Every member needs a home block and an index file. `note` sees each used slot.
    pub fn take(
        set: &VolumeSet,
        progress: &dyn Progress,
        mut note: impl FnMut(&Slot) -> bool,
    ) -> Result<Self, Error> {
        let mut members = Vec::new();
        for volume in set.members() {
            volume.home().ok_or(Error::NoHomeBlock)?;
            let count = volume.slots_to_scan(volume.index().ok_or(Error::NotMapped)?);
            let mut slots = vec![Summary::default(); count as usize + 1];
            let mut claims = Vec::new();
            let unreadable = volume.for_each_slot(progress, |slot| {
                let before = claims.len();
                claims.extend(Claim::all_of(slot));
                let own = &claims[before..];
                let summary = Summary {
                    state: slot.state,
                    sequence: slot.id.sequence,
                    is_primary: slot.is_primary(),
                    is_directory: slot.header.is_directory(),
                    noted: note(slot),
                    back_link: slot.back_link(),
                    owner: slot.header.owner(),
                    mapped: own
                        .iter()
                        .map(|claim| claim.extent().count as u32)
                        .fold(0, u32::saturating_add),
                    used: slot.header.attributes().used_blocks().try_into().unwrap_or(u32::MAX),
                    extents: own.len() as u8,
                    link_count: slot.header.link_count(),
                };
                if let Some(place) = slots.get_mut(slot.id.number as usize) {
                    *place = summary;
                } else {
                    claims.truncate(before);
                }
                Ok::<(), Cancelled>(())
            })?;
            members.push(MemberCensus {
                rvn: volume.rvn(),
                slots,
                claims: Claims::new(claims),
                unreadable,
                withdrawn: FxHashSet::default(),
            });
        }
        Ok(Self { members })
    }

    pub fn member(&self, rvn: u8) -> Option<&MemberCensus> {
        self.members.iter().find(|member| member.rvn == rvn)
    }

    /// The slot that `id` names, whatever its sequence number.
    pub fn get(&self, id: FileId) -> Option<&Summary> {
        self.member(id.rvn)?.slots.get(id.number as usize)
    }

    pub fn get_mut(&mut self, id: FileId) -> Option<&mut Summary> {
        self.members
            .iter_mut()
            .find(|member| member.rvn == id.rvn)?
            .slots
            .get_mut(id.number as usize)
    }

    /// Notes that the header `id` no longer maps `extents`.
    pub fn forget_claims(&mut self, id: FileId, extents: &[Extent]) {
        for member in self.members.iter_mut().filter(|member| member.rvn == id.rvn) {
            member.withdrawn.extend(extents.iter().map(|&extent| (id.number, extent)));
        }
    }

    /// The valid primary header that has exactly this FID.
    pub fn file(&self, id: FileId) -> Option<&Summary> {
        self.get(id).filter(|summary| {
            summary.is_valid() && summary.is_primary && summary.sequence == id.sequence
        })
    }

    /// Whether nothing can be known of `id`: its volume is absent, or its slot unreadable.
    pub fn is_out_of_reach(&self, id: FileId, missing: &[u8]) -> bool {
        missing.contains(&id.rvn)
            || self.member(id.rvn).is_some_and(|member| member.unreadable.contains(&id.number))
    }

    pub fn iter(&self) -> impl Iterator<Item = (FileId, &Summary)> {
        self.members.iter().flat_map(MemberCensus::iter)
    }

    /// What the quota file should charge each owner: blocks mapped, and one for each header.
    pub fn usage(&self) -> BTreeMap<Uic, u64> {
        let mut usage = BTreeMap::new();
        for (_, summary) in self.iter().filter(|(id, summary)| {
            summary.is_valid() && id.number >= FileId::MASTER_DIRECTORY.number
        }) {
            let owner = if summary.is_primary {
                summary
            } else {
                self.file(summary.back_link).unwrap_or(summary)
            }
            .owner;
            *usage.entry(owner).or_default() += u64::from(summary.mapped) + 1;
        }
        usage
    }
}
