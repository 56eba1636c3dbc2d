//! Keeps one sound copy of each block, and rebuilds from the XOR groups those that have none.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::RangeInclusive;

use super::block::{
    APPLIC, BlockHeader, CHECKSUM, COMMON_SIZE, CRC, DATA_BLOCK, FLAGS, Identity, NO_CRC, NUMBER,
    due_crc,
};
use super::copy::BlockCopy;
use super::finding::{Finding, Flaw};
use super::groups::{Groups, find_groups};
use super::store::{Place, Store};
use super::summary::Summary;
use crate::progress::{Cancelled, Position, Progress};
use crate::vms::bytes::is_zero;

pub struct Mender<'a> {
    set: &'a Identity,
    store: &'a mut Store,
    /// Whether records that make no sense are to be expected.
    is_opaque: bool,
    sound: BTreeMap<u32, BlockCopy>,
    damaged: BTreeMap<u32, Vec<BlockCopy>>,
    findings: Vec<Finding>,
}

pub struct Mended {
    /// The best copy of each block that has one, in order of number.
    pub blocks: Vec<BlockCopy>,
    pub groups: Groups,
    pub group_size: Option<u32>,
    pub findings: Vec<Finding>,
}

/// Clears the bytes of an XOR of blocks that are not parity.
fn clear_own_fields(sum: &mut [u8]) {
    sum[..COMMON_SIZE].fill(0);
    sum[CRC].fill(0);
    sum[CHECKSUM].fill(0);
    sum[FLAGS] &= !NO_CRC;
}

impl<'a> Mender<'a> {
    pub fn new(set: &'a Identity, store: &'a mut Store, is_opaque: bool) -> Self {
        let (sound, damaged) = (BTreeMap::new(), BTreeMap::new());
        Self { set, store, is_opaque, sound, damaged, findings: Vec::new() }
    }

    pub fn add(&mut self, mut copy: BlockCopy) {
        let number = copy.number;
        if !copy.is_well_formed && !self.is_opaque {
            copy.flaw = copy.flaw.or(Some(Flaw::Malformed));
        }
        if copy.flaw.is_none() {
            let first_damaged = self.damaged.get(&number).and_then(|copies| copies.first());
            let is_disputed = first_damaged.is_some_and(|first| first.flaw == Some(Flaw::Conflict));
            match self.sound.get(&number) {
                Some(kept) if kept.crc == copy.crc => return,
                None if !is_disputed => return drop(self.sound.insert(number, copy)),
                _ => copy.flaw = Some(Flaw::Conflict),
            }
            // Only the group can say which of two copies is right.
            if let Some(kept) = self.sound.remove(&number) {
                let kept = BlockCopy { flaw: Some(Flaw::Conflict), ..kept };
                self.damaged.entry(number).or_default().insert(0, kept);
            }
        }
        self.damaged.entry(number).or_default().push(copy);
    }

    fn groups(&self, group_size: Option<u32>) -> Groups {
        let damaged = self.damaged.iter().filter(|(number, _)| !self.sound.contains_key(number));
        let mut known: Vec<_> =
            self.sound.values().chain(damaged.filter_map(|(_, copies)| copies.first())).collect();
        known.sort_by_key(|copy| copy.number);
        find_groups(&known, group_size)
    }

    fn stated_group_size(&self) -> Option<u32> {
        let summary: &Summary = self.sound.values().find_map(BlockCopy::summary)?;
        Some(summary.group_size.into()).filter(|&size| size > 0)
    }

    /// The size of a group that has all of its blocks and is not the last of its volume.
    fn observed_group_size(&self, groups: &Groups) -> Option<u32> {
        let is_full = |group: &&RangeInclusive<u32>| {
            let volume_of = |number| self.sound.get(&number).map(|copy: &BlockCopy| copy.volume);
            self.missing_from(group) == 0
                && volume_of(group.end().wrapping_add(1)) == volume_of(*group.start())
        };
        let size = groups.groups.iter().find(is_full).map(|group| group.end() - group.start());
        size.filter(|size| (1..=u16::MAX.into()).contains(size))
    }

    fn missing_from(&self, group: &RangeInclusive<u32>) -> u32 {
        group.end() - group.start() + 1 - self.sound.range(group.clone()).count() as u32
    }

    fn places(&self, numbers: RangeInclusive<u32>) -> Vec<Place> {
        self.sound.range(numbers).map(|(_, copy)| copy.place).collect()
    }

    /// The parity of the sound blocks among `numbers`.
    fn parity(&self, numbers: RangeInclusive<u32>) -> Option<Vec<u8>> {
        let mut sum = vec![0; self.set.block_size];
        let is_read = self.store.read_xor(self.places(numbers), &mut sum);
        clear_own_fields(&mut sum);
        is_read.then_some(sum)
    }

    fn rebuilt(&mut self, group: &RangeInclusive<u32>, is_size_known: bool) -> Option<BlockCopy> {
        if self.missing_from(group) != 1 {
            return None;
        }
        let parity = self.sound.get(group.end())?.place;
        let number = group.clone().find(|number| !self.sound.contains_key(number))?;
        // If the blocks after it add up by themselves, it was the XOR block of an earlier group.
        if !is_size_known
            && number > *group.start()
            && is_zero(&self.parity(number..=*group.end())?)
        {
            return None;
        }
        let mut bytes = self.parity(group.clone())?;
        self.store.read(parity, &mut bytes[..COMMON_SIZE]);
        bytes[APPLIC] = DATA_BLOCK;
        bytes[NUMBER..][..4].copy_from_slice(&number.to_le_bytes());
        if !self.set.has_crc {
            bytes[FLAGS] |= NO_CRC;
        }
        let crc = due_crc(&bytes);
        bytes[CRC].copy_from_slice(&crc.to_le_bytes());
        // The header's own sum leaves out its CRC field, which may be all that is damaged.
        let disagrees = |copy: &BlockCopy| copy.crc != crc && copy.actual_crc != crc;
        let promised = self.damaged.get(&number).filter(|_| self.set.has_crc);
        if !BlockHeader(&bytes).belongs_to(self.set)
            || promised.is_some_and(|copies| copies.iter().all(disagrees))
        {
            return None;
        }
        let place = self.store.add_rebuilt(self.places(group.clone()));
        Some(BlockCopy::examine(&bytes, place, self.set))
            .filter(|copy| copy.is_well_formed || self.is_opaque)
    }

    fn rebuild(&mut self, size: Option<u32>, progress: &dyn Progress) -> Result<Groups, Cancelled> {
        let found = self.groups(size);
        for (done, group) in found.groups.iter().enumerate() {
            if let Some(copy) = self.rebuilt(group, size.is_some()) {
                let copies = self.damaged.remove(&copy.number).unwrap_or_default();
                let flaw = copies.first().and_then(|copy| copy.flaw).unwrap_or(Flaw::Missing);
                self.findings.push(Finding::Rebuilt(copy.number, flaw));
                self.sound.insert(copy.number, copy);
                report(progress, group, done, &found)?;
            }
        }
        Ok(found)
    }

    /// Without CRCs, the XOR blocks are the only check on the data.
    fn check_parity(&mut self, found: &Groups, progress: &dyn Progress) -> Result<(), Cancelled> {
        for (done, group) in found.groups.iter().enumerate() {
            if self.missing_from(group) == 0
                && !self.parity(group.clone()).is_some_and(|sum| is_zero(&sum))
            {
                for (_, copy) in self.sound.range_mut(group.clone()) {
                    copy.flaw = Some(Flaw::Parity);
                }
                self.findings.push(Finding::ParityMismatch(group.clone()));
            }
            report(progress, group, done, found)?;
        }
        Ok(())
    }

    pub fn finish(mut self, progress: &dyn Progress) -> Result<Mended, Cancelled> {
        let mut group_size = self.stated_group_size();
        let mut groups = self.rebuild(group_size, progress)?;
        if group_size.is_none() {
            // The first block, which gives the size, may have just been rebuilt.
            group_size = self.stated_group_size().or_else(|| self.observed_group_size(&groups));
            groups = self.rebuild(group_size, progress)?;
        }
        if !self.set.has_crc {
            self.check_parity(&groups, progress)?;
        }
        let mut salvaged = BTreeSet::new();
        for (number, copies) in self.damaged {
            for copy in copies {
                let flaw = copy.flaw.unwrap_or(Flaw::Missing);
                if !self.sound.contains_key(&number) {
                    let finding =
                        if copy.is_parity { Finding::ParityLost } else { Finding::Salvaged };
                    self.findings.push(finding(number, flaw));
                    self.sound.insert(number, copy);
                    salvaged.insert(number);
                } else if !salvaged.contains(&number) {
                    self.findings.push(Finding::Rewritten(number, flaw));
                }
            }
        }
        let blocks = self.sound.into_values().collect();
        Ok(Mended { blocks, groups, group_size, findings: self.findings })
    }
}

fn report(
    progress: &dyn Progress,
    group: &RangeInclusive<u32>,
    done: usize,
    all: &Groups,
) -> Result<(), Cancelled> {
    progress.step(Position::Block((*group.end()).into()), done as u64, all.groups.len() as u64)
}
