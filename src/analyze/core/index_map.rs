//! Works out the map of the index file from where its headers lie.
//!
//! A header with the number n at LBN l says that VBN `factor + n` is there, and with it the rest
//! of that cluster.

use std::collections::BTreeMap;

use rangemap::RangeSet;
use rustc_hash::{FxHashMap, FxHashSet};

use super::index_bitmap::Marks;
use super::need::Need;
use super::survey::{Seen, Start, Survey};
use crate::device::{BLOCK_SIZE, Lbn, read_tolerantly};
use crate::ods2::fields::scb;
use crate::ods2::{Extent, FileId, Header, HeaderState, HomeBlock};
use crate::recover::Allocation;
use crate::vms::bytes::is_zero;

/// The backup home block is looked for within this many blocks, and so is put there.
const NEAR: u64 = 8192;
/// Where later systems put it.
const FIXED_BACKUP_HOME: u64 = 1034;
/// How far the index file is taken to go on after its last header, in blocks.
const MOST_SPARE: u64 = 1 << 16;

pub struct Mapper<'a> {
    pub survey: &'a Survey<'a>,
    pub start: Start,
    pub cluster: u64,
    pub bitmap_blocks: u64,
    pub allocation: Option<&'a Allocation>,
    pub home: Option<&'a HomeBlock>,
}

pub struct IndexMap {
    pub extents: Vec<Extent>,
    /// The blocks up to the end-of-file mark.
    pub used: u64,
}

/// The first LBN of each cluster of the index file, by its place in the file.
type Clusters = BTreeMap<u64, Lbn>;

impl Mapper<'_> {
    fn factor(&self) -> u64 {
        4 * self.cluster + self.bitmap_blocks
    }

    fn is_free(&self, lbn: Lbn) -> bool {
        self.allocation.is_some_and(|allocation| allocation.is_free(lbn))
    }

    fn cluster_of(&self, lbn: Lbn) -> Lbn {
        Lbn(lbn.0 / self.cluster * self.cluster)
    }

    /// How many blocks of the index file come before the slot of `seen`.
    fn offset_of(&self, seen: &Seen) -> u64 {
        self.factor() + u64::from(seen.id.number) - 1
    }

    fn is_new(&self, seen: &Seen) -> bool {
        seen.created.is_some_and(|date| date >= self.start.created)
    }

    /// The valid headers that the volume has a use for. A date alone does not tell, since BACKUP
    /// restores files with their old dates.
    fn members(&self) -> Result<Vec<&Seen>, Need> {
        let marks = Marks::read(self.survey, self.start, self.bitmap_blocks);
        let mut members = Vec::new();
        for seen in
            self.survey.headers.iter().filter(|seen| seen.is_valid() && seen.id != FileId::INDEX)
        {
            if self.offset_of(seen) % self.cluster != seen.lbn.0 % self.cluster {
                continue;
            }
            let is_old = seen.created.is_some() && !self.is_new(seen);
            if marks.is_sound()
                && marks.has(seen.id.number)
                && (!self.is_free(seen.lbn) || self.is_new(seen))
                || self.is_new(seen) && !self.is_free(seen.lbn)
                || !marks.is_sound() && seen.is_current && !is_old
            {
                members.push(seen);
            } else if !marks.is_sound() && is_old && seen.id.number > 9 && !self.is_free(seen.lbn) {
                return Err(Need::Generations);
            }
        }
        Ok(members)
    }

    /// The clusters that headers vouch for.
    fn vouched(&self, members: &[&Seen]) -> Result<Clusters, Need> {
        let shift = |seen: &Seen| seen.lbn.0 as i64 - i64::from(seen.id.number);
        let mut company = FxHashMap::<i64, usize>::default();
        for seen in members {
            *company.entry(shift(seen)).or_default() += 1;
        }
        let in_files: RangeSet<Lbn> = self
            .survey
            .sure(self.start)
            .filter(|seen| seen.id != FileId::INDEX)
            .flat_map(|seen| seen.extents.iter().map(|extent| extent.blocks()))
            .collect();
        let mut votes: Vec<_> = members
            .iter()
            .filter(|seen| !in_files.contains(&seen.lbn))
            .map(|seen| {
                let merit = (self.is_new(seen), seen.is_current, company[&shift(seen)]);
                (self.offset_of(seen) / self.cluster, merit, self.cluster_of(seen.lbn))
            })
            .collect();
        votes.sort_unstable();
        votes.dedup();
        // The bitmap and the first sixteen headers are one run.
        let first = Lbn(self.start.lbn.0 - self.bitmap_blocks);
        let run = 0..(self.bitmap_blocks + 16).div_ceil(self.cluster);
        let mut clusters: Clusters =
            run.map(|index| (4 + index, first + index * self.cluster)).collect();
        for rivals in votes.chunk_by(|this, next| this.0 == next.0) {
            match rivals {
                [.., (index, ..)] if clusters.contains_key(index) => {}
                [.., (_, merit, _), (index, best, _)] if merit == best => {
                    return Err(self.unplaced(*index));
                }
                [.., (index, _, lbn)] => _ = clusters.insert(*index, *lbn),
                [] => {}
            }
        }
        Ok(clusters)
    }

    fn unplaced(&self, index: u64) -> Need {
        Need::Slot((index * self.cluster + 1).saturating_sub(self.factor()))
    }

    /// Whether every block of the cluster at `lbn` is blank, or passes `is_fit`.
    fn holds_only(&self, lbn: Lbn, is_fit: impl Fn(u64, &Header) -> bool) -> bool {
        let mut bytes = vec![0; self.cluster as usize * BLOCK_SIZE];
        read_tolerantly(&**self.survey.device, lbn, &mut bytes).is_empty()
            && (0..)
                .zip(bytes.as_chunks().0)
                .all(|(at, block)| is_zero(block) || is_fit(at, &Header(*block)))
    }

    /// Whether the cluster at `lbn` can be the one at `index`, though no file has its header there.
    fn can_fill(&self, index: u64, lbn: Lbn, taken: &RangeSet<Lbn>) -> bool {
        let is_vacant = |at: u64, header: &Header| {
            let number = (index * self.cluster + at + 1 - self.factor()) as u32;
            !matches!(header.state(number), HeaderState::Valid | HeaderState::Garbage)
                && header.state(0) != HeaderState::Valid
        };
        !taken.overlaps(&(lbn..lbn + self.cluster))
            && !self.is_free(lbn)
            && self.holds_only(lbn, is_vacant)
    }

    /// Gives a place to the clusters between those that are known, and to the spare ones after them.
    fn fill(&self, clusters: &mut Clusters, taken: &mut RangeSet<Lbn>) -> Result<(), Need> {
        let known: Vec<_> = clusters.iter().map(|(&index, &lbn)| (index, lbn)).collect();
        let deleted = self.survey.headers.iter().filter(|seen| seen.state == HeaderState::Deleted);
        let mut others: Vec<_> = deleted.map(|seen| self.cluster_of(seen.lbn)).collect();
        others.sort_unstable();
        others.dedup();
        let mut others = others.into_iter();
        for (place, &(before, mut last)) in known.iter().enumerate() {
            let after = known.get(place + 1);
            let spare = if self.allocation.is_some() { MOST_SPARE / self.cluster } else { 0 };
            for index in before + 1..after.map_or(before + 1 + spare, |after| after.0) {
                let leading =
                    after.and_then(|(next, lbn)| lbn.0.checked_sub((next - index) * self.cluster));
                let mut near = std::iter::once(last + self.cluster).chain(leading.map(Lbn));
                // A whole extent may hold only deleted headers, which do not say their numbers.
                let found = near.find(|&lbn| self.can_fill(index, lbn, taken)).or_else(|| {
                    after.and_then(|_| others.find(|&lbn| self.can_fill(index, lbn, taken)))
                });
                match found {
                    Some(lbn) => last = lbn,
                    None if after.is_some() => return Err(self.unplaced(index)),
                    None => break,
                }
                clusters.insert(index, last);
                taken.insert(last..last + self.cluster);
            }
        }
        Ok(())
    }

    /// Where VMS looks for the backup home block, going by the geometry in the control block.
    fn search_sequence(&self) -> Vec<Lbn> {
        let control = self
            .allocation
            .and_then(|found| self.survey.device.read_block(found.own_blocks.start).ok());
        let by_geometry = control.map(|block| {
            match [scb::SECTORS, scb::TRACKS, scb::CYLINDER].map(|field| field.get(&block)) {
                [1, 1, _] | [1, _, 1] | [_, 1, 1] => 2 * self.cluster,
                [size, 1, _] | [size, _, 1] | [1, size, _] => size + 2,
                [sectors, tracks, _] => (tracks + 1).saturating_mul(sectors).saturating_add(2),
            }
        });
        by_geometry.into_iter().chain([FIXED_BACKUP_HOME, 2 * self.cluster]).map(Lbn).collect()
    }

    /// A blank cluster that no header maps: one of `likely`, or else one that is marked allocated,
    /// as the lost one would be, or else any.
    fn blank_cluster(&self, likely: &[Lbn], taken: &RangeSet<Lbn>) -> Result<Lbn, Need> {
        let end = self
            .survey
            .device
            .blocks()
            .min(self.allocation.map_or(u64::MAX, |found| found.volume_blocks));
        let is_blank = |&lbn: &Lbn| {
            (lbn + self.cluster).0 <= end
                && !taken.overlaps(&(lbn..lbn + self.cluster))
                && self.holds_only(lbn, |_, _| false)
        };
        let likely = likely.iter().map(|&lbn| self.cluster_of(lbn));
        let around_start = self.start.lbn.0..self.start.lbn.0 + NEAR;
        let near =
            (0..NEAR).chain(around_start).map(Lbn).filter(|lbn| lbn.0.is_multiple_of(self.cluster));
        let all = likely.chain(near);
        let mut allocated = all.clone().filter(|&lbn| !self.is_free(lbn)).chain(all);
        allocated.find(is_blank).ok_or(Need::Space)
    }

    /// The first four clusters: two from the boot block on, the backup home block's and the backup header's.
    fn place_front(
        &self,
        clusters: &mut Clusters,
        taken: &mut RangeSet<Lbn>,
        boot: Lbn,
    ) -> Result<(), Need> {
        let named = self.home.map(|home| [home.backup_home_lbn(), home.backup_index_header_lbn()]);
        clusters.extend([(0, boot), (1, boot + self.cluster)]);
        for (index, likely) in [(2, self.search_sequence()), (3, Vec::new())] {
            let lbn = match named {
                Some(named) => self.cluster_of(named[index - 2]),
                None => self.blank_cluster(&likely, taken)?,
            };
            clusters.insert(index as u64, lbn);
            taken.insert(lbn..lbn + self.cluster);
        }
        Ok(())
    }

    /// The slots up to the last that holds a file's header, or a deleted file's.
    fn used_blocks(&self, clusters: &Clusters, members: &[&Seen]) -> u64 {
        let places: FxHashMap<Lbn, u64> =
            clusters.iter().map(|(&index, &lbn)| (lbn, index)).collect();
        let offset = |seen: &Seen| {
            Some(places.get(&self.cluster_of(seen.lbn))? * self.cluster + seen.lbn.0 % self.cluster)
        };
        let last_file = members
            .iter()
            .filter_map(|seen| offset(seen))
            .max()
            .unwrap_or(0)
            .max(self.factor() + 8);
        let later = self
            .survey
            .headers
            .iter()
            .filter_map(|seen| Some((offset(seen)?, seen)))
            .filter(|(at, _)| *at > last_file);
        let mut later: Vec<_> = later.map(|(at, seen)| (at, seen.is_valid())).collect();
        later.sort_unstable();
        // A valid header after the last file's is left from an earlier volume, and must stay out.
        later.iter().take_while(|(_, is_valid)| !is_valid).last().map_or(last_file, |(at, _)| *at)
            + 1
    }

    /// `boot` is where the index file starts.
    pub fn map(&self, boot: Lbn) -> Result<IndexMap, Need> {
        let mut members = self.members()?;
        let mut clusters = self.vouched(&members)?;
        let (placed, strays): (Vec<&Seen>, Vec<&Seen>) = members.drain(..).partition(|seen| {
            clusters.get(&(self.offset_of(seen) / self.cluster)) == Some(&self.cluster_of(seen.lbn))
        });
        let numbers: FxHashSet<_> = placed.iter().map(|seen| seen.id.number).collect();
        if let Some(lost) = strays
            .iter()
            .find(|seen| self.is_new(seen) && seen.is_current && !numbers.contains(&seen.id.number))
        {
            return Err(Need::Slot(lost.id.number.into()));
        }
        let unsound = self
            .survey
            .headers
            .iter()
            .filter(|seen| !seen.is_valid() && seen.is_current && seen.id.number != 1);
        let mut taken: RangeSet<Lbn> = placed
            .iter()
            .copied()
            .chain(unsound)
            .flat_map(|seen| seen.extents.iter().map(|extent| extent.blocks()))
            .collect();
        taken.extend(clusters.values().map(|&lbn| lbn..lbn + self.cluster));
        taken.extend(self.allocation.map(|found| {
            found.own_blocks.start..Lbn(found.own_blocks.end.0.next_multiple_of(self.cluster))
        }));
        taken.insert(boot..boot + 2 * self.cluster);
        let mut front = Clusters::new();
        if self.home.is_some() {
            self.place_front(&mut front, &mut taken, boot)?;
        }
        self.fill(&mut clusters, &mut taken)?;
        if self.home.is_none() {
            self.place_front(&mut front, &mut taken, boot)?;
        }
        let used = self.used_blocks(&clusters, &placed);
        let mut extents = Vec::new();
        for &lbn in front.values().chain(clusters.values()) {
            Extent { lbn, count: self.cluster }.append_to(&mut extents);
        }
        Ok(IndexMap { extents, used })
    }
}
