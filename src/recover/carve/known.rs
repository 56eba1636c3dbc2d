//! What the surviving structure says: which blocks have a file, and which names have none.

use std::ops::Range;

use rangemap::RangeSet;
use rustc_hash::{FxHashMap, FxHashSet};

use super::text::name_hash;
use crate::catalog::{self, Name, Source, State};
use crate::device::{Block, Lbn};
use crate::ods2::{FileId, Header, parse_directory_block};
use crate::progress::Progress;
use crate::recover::common_divisor;
use crate::vms::FileName;

/// Bounds the memory that a disk full of directories takes.
const MOST_NAMES: usize = 200_000;

/// A directory entry whose header is gone.
#[derive(Debug, Clone)]
pub struct LostName {
    pub id: FileId,
    /// `[]` stands for the directory if that has lost its header too.
    pub path: String,
}

#[derive(Default)]
pub struct Known {
    /// Blocks that a trustworthy header maps, by RVN.
    accounted: FxHashMap<u8, RangeSet<Lbn>>,
    /// The files whose header cannot be trusted, by their RVN and first block.
    claimants: FxHashMap<(u8, Lbn), Name>,
    /// The greatest number that divides the start and the length of every extent.
    granule: u64,
    extents: u64,
    headers: FxHashSet<(u32, u16)>,
    lost: Vec<LostName>,
    /// Where in `lost` each `NAME.TYPE` is, by its hash.
    by_base: FxHashMap<u32, usize>,
    listed: FxHashSet<(u32, u16)>,
}

impl Known {
    pub fn of(source: &dyn Source, progress: &dyn Progress) -> Result<Self, catalog::Error> {
        let mut known = Self::default();
        source.visit(progress, &mut |file| {
            match file.state {
                State::Missing if file.is_reserved || file.is_directory => {}
                State::Missing => known.add_lost(file.id, &file.name.file, &file.name),
                State::Garbled => {}
                _ => known.add_file(source, file),
            }
            Ok(())
        })?;
        Ok(known)
    }

    fn add_file(&mut self, source: &dyn Source, file: &catalog::File) {
        self.headers.insert((file.id.number, file.id.sequence));
        let mut extents =
            source.extents(file).into_iter().filter(|(_, _, extent)| !extent.is_hole());
        if file.is_live() && source.trusts_map(file) {
            for (_, rvn, extent) in extents {
                self.accounted.entry(rvn).or_default().insert(extent.blocks());
                self.granule = common_divisor(self.granule, extent);
                self.extents += 1;
            }
        } else if let Some((_, rvn, first)) = extents.next() {
            self.claimants.insert((rvn, first.lbn), file.name.clone());
        }
    }

    fn add_lost(&mut self, id: FileId, name: &FileName, path: impl ToString) {
        if self.lost.len() < MOST_NAMES && self.listed.insert((id.number, id.sequence)) {
            self.by_base.entry(name_hash(name.base().as_bytes())).or_insert(self.lost.len());
            self.lost.push(LostName { id, path: path.to_string() });
        }
    }

    /// Notes the entries in a directory block that is in no file.
    pub fn add_directory(&mut self, block: &Block) {
        let mut entries = Vec::new();
        // The entries before a malformed one still count.
        let _ = parse_directory_block(block, &mut entries);
        for entry in entries {
            if !entry.id.looks_reserved() && !entry.name.names_a_directory() {
                self.add_lost(entry.id, &entry.name, format_args!("[]{}", entry.name));
            }
        }
    }

    /// Notes a header that is in no index file.
    pub fn add_header(&mut self, block: &Block) {
        let id = Header(*block).id();
        if self.headers.len() < 8 * MOST_NAMES {
            self.headers.insert((id.number, id.sequence));
        }
    }

    /// Those of `blocks` of volume `rvn` that no trustworthy header maps.
    pub fn open(&self, rvn: u8, blocks: Range<Lbn>) -> RangeSet<Lbn> {
        self.accounted.get(&rvn).unwrap_or(&RangeSet::new()).gaps(&blocks).collect()
    }

    /// The cluster size that the headers show, if there are enough of them to rule out chance.
    pub fn cluster(&self) -> Option<u64> {
        (self.extents >= 8).then_some(self.granule)
    }

    pub fn claimant(&self, rvn: u8, first: Lbn) -> Option<&Name> {
        self.claimants.get(&(rvn, first))
    }

    fn is_lost(&self, name: &LostName) -> bool {
        !name.path.starts_with("[]") || !self.headers.contains(&(name.id.number, name.id.sequence))
    }

    pub fn lost_names(&self) -> impl Iterator<Item = &LostName> {
        self.lost.iter().filter(|name| self.is_lost(name))
    }

    pub fn lost_called(&self, hash: u32) -> Option<&LostName> {
        self.by_base.get(&hash).map(|&index| &self.lost[index]).filter(|name| self.is_lost(name))
    }
}
