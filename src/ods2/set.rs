use std::ops::Range;
use std::sync::Arc;

use super::{Error, FileId, Generation, HomeBlock, Slot, SlotOrLine, Volume};
use crate::device::BlockDevice;
use crate::progress::{Cancelled, Progress};
use crate::vms::text::printable;

/// A sweep may find any number of headers with one FID; only this many are tried for a link.
const CANDIDATES_TRIED: usize = 8;

/// Why some volumes do not form a set.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum SetError {
    /// The volume at this position in the list belongs to no set.
    #[error("volume {} of the list is not a member of a volume set", .0 + 1)]
    NotAMember(usize),
    /// Two volumes have this RVN.
    #[error("two of the volumes are both member {0}")]
    Duplicate(u8),
    /// The volumes name different sets.
    #[error("the volumes belong to different sets, {} and {}", printable(.0), printable(.1))]
    Mixed(String, String),
}

/// One volume, or the members of a volume set: everything that a file ID can lead to.
#[derive(Clone)]
pub struct VolumeSet {
    /// In RVN order, and never empty.
    members: Vec<Volume>,
}

impl From<Volume> for VolumeSet {
    fn from(volume: Volume) -> Self {
        Self { members: vec![volume] }
    }
}

impl VolumeSet {
    /// Binds volumes, given in any order, by their home blocks. Members may be missing.
    pub fn bind(mut members: Vec<Volume>) -> Result<Self, SetError> {
        if members.len() != 1 {
            let stranger = members.iter().position(|volume| volume.rvn() == 0);
            if let Some(position) = stranger.or(members.is_empty().then_some(0)) {
                return Err(SetError::NotAMember(position));
            }
        }
        members.sort_by_key(Volume::rvn);
        let names: Vec<_> =
            members.iter().filter_map(Volume::home).map(HomeBlock::set_name).collect();
        if let Some(other) = names.iter().find(|name| **name != names[0]) {
            return Err(SetError::Mixed(names[0].clone(), other.clone()));
        }
        match members.windows(2).find(|pair| pair[0].rvn() == pair[1].rvn()) {
            Some(pair) => Err(SetError::Duplicate(pair[0].rvn())),
            None => Ok(Self { members }),
        }
    }

    /// Devices that hold no volume, numbered from 1 if there are several. There is at least one.
    pub(crate) fn unmapped(devices: Vec<Arc<dyn BlockDevice>>) -> Self {
        let first = usize::from(devices.len() > 1);
        let numbered = |(index, device)| {
            Volume::unmapped(device).numbered(u8::try_from(index).unwrap_or(u8::MAX))
        };
        Self { members: (first..).zip(devices).map(numbered).collect() }
    }

    /// The volumes, in RVN order.
    pub fn members(&self) -> &[Volume] {
        &self.members
    }

    /// The member with the lowest RVN. Its master directory is the root, unless member 1 is missing.
    pub fn root(&self) -> &Volume {
        &self.members[0]
    }

    pub(crate) fn position(&self, rvn: u8) -> Result<usize, Error> {
        let wanted = FileId::default().on(rvn).seen_from(self.root().rvn()).rvn;
        self.members
            .iter()
            .position(|volume| volume.rvn() == wanted)
            .ok_or(Error::MissingMember(rvn))
    }

    /// The member `rvn`; 0 is the root.
    pub fn member(&self, rvn: u8) -> Result<&Volume, Error> {
        Ok(&self.members[self.position(rvn)?])
    }

    pub(crate) fn member_mut(&mut self, rvn: u8) -> Result<&mut Volume, Error> {
        let position = self.position(rvn)?;
        Ok(&mut self.members[position])
    }

    /// The members that the home blocks imply but that are not here.
    pub fn missing(&self) -> Vec<u8> {
        let counted = self.root().home().map_or(0, |home| home.set_count().min(255) as u8);
        let highest = self.members.iter().map(Volume::rvn).max().unwrap_or(0);
        let last = if highest == 0 { 0 } else { counted.max(highest) };
        (1..=last).filter(|&rvn| self.member(rvn).is_err()).collect()
    }

    /// Reads the slot that `id` names, whatever it now holds.
    pub fn slot(&self, id: FileId) -> Result<Slot, Error> {
        self.member(id.rvn)?.slot(id.number)
    }

    /// The header that `link` in `from` refers to, if one with that sequence number `fits`.
    pub(crate) fn follow(
        &self,
        from: &Slot,
        link: FileId,
        fits: impl Fn(&Slot) -> bool,
    ) -> Result<Option<Slot>, Error> {
        let volume = self.member(link.rvn)?;
        let accept =
            |slot: &Slot| slot.state.is_header() && slot.id.sequence == link.sequence && fits(slot);
        let Some(headers) = volume.found() else {
            return match volume.slot(link.number) {
                Err(Error::NoSuchSlot(_)) => Ok(None),
                slot => Ok(Some(slot?).filter(accept)),
            };
        };
        let own_displacement = from.lbn.0 as i64 - i64::from(from.id.number);
        let mut candidates: Vec<_> = headers
            .numbered(link.number)
            .iter()
            .filter(|found| found.sequence == link.sequence)
            .collect();
        candidates.sort_by_key(|found| {
            (found.generation != from.generation, found.displacement().abs_diff(own_displacement))
        });
        for found in candidates.into_iter().take(CANDIDATES_TRIED) {
            let slot = volume.read_found(found)?;
            if accept(&slot) {
                return Ok(Some(slot));
            }
        }
        Ok(None)
    }

    /// The directory that `link` in `from` refers to, live or deleted, if its header survives.
    pub(crate) fn follow_to_directory(&self, from: &Slot, link: FileId) -> Option<Slot> {
        // A new volume gives out the same FIDs again, so an old link says nothing about it.
        let reachable = |slot: &Slot| {
            from.generation == Generation::Current || slot.generation == Generation::Earlier
        };
        let is_directory =
            |slot: &Slot| slot.header.is_directory() || slot.header.name().names_a_directory();
        self.follow(from, link, |slot| slot.is_primary() && reachable(slot) && is_directory(slot))
            .ok()
            .flatten()
    }

    /// The primary header of the file that `slot` is part of; `slot` itself if that is gone.
    pub fn primary_of(&self, slot: Slot) -> Slot {
        if slot.is_primary() {
            return slot;
        }
        self.follow(&slot, slot.back_link(), Slot::is_primary).ok().flatten().unwrap_or(slot)
    }

    /// Visits the used slots of each member in turn. Returns the RVN and file numbers of unreadable ones.
    pub fn for_each_slot<E: From<Cancelled>>(
        &self,
        progress: &dyn Progress,
        mut visit: impl FnMut(&Slot) -> Result<(), E>,
    ) -> Result<Vec<(u8, Range<u32>)>, E> {
        self.for_each_slot_or_line(progress, |_, _| (), |item| item.with_slot(&mut visit))
    }

    /// See [`Volume::for_each_slot_or_line`].
    pub(crate) fn for_each_slot_or_line<E: From<Cancelled>>(
        &self,
        progress: &dyn Progress,
        render: impl Fn(&Slot, &mut String) + Sync,
        mut visit: impl FnMut(SlotOrLine<'_>) -> Result<(), E>,
    ) -> Result<Vec<(u8, Range<u32>)>, E> {
        let mut unreadable = Vec::new();
        for volume in &self.members {
            unreadable.extend(
                volume
                    .for_each_slot_or_line(progress, &render, &mut visit)?
                    .into_iter()
                    .map(|numbers| (volume.rvn(), numbers)),
            );
        }
        Ok(unreadable)
    }
}
