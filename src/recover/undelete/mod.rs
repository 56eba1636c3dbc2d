//! Brings deleted files back: headers, bitmaps, directory entries and quotas.

mod prospects;
mod revive;

use prospects::Assessor;
pub use prospects::{Outlook, Prospect};
use rangemap::RangeSet;
pub use revive::Revived;

use crate::catalog::volume::VolumeSource;
use crate::catalog::{self, Coverage, Selector};
use crate::device::{Lbn, common};
use crate::ods2::edit::Editor;
use crate::ods2::quota::QuotaFile;
use crate::ods2::{Census, Claim, Error, FileId, IndexFile, MemberCensus, Volume, VolumeSet};
use crate::progress::{Position, Progress};

pub struct Undeletion {
    set: VolumeSet,
    census: Census,
    /// In file number order.
    pub prospects: Vec<Prospect>,
    pub coverage: Coverage,
}

/// The blocks that two files map. The index file and the bitmap count even if their headers are damaged.
fn contested(volume: &Volume, census: &MemberCensus) -> RangeSet<Lbn> {
    let is_ordinary = |claim: &Claim| {
        let header = &census.slots[claim.number as usize];
        let file = if header.is_primary { claim.number } else { header.back_link.number };
        census.upholds(claim) && ![FileId::INDEX.number, FileId::BITMAP.number].contains(&file)
    };
    let (mut mapped, mut contested) = census.claims.clusters(1, is_ordinary);
    let bitmap = volume.slot(FileId::BITMAP.number).ok();
    let index = volume.index().into_iter().flat_map(IndexFile::extents);
    for extent in index.chain(bitmap.iter().flat_map(|slot| slot.header.extents())) {
        let blocks = extent.blocks();
        contested.extend(mapped.overlapping(&blocks).map(|run| common(run, &blocks)));
        mapped.insert(blocks);
    }
    contested
}

impl Undeletion {
    /// Judges the deleted files that `selector` picks, as if all of them were to come back. Nothing is written.
    pub fn assess(
        source: &VolumeSource,
        selector: &Selector,
        progress: &dyn Progress,
    ) -> Result<Self, catalog::Error> {
        let set = source.set();
        let (census, ages) = prospects::census_with_ages(set, progress)?;
        let (mut files, coverage) = selector.collect(source, progress)?;
        files.retain(|file| !file.is_extension());
        // Where deleted files overlap, the blocks hold the data of the newest.
        files.sort_by_key(|file| std::cmp::Reverse((ages.get(&file.id).copied(), file.id)));
        let mut assessor = Assessor::new(set, source.namer(progress)?, &census, &ages);
        let (mut prospects, total) = (Vec::new(), files.len() as u64);
        for (done, file) in (0..).zip(files) {
            progress.step(Position::File(file.id.number), done, total)?;
            let doubts = source.doubts_of_data(&file);
            if let Some(slot) = file.header.clone() {
                prospects.push(assessor.judge(slot, file, doubts));
            }
        }
        prospects.sort_by_key(|prospect| (prospect.slot.id.rvn, prospect.slot.id.number));
        Ok(Self { set: set.clone(), census, prospects, coverage })
    }

    /// For each member of the set, the blocks where a write might destroy another file's data.
    pub fn contested(&self) -> impl Iterator<Item = RangeSet<Lbn>> {
        let members = self.set.members().iter().zip(&self.census.members);
        members.map(|(volume, census)| contested(volume, census))
    }

    /// Revives every file that can be. On an error the caller must discard the writes.
    pub fn revive(&self, progress: &dyn Progress) -> Result<Vec<Revived>, Error> {
        let mut editor = Editor::new(&self.set, &self.census, progress)?;
        let files = self
            .prospects
            .iter()
            .filter(|prospect| prospect.can_return)
            .map(|prospect| &prospect.slot);
        let revived = revive::revive(&mut editor, files.collect(), progress)?;
        if let Some(quotas) =
            QuotaFile::open(editor.set()).filter(|quotas| quotas.unreadable.is_empty())
        {
            let (before, recorded) = (self.census.usage(), quotas.usage());
            let after = Census::take(editor.set(), progress, |_| false)?.usage();
            let mut charged = Vec::new();
            for (owner, blocks) in after {
                let old = before.get(&owner).copied().unwrap_or(0);
                if blocks != old {
                    charged.push((
                        owner,
                        (recorded.get(&owner).copied().unwrap_or(old) + blocks).saturating_sub(old),
                    ));
                }
            }
            quotas.update(&mut editor, charged)?;
        }
        Ok(revived)
    }
}
