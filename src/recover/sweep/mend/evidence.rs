//! What the other headers, the directories and the bitmap say that bears on a header.

use std::collections::BTreeMap;
use std::ops::Range;

use rangemap::RangeSet;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::device::{BlockDevice, Lbn};
use crate::ods2::{Extent, FileId, Header, HomeBlock, parse_directory_block};
use crate::recover::allocation::Allocation;
use crate::recover::cluster;
use crate::vms::FileName;

/// How many neighbours on each side are asked what number a slot has.
const FEW: usize = 8;
const MOST_NAMESAKES: usize = 64;

/// What is kept of each header, as it is read at present.
pub struct Facts {
    id: FileId,
    segment: u16,
    extension: Option<FileId>,
    extents: Vec<Extent>,
    /// The blocks in use, if it is a directory.
    directory_blocks: u64,
}

impl Facts {
    pub fn of(header: &Header) -> Self {
        let is_directory = header.is_directory() || header.name().names_a_directory();
        Self {
            id: header.id(),
            segment: header.segment(),
            extension: header.extension(),
            extents: header.extents().filter(|extent| !extent.is_hole()).collect(),
            directory_blocks: if is_directory { header.attributes().used_blocks() } else { 0 },
        }
    }
}

pub struct Entry {
    pub file: FileId,
    pub directory: FileId,
}

pub struct Evidence<'a> {
    pub device: &'a dyn BlockDevice,
    pub allocation: Option<&'a Allocation>,
    pub cluster: u64,
    /// Each header's place and file number, in order.
    numbers: Vec<(Lbn, u32)>,
    /// The blocks that each header maps.
    own: FxHashMap<Lbn, Vec<Extent>>,
    mapped: RangeSet<Lbn>,
    mapped_twice: RangeSet<Lbn>,
    /// For each number that an extension link names, the sequence and the segment that it expects.
    pub links: FxHashMap<u32, (u16, u16)>,
    pub extensions: FxHashSet<FileId>,
    /// By the hash of their name.
    entries: FxHashMap<u32, Vec<Entry>>,
}

fn name_hash(name: &FileName) -> u32 {
    crc32fast::hash(name.as_str().as_bytes())
}

impl<'a> Evidence<'a> {
    pub fn gather(
        device: &'a dyn BlockDevice,
        facts: &BTreeMap<Lbn, Facts>,
        home: Option<&HomeBlock>,
        allocation: Option<&'a Allocation>,
    ) -> Self {
        // The index file's own header has copies, which map the same blocks.
        let mut seen = FxHashSet::default();
        let extents =
            facts.values().flat_map(|facts| facts.extents.iter().map(|extent| (facts.id, *extent)));
        let mut runs: Vec<_> = extents
            .filter(|claim| seen.insert(*claim))
            .map(|(_, extent)| extent.blocks())
            .collect();
        runs.sort_unstable_by_key(|run| run.start);
        let starts: Vec<_> = runs.iter().map(|run| run.start.0).collect();
        let (mut mapped_twice, mut reached) = (RangeSet::new(), Lbn(0));
        for run in &runs {
            if run.start < reached {
                mapped_twice.insert(run.start..run.end.min(reached));
            }
            reached = reached.max(run.end);
        }
        let link = |facts: &Facts| {
            facts
                .extension
                .map(|next| (next.number, (next.sequence, facts.segment.wrapping_add(1))))
        };
        let mut evidence = Self {
            device,
            allocation,
            cluster: (home.map(HomeBlock::cluster))
                .or(allocation.map(|allocation| allocation.cluster))
                .or_else(|| cluster::likeliest(&starts))
                .unwrap_or(1),
            numbers: facts.iter().map(|(&lbn, facts)| (lbn, facts.id.number)).collect(),
            own: facts.iter().map(|(&lbn, facts)| (lbn, facts.extents.clone())).collect(),
            mapped: runs.into_iter().collect(),
            mapped_twice,
            links: facts.values().filter_map(link).collect(),
            extensions: facts
                .values()
                .filter(|facts| facts.segment > 0)
                .map(|facts| facts.id)
                .collect(),
            entries: FxHashMap::default(),
        };
        let mut read = FxHashSet::default();
        for directory in facts.values().filter(|facts| facts.directory_blocks > 0) {
            evidence.read_directory(directory, &mut read);
        }
        evidence
    }

    fn read_directory(&mut self, directory: &Facts, read: &mut FxHashSet<Lbn>) {
        let blocks =
            directory.extents.iter().flat_map(|extent| extent.lbn.0..extent.blocks().end.0);
        for lbn in blocks.map(Lbn).take(directory.directory_blocks as usize) {
            let mut entries = Vec::new();
            let is_sound = read.insert(lbn)
                && self
                    .device
                    .read_block(lbn)
                    .is_ok_and(|block| parse_directory_block(&block, &mut entries).is_ok());
            if !is_sound {
                return;
            }
            for entry in entries {
                let named = self.entries.entry(name_hash(&entry.name)).or_default();
                named.push(Entry { file: entry.id.on(0), directory: directory.id });
            }
        }
    }

    /// The entries of this name; none if there are so many that they say little.
    pub fn entries_named(&self, name: &FileName) -> &[Entry] {
        self.entries
            .get(&name_hash(name))
            .filter(|named| named.len() <= MOST_NAMESAKES)
            .map_or(&[], Vec::as_slice)
    }

    /// Whether the headers around `lbn` are numbered in a row, and `number` has no place in it.
    pub fn is_out_of_place(&self, lbn: Lbn, number: u32) -> bool {
        let at = self.numbers.partition_point(|&(other, _)| other < lbn);
        let around = &self.numbers[at.saturating_sub(FEW)..(at + 1 + FEW).min(self.numbers.len())];
        let near =
            around.iter().filter(|(other, _)| (1..=FEW as u64).contains(&other.0.abs_diff(lbn.0)));
        // The numbers that they give this slot.
        let mut votes: Vec<_> =
            near.map(|&(other, its)| i64::from(its) + lbn.0 as i64 - other.0 as i64).collect();
        votes.sort_unstable();
        let agreed = || votes.windows(2).filter(|pair| pair[0] == pair[1]);
        agreed().next().is_some() && agreed().all(|pair| pair[0] != i64::from(number))
    }

    /// Whether a header other than the one at `header` maps any of `blocks`.
    pub fn is_anothers(&self, header: Lbn, blocks: &Range<Lbn>) -> bool {
        if self.mapped_twice.overlaps(blocks) {
            return true;
        }
        let own = self.own.get(&header).map_or(&[][..], Vec::as_slice);
        if own.iter().any(|extent| extent.lbn <= blocks.start && blocks.end <= extent.blocks().end)
        {
            return false;
        }
        let own: RangeSet<Lbn> = own.iter().map(|extent| extent.blocks()).collect();
        own.gaps(blocks).any(|gap| self.mapped.overlaps(&gap))
    }
}
