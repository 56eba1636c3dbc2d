//! Whether a deleted file can come back, and if not, why.

use std::ops::Range;

use rangemap::{RangeMap, RangeSet};
use rustc_hash::FxHashMap;

use crate::device::Lbn;
use crate::ods2::{
    Census, Chain, Claim, Claims, Damage, Date, Error, Extent, FileBlocks, FileId, HeaderState,
    Paths, Slot, StorageBitmap, Vbn, VolumeSet,
};
use crate::progress::Progress;
use crate::recover::doubts::{is_erased, reused_blocks};
use crate::vms::VmsTime;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Verdict {
    Whole,
    PartlyReused,
    Erased,
    /// A header is gone, or the map cannot be right.
    Incomplete,
}

impl Verdict {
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
    pub path: String,
    pub verdict: Verdict,
    pub damage: Vec<Damage>,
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
    paths: Paths<'a>,
    volumes: FxHashMap<u8, Ownership>,
}

fn overlaps(
    owners: &RangeMap<Lbn, FileId>,
    blocks: Range<Lbn>,
) -> impl Iterator<Item = (Range<Lbn>, FileId)> {
    owners
        .overlapping(blocks.clone())
        .map(move |(run, &id)| (run.start.max(blocks.start)..run.end.min(blocks.end), id))
}

impl<'a> Assessor<'a> {
    pub fn new(set: &'a VolumeSet, census: &Census, ages: &Ages) -> Self {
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
        Self { set, paths: Paths::new(set), volumes: volumes.collect() }
    }

    pub fn judge(&mut self, slot: Slot, path: String) -> Prospect {
        // A directory was empty when it was deleted, so it comes back with a new block.
        if slot.header.is_directory() {
            return Prospect {
                slot,
                path,
                verdict: Verdict::Whole,
                damage: Vec::new(),
                can_return: true,
            };
        }
        let chain = self.set.chain(&slot);
        let file = self.set.blocks_of(&chain);
        let (verdict, damage, can_return) = if is_erased(self.set, &slot) {
            (Verdict::Erased, vec![Damage::Erased], false)
        } else if let flaws @ [_, ..] = &self.flaws(&chain, &file)[..] {
            (Verdict::Incomplete, flaws.to_vec(), false)
        } else if let taken @ [_, ..] = &self.reused(&file, &chain, true)[..] {
            (Verdict::PartlyReused, taken.to_vec(), false)
        } else {
            let overwritten = self.reused(&file, &chain, false);
            (
                if overwritten.is_empty() { Verdict::Whole } else { Verdict::PartlyReused },
                overwritten,
                true,
            )
        };
        for (_, rvn, extent) in
            file.extents().filter(|(_, _, extent)| can_return && !extent.is_hole())
        {
            self.volumes.get_mut(&rvn).into_iter().for_each(|volume| {
                volume.promised.insert(extent.clusters(volume.cluster), slot.id)
            });
        }
        Prospect { slot, path, verdict, damage, can_return }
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
                let name = self
                    .set
                    .slot(id)
                    .map_or_else(|_| format!("file {id}"), |slot| self.paths.full_name(&slot));
                if in_use { name } else { format!("{name}, itself deleted since") }
            };
            owners.into_iter().map(|(part, id)| (part, name(id))).collect()
        })
    }
}
