//! Brings deleted files back: headers, bitmaps, directory entries and quotas.

mod prospects;
mod revive;

use prospects::Assessor;
pub use prospects::{Prospect, Verdict};
pub use revive::Revived;

use super::{Selector, Unread};
use crate::ods2::edit::Editor;
use crate::ods2::quota::QuotaFile;
use crate::ods2::{Census, Error, VolumeSet};
use crate::progress::{Position, Progress};

pub struct Undeletion<'a> {
    set: &'a VolumeSet,
    census: Census,
    /// In file number order.
    pub prospects: Vec<Prospect>,
    pub unread: Unread,
}

impl<'a> Undeletion<'a> {
    /// Judges the deleted files that `selector` picks, as if all of them were to come back. Nothing is written.
    pub fn assess(
        set: &'a VolumeSet,
        selector: &Selector,
        progress: &dyn Progress,
    ) -> Result<Self, Error> {
        let (census, ages) = prospects::census_with_ages(set, progress)?;
        let (mut files, unread) = selector.collect(set, progress)?;
        files.retain(|(slot, _)| slot.is_primary());
        // Where deleted files overlap, the blocks hold the data of the newest.
        files.sort_by_key(|(slot, _)| std::cmp::Reverse((ages.get(&slot.id).copied(), slot.id)));
        let mut assessor = Assessor::new(set, &census, &ages);
        let (mut prospects, total) = (Vec::new(), files.len() as u64);
        for (done, (slot, path)) in (0..).zip(files) {
            progress.step(Position::File(slot.id.number), done, total)?;
            prospects.push(assessor.judge(slot, path));
        }
        prospects.sort_by_key(|prospect| (prospect.slot.id.rvn, prospect.slot.id.number));
        Ok(Self { set, census, prospects, unread })
    }

    /// Revives every file that can be. On an error the caller must discard the writes.
    pub fn revive(&self, progress: &dyn Progress) -> Result<Vec<Revived>, Error> {
        let mut editor = Editor::new(self.set, &self.census, progress)?;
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
            let charged = after.into_iter().filter_map(|(owner, blocks)| {
                let old = before.get(&owner).copied().unwrap_or(0);
                (blocks != old).then(|| {
                    (
                        owner,
                        (recorded.get(&owner).copied().unwrap_or(old) + blocks).saturating_sub(old),
                    )
                })
            });
            quotas.update(&mut editor, charged)?;
        }
        Ok(revived)
    }
}
