//! Stage 8: the repairs that had to wait until everything was known.

use std::collections::BTreeMap;

use rangemap::RangeSet;
use rustc_hash::FxHashSet;

use super::bitmaps::without;
use super::directories::Rewrite;
use super::{Analysis, findings, quotas};
use crate::device::Lbn;
use crate::ods2::edit::{Editor, is_lost_files_directory};
use crate::ods2::quota::QuotaFile;
use crate::ods2::{Census, DirectoryEntry, Error, Extent, FileId, HeaderState, StorageBitmap};
use crate::progress::Position;

impl Rewrite {
    /// An entry that repeats a name, or has an impossible version, gives way to a new one.
    fn without_clashes(mut self, directory: FileId) -> Self {
        let (mut names, mut files) = (FxHashSet::default(), FxHashSet::default());
        let is_fit = |entry: &DirectoryEntry| {
            matches!(entry.name.version(), Some(1..=DirectoryEntry::HIGHEST_VERSION))
                && names.insert(entry.name.clone())
        };
        let (kept, clashing): (Vec<_>, Vec<_>) = self.entries.into_iter().partition(is_fit);
        files.extend(kept.iter().map(|entry| entry.id.seen_from(directory.rvn)));
        self.added.extend(
            clashing
                .iter()
                .map(|entry| entry.id.seen_from(directory.rvn))
                .filter(|id| files.insert(*id)),
        );
        Self { entries: kept, added: self.added }
    }
}

impl Analysis<'_, '_> {
    pub(super) fn finish_repairs(&mut self) -> Result<(), Error> {
        if !self.reporter.has_repaired {
            return Ok(());
        }
        for id in self.queue.deleted.clone() {
            let slot = self.set.slot(id)?;
            self.attempt(|editor| editor.delete(&slot), || findings::cannot_repair().of(&slot))?;
        }
        let directories = std::mem::take(&mut self.queue.directories);
        let total = directories.len() as u64;
        for (done, (id, rewrite)) in (0..).zip(directories) {
            self.reporter.progress.step(Position::File(id.number), done, total)?;
            let (slot, mut rewrite) = (self.set.slot(id)?, rewrite.without_clashes(id));
            rewrite.added.retain(|&file| {
                !self.is_out_of_reach(file) && self.set.slot(file).is_ok_and(|slot| slot.id == file)
            });
            self.attempt(
                |editor| editor.enter_with(id, rewrite.entries, &rewrite.added).map(drop),
                || findings::cannot_repair().of(&slot),
            )?;
        }
        self.enter_lost_files()?;
        if let Some(list) = self.queue.volume_list.take() {
            self.attempt(
                |editor| editor.rewrite_contiguous(FileId::VOLUME_SET, &list),
                findings::cannot_repair,
            )?;
        }
        // Repairs move blocks between files and owners, so the last two steps count afresh.
        let census = Census::take(&self.set, self.reporter.progress, |_| false)?;
        self.settle_bitmaps(&census)?;
        self.settle_quotas(&census)
    }

    fn enter_lost_files(&mut self) -> Result<(), Error> {
        let (reserved, lost): (Vec<_>, Vec<_>) =
            std::mem::take(&mut self.queue.lost).into_iter().partition(|&id| self.is_reserved(id));
        let mut by_master = BTreeMap::<FileId, Vec<FileId>>::new();
        reserved.into_iter().for_each(|id| {
            by_master.entry(FileId::MASTER_DIRECTORY.on(id.rvn)).or_default().push(id)
        });
        for (master, files) in by_master {
            self.attempt(|editor| editor.enter(master, &files).map(drop), findings::cannot_repair)?;
        }
        let Some(&first) = lost.first() else { return Ok(()) };
        // A lost [SYSLOST] goes back where it was, and takes the others.
        let is_syslost = |id: &FileId| {
            self.census.get(*id).is_some_and(|file| file.is_directory)
                && self.set.slot(*id).is_ok_and(|slot| is_lost_files_directory(&slot))
        };
        let (old_home, mut lost): (Vec<_>, Vec<_>) = lost.into_iter().partition(is_syslost);
        lost.extend(old_home.iter().skip(1));
        let mut home = None;
        let create = |editor: &mut Editor| {
            if let Some(old) = old_home.first() {
                editor.enter(FileId::MASTER_DIRECTORY.on(editor.set().root().rvn()), &[*old])?;
            }
            editor.lost_files_directory().map(|id| home = Some(id))
        };
        self.attempt(create, findings::cannot_create_lost)?;
        let (Some(home), first) = (home, self.set.slot(first)?) else { return Ok(()) };
        self.attempt(
            |editor| editor.enter(home, &lost).map(drop),
            || findings::cannot_enter_lost().of(&first),
        )
    }

    /// Frees the released blocks that nothing maps any more.
    fn settle_bitmaps(&mut self, census: &Census) -> Result<(), Error> {
        for (volume, census) in self.set.members().iter().zip(&census.members) {
            let Some(earlier) =
                self.census.member(volume.rvn()).filter(|earlier| earlier.unreadable.is_empty())
            else {
                continue;
            };
            let (bitmap, cluster) =
                (StorageBitmap::of(volume)?, volume.home().ok_or(Error::NoHomeBlock)?.cluster());
            let released =
                self.queue.released.get(&volume.rvn()).into_iter().flat_map(RangeSet::iter);
            let released: RangeSet<Lbn> =
                released.map(|run| Extent::from(run.clone()).clusters(cluster)).collect();
            // A damaged header that was left unrepaired keeps its blocks only if it was judged worth keeping.
            let is_kept = |number: u32| {
                earlier.slots.get(number as usize).is_some_and(|slot| slot.is_valid())
            };
            let owned = census
                .claims
                .clusters(cluster, |claim| {
                    census.upholds(claim)
                        || claim.state == HeaderState::Damaged && is_kept(claim.number)
                })
                .0;
            let whole_clusters =
                RangeSet::from([Lbn(0)..Lbn((bitmap.volume_blocks() / cluster * cluster).max(1))]);
            without(&released, &owned)
                .intersection(&whole_clusters)
                .try_for_each(|run| bitmap.store(run, true))?;
        }
        Ok(())
    }

    fn settle_quotas(&mut self, census: &Census) -> Result<(), Error> {
        let Some(left) = self.queue.quotas_left.take() else { return Ok(()) };
        let Some(file) = QuotaFile::open(&self.set).filter(|file| file.unreadable.is_empty())
        else {
            return Ok(());
        };
        let mut wrong = quotas::differences(&file.usage(), &census.usage());
        wrong.retain(|(owner, ..)| !left.contains(owner));
        let Some(&(last, ..)) = wrong.last() else { return Ok(()) };
        self.attempt(
            |editor| file.update(editor, wrong.iter().map(|&(owner, _, used)| (owner, used))),
            || findings::cannot_add_quota(last),
        )
    }
}
