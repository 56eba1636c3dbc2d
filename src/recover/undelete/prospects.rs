//! Whether a deleted file can come back, and if not, why.

use std::ops::Range;

use rangemap::{RangeMap, RangeSet};
use rustc_hash::FxHashMap;

use crate::catalog::volume::{is_erased, reused_blocks};
use crate::catalog::{Doubt, File};
use crate::device::{Lbn, common};
use crate::ods2::names::Namer;
use crate::ods2::{
    Census, Chain, Claim, Claims, Damage, Date, Error, Extent, FileBlocks, FileId, HeaderState,
    Slot, StorageBitmap, Vbn, VolumeSet,
};
use crate::progress::Progress;
use crate::vms::VmsTime;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Outlook {
    Whole,
    PartlyReused,
    Erased,
    /// A header or some of the data is gone, or the map cannot be right.
    Incomplete,
}

impl Outlook {
    pub fn name(self) -> &'static str {
        match self {
            Self::Whole => "whole",
            Self::PartlyReused => "partly reused",
            Self::Erased => "erased",
            Self::Incomplete => "incomplete",
        }
    }
}

pub struct Prospect {
    pub slot: Slot,
    pub file: File,
    pub outlook: Outlook,
    pub damage: Vec<Doubt>,
    /// True as well of a file whose blocks were reused only by one that has been deleted in its turn.
    pub can_return: bool,
}

pub type Ages = FxHashMap<FileId, VmsTime>;

/// A census, and when each deleted file was last written.
pub fn census_with_ages(set: &VolumeSet, progress: &dyn Progress) -> Result<(Census, Ages), Error> {
    let mut ages = Ages::default();
    let census = Census::take(set, progress, |slot| {
        if slot.state == HeaderState::Deleted && slot.is_primary() {
            ages.insert(
                slot.id,
                slot.header.date(Date::Created).max(slot.header.date(Date::Revised)),
            );
        }
        false
    })?;
    Ok((census, ages))
}

/// Who has a claim on the blocks of one volume.
struct Ownership {
    cluster: u64,
    /// Valid headers, and damaged ones that a repair may yet mend.
    in_use: Claims,
    /// Files that have been judged fit to come back.
    promised: RangeMap<Lbn, FileId>,
    newest_deleted: RangeMap<Lbn, FileId>,
    /// Consulted only if headers are unreadable: then it is the one record of their blocks.
    bitmap: Option<StorageBitmap>,
}

pub struct Assessor<'a> {
    set: &'a VolumeSet,
    namer: Namer<'a>,
    volumes: FxHashMap<u8, Ownership>,
}

fn overlaps(
    owners: &RangeMap<Lbn, FileId>,
    blocks: Range<Lbn>,
) -> impl Iterator<Item = (Range<Lbn>, FileId)> {
    owners.overlapping(blocks.clone()).map(move |(run, &id)| (common(run, &blocks), id))
}

impl<'a> Assessor<'a> {
    pub fn new(set: &'a VolumeSet, namer: Namer<'a>, census: &Census, ages: &Ages) -> Self {
        let volumes = set.members().iter().zip(&census.members).map(|(volume, member)| {
            let (deleted, in_use): (Vec<Claim>, _) =
                member.claims.iter().partition(|claim| claim.state == HeaderState::Deleted);
            let file_of = |claim: &Claim| {
                let header = &member.slots[claim.number as usize];
                if header.is_primary { member.id_of(claim.number) } else { header.back_link }
            };
            let mut deleted: Vec<_> =
                deleted.iter().map(|claim| (claim.blocks(), file_of(claim))).collect();
            deleted.sort_by_key(|(_, id)| (ages.get(id).copied(), *id));
            let ownership = Ownership {
                cluster: volume.cluster(),
                in_use: Claims::new(in_use),
                promised: RangeMap::new(),
                newest_deleted: deleted.into_iter().collect(),
                bitmap: StorageBitmap::of(volume).ok().filter(|_| !member.unreadable.is_empty()),
            };
            (volume.rvn(), ownership)
        });
        Self { set, namer, volumes: volumes.collect() }
    }

    /// `doubts` are those of the data itself, which do not keep the file from coming back.
    pub fn judge(&mut self, slot: Slot, file: File, doubts: Vec<Doubt>) -> Prospect {
        let prospect =
            Prospect { slot, file, outlook: Outlook::Whole, damage: Vec::new(), can_return: true };
        // A directory was empty when it was deleted, so it comes back with a new block.
        if prospect.file.is_directory {
            return prospect;
        }
        let chain = self.set.chain(&prospect.slot);
        let blocks = self.set.blocks_of(&chain);
        if let Some((outlook, damage)) = self.obstacle(&chain, &blocks) {
            return Prospect {
                outlook,
                damage: damage.into_iter().map(Doubt::from).collect(),
                can_return: false,
                ..prospect
            };
        }
        for (_, rvn, extent) in blocks.extents().filter(|(_, _, extent)| !extent.is_hole()) {
            if let Some(volume) = self.volumes.get_mut(&rvn) {
                volume.promised.insert(extent.clusters(volume.cluster), prospect.slot.id);
            }
        }
        let overwritten = self.reused(&blocks, &chain, false);
        let outlook = match (overwritten.is_empty(), doubts.is_empty()) {
            (true, true) => Outlook::Whole,
            (true, false) => Outlook::Incomplete,
            (false, _) => Outlook::PartlyReused,
        };
        Prospect {
            outlook,
            damage: overwritten.into_iter().map(Doubt::from).chain(doubts).collect(),
            ..prospect
        }
    }

    /// What keeps a file from coming back.
    fn obstacle(&mut self, chain: &Chain, file: &FileBlocks) -> Option<(Outlook, Vec<Damage>)> {
        if is_erased(self.set, &chain.headers[0]) {
            return Some((Outlook::Erased, vec![Damage::Erased]));
        }
        let flaws = self.flaws(chain, file);
        if !flaws.is_empty() {
            return Some((Outlook::Incomplete, flaws));
        }
        let taken = self.reused(file, chain, true);
        (!taken.is_empty()).then_some((Outlook::PartlyReused, taken))
    }

    /// What would make the volume unsound if the headers were revived as they are.
    fn flaws(&self, chain: &Chain, file: &FileBlocks) -> Vec<Damage> {
        let mut flaws: Vec<_> = chain.faults.iter().cloned().map(Damage::Link).collect();
        let mut own: FxHashMap<u8, RangeSet<Lbn>> = FxHashMap::default();
        for (first, rvn, extent) in file.extents().filter(|(_, _, extent)| !extent.is_hole()) {
            let end = self
                .set
                .member(rvn)
                .map_or(0, |volume| volume.size().unwrap_or(volume.device().blocks()));
            let (vbns, own) =
                (first..=Vbn(first.0 + extent.count - 1), own.entry(rvn).or_default());
            if extent.blocks().end.0 > end {
                flaws.push(Damage::Missing(vbns));
                break;
            } else if own.overlaps(&extent.blocks()) {
                flaws.push(Damage::Reused(vbns, "another part of the same file".to_owned()));
                break;
            }
            own.insert(extent.blocks());
        }
        flaws
    }

    /// The parts of `file` that belong to files in use, or else those that newer deleted files mapped.
    fn reused(&mut self, file: &FileBlocks, chain: &Chain, in_use: bool) -> Vec<Damage> {
        let own = chain.headers[0].id;
        reused_blocks(file, |rvn, blocks, most| {
            let Some(volume) = self.volumes.get(&rvn) else { return Vec::new() };
            let clusters = Extent::from(blocks.clone()).clusters(volume.cluster);
            let mut owners: Vec<_> = if in_use {
                let live = volume
                    .in_use
                    .covering(clusters.clone())
                    .map(|(part, claim)| (part, FileId { number: claim.number, sequence: 0, rvn }));
                let foreign = live.filter(|(_, id)| {
                    !chain
                        .headers
                        .iter()
                        .any(|slot| (slot.id.number, slot.id.rvn) == (id.number, rvn))
                });
                foreign
                    .take(most)
                    .chain(overlaps(&volume.promised, clusters.clone()).take(most))
                    .collect()
            } else {
                overlaps(&volume.newest_deleted, blocks.clone())
                    .filter(|(_, id)| *id != own)
                    .take(most)
                    .collect()
            };
            owners.sort_by_key(|(part, _)| part.start);
            let is_marked = |bitmap: &StorageBitmap| {
                (clusters.start.0..clusters.end.0)
                    .step_by(volume.cluster as usize)
                    .any(|lbn| !bitmap.is_free(Lbn(lbn)).unwrap_or(false))
            };
            if in_use && owners.is_empty() && volume.bitmap.as_ref().is_some_and(is_marked) {
                return vec![(blocks, "a file whose header is unreadable".to_owned())];
            }
            let mut name = |id: FileId| {
                let name = self.set.slot(id).map_or_else(
                    |_| format!("file {id}"),
                    |slot| self.namer.name_of(&slot).to_string(),
                );
                if in_use { name } else { format!("{name}, itself deleted since") }
            };
            owners.into_iter().map(|(part, id)| (part, name(id))).collect()
        })
    }
}
