//! Brings deleted files back: headers, bitmaps, directory entries and quotas.

mod prospects;
mod revive;

use prospects::Assessor;
pub use prospects::{Outlook, Prospect};
pub use revive::Revived;

use crate::catalog::volume::VolumeSource;
use crate::catalog::{self, Coverage, Selector};
use crate::ods2::edit::Editor;
use crate::ods2::quota::QuotaFile;
use crate::ods2::{Census, Error, VolumeSet};
use crate::progress::{Position, Progress};

pub struct Undeletion {
    set: VolumeSet,
    census: Census,
    /// In file number order.
    pub prospects: Vec<Prospect>,
    pub coverage: Coverage,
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
