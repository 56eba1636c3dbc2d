//! Stage 8: the repairs that had to wait until everything was known.

use std::collections::BTreeMap;

use rangemap::RangeSet;
use rustc_hash::FxHashSet;

use super::bitmaps::without;
use super::directories::Rewrite;
use super::{Analysis, findings, quotas};
use crate::device::Lbn;
use crate::ods2::edit::{Editor, Newcomer, Precedence, is_lost_files_directory};
use crate::ods2::quota::QuotaFile;
use crate::ods2::{Census, DirectoryEntry, Error, Extent, FileId, HeaderState, StorageBitmap};
use crate::progress::Position;

impl Rewrite {
    /// An entry that repeats a name, or has an impossible version, gives way to a new one.
    fn without_clashes(self, directory: FileId, census: &Census) -> Self {
        let (mut names, mut kept, mut clashing) = (FxHashSet::default(), Vec::new(), Vec::new());
        for entry in self.entries {
            let is_numbered =
                matches!(entry.name.version(), Some(1..=DirectoryEntry::HIGHEST_VERSION));
            if is_numbered && names.insert(entry.name.clone()) {
                kept.push(entry);
            } else {
                clashing.push(entry);
            }
        }
        let mut files: FxHashSet<_> =
            kept.iter().map(|entry| entry.id.seen_from(directory.rvn)).collect();
        let mut added = self.added;
        for entry in clashing {
            let id = entry.id.seen_from(directory.rvn);
            if files.insert(id) {
                let is_at_home = census.file(id).is_some_and(|file| file.back_link == directory);
                added.push(if is_at_home {
                    Newcomer::Primary(id)
                } else {
                    Newcomer::Alias(id, entry.name)
                });
            }
        }
        Self { entries: kept, added }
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
            let (slot, mut rewrite) =
                (self.set.slot(id)?, rewrite.without_clashes(id, &self.census));
            rewrite.added.retain(|file| {
                let file = file.id();
                !self.is_out_of_reach(file) && self.set.slot(file).is_ok_and(|slot| slot.id == file)
            });
            self.attempt(
                |editor| editor.enter_with(id, rewrite.entries, &rewrite.added, Precedence::Any),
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
        // Repairs move blocks between files and owners, so the last steps count afresh.
        let census = Census::take(&self.set, self.reporter.progress, |_| false)?;
        self.settle_link_counts(&census)?;
        self.settle_bitmaps(&census)?;
        self.settle_quotas(&census)
    }

    fn enter_lost_files(&mut self) -> Result<(), Error> {
        let (reserved, lost): (Vec<_>, Vec<_>) =
            std::mem::take(&mut self.queue.lost).into_iter().partition(|&id| self.is_reserved(id));
        let mut by_master = BTreeMap::<FileId, Vec<FileId>>::new();
        for id in reserved {
            by_master.entry(FileId::MASTER_DIRECTORY.on(id.rvn)).or_default().push(id);
        }
        for (master, files) in by_master {
            self.attempt(
                |editor| editor.enter(master, &files, Precedence::Any),
                findings::cannot_repair,
            )?;
        }
        let Some(&first) = lost.first() else { return Ok(()) };
        // A lost [SYSLOST] goes back where it was, and takes the others.
        let is_syslost = |id: &FileId| {
            self.census.get(*id).is_some_and(|file| file.is_directory)
                && self.set.slot(*id).is_ok_and(|slot| is_lost_files_directory(&slot))
        };
        let (old_home, mut lost): (Vec<_>, Vec<_>) = lost.into_iter().partition(is_syslost);
        lost.extend(old_home.iter().skip(1));
        let create = |editor: &mut Editor| {
            if let Some(old) = old_home.first() {
                editor.enter(
                    FileId::MASTER_DIRECTORY.on(editor.set().root().rvn()),
                    &[*old],
                    Precedence::Any,
                )?;
            }
            editor.lost_files_directory()
        };
        if let Some(home) = self.attempt(create, findings::cannot_create_lost)? {
            let first = self.set.slot(first)?;
            self.attempt(
                |editor| editor.enter(home, &lost, Precedence::Any),
                || findings::cannot_enter_lost().of(&first),
            )?;
        }
        Ok(())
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
            for run in without(&released, &owned).intersection(&whole_clusters) {
                bitmap.store(run, true)?;
            }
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
        )?;
        Ok(())
    }
}
