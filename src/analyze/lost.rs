//! Stage 6: files that no directory lists.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::directories::{Location, Walk};
use super::{Analysis, Decision, findings};
use crate::ods2::edit::Newcomer;
use crate::ods2::{Characteristics, Error, FileId, Paths, Slot};
use crate::progress::Position;
use crate::vms::FileName;

impl Analysis<'_, '_> {
    pub(super) fn find_lost_files(&mut self, walk: &mut Walk) -> Result<(), Error> {
        let unlisted = self.census.iter().filter(|(id, file)| {
            file.is_valid()
                && file.is_primary
                && !walk.found.contains(*id)
                && !self.queue.deleted.contains(id)
        });
        let mut unlisted: Vec<_> = unlisted.map(|(id, file)| (id, *file)).collect();
        let mut children: FxHashMap<FileId, Vec<FileId>> = FxHashMap::default();
        for (id, file) in &unlisted {
            children.entry(file.back_link).or_default().push(*id);
        }
        // An alias may have led to a file whose own entry is lost.
        for stray in &walk.strays {
            if let Some(file) = self.census.file(stray.id) {
                children.entry(file.back_link).or_default().push(stray.id);
            }
        }
        let mut has_said_why = false;
        self.adopt(walk, &mut children)?;
        // Directories come first, so that each is attached once with its files still in it.
        unlisted.sort_by_key(|(_, file)| !file.is_directory);
        for (done, &(id, _)) in (0..).zip(&unlisted) {
            self.reporter.progress.step(Position::File(id.number), done, unlisted.len() as u64)?;
            for top in self.unlisted_ancestry(walk, id) {
                if walk.found.contains(top) {
                    continue;
                }
                let slot = self.set.slot(top)?;
                if !self.is_out_of_reach(slot.back_link()) {
                    self.report_lost(&slot)?;
                } else if !has_said_why {
                    has_said_why = true;
                    self.reporter.report(findings::lost_files_left())?;
                }
                let location =
                    Location { path: Paths::new(&self.set).directory_of(&slot), is_lost: true };
                self.take_in(walk, &slot, &location)?;
                self.adopt(walk, &mut children)?;
            }
        }
        Ok(())
    }

    /// The file, after the unlisted directories above it, from the top down.
    fn unlisted_ancestry(&self, walk: &Walk, file: FileId) -> Vec<FileId> {
        let mut seen = FxHashSet::default();
        let parent = |id: &FileId| {
            Some(self.census.file(*id)?.back_link).filter(|&parent| {
                self.census.file(parent).is_some_and(|parent| parent.is_directory)
                    && !self.queue.deleted.contains(&parent)
            })
        };
        let mut line: Vec<_> = std::iter::successors(Some(file), parent)
            .take_while(|&id| !walk.found.contains(id) && seen.insert(id))
            .collect();
        line.reverse();
        line
    }

    fn report_lost(&mut self, slot: &Slot) -> Result<(), Error> {
        let is_reserved = self.is_reserved(slot.id);
        // A file that is open when it is deleted is in no directory, and has had its finding.
        if slot.header.characteristics().contains(Characteristics::MARKED_FOR_DELETE)
            && !is_reserved
        {
            return Ok(());
        }
        match self.reporter.decide(findings::lost_file().of(slot), !is_reserved)? {
            Decision::Leave => {}
            Decision::Delete => {
                self.queue.deleted.insert(slot.id);
            }
            Decision::Repair => self.queue.lost.push(slot.id),
        }
        Ok(())
    }

    /// Counts a file as found at `location`, and walks it if it is a directory that is to stay.
    fn take_in(&mut self, walk: &mut Walk, slot: &Slot, location: &Location) -> Result<(), Error> {
        walk.found.insert(slot.id);
        let name = slot.header.name();
        self.count_usage(slot.id, location, &name)?;
        if slot.header.is_directory()
            && slot.id.number != FileId::MASTER_DIRECTORY.number
            && !self.queue.deleted.contains(&slot.id)
        {
            let path = Arc::new(Paths::descend(&location.path, name.stem(), slot.id));
            self.walk_from(walk, slot.id, Location { path, ..*location })?;
        }
        Ok(())
    }

    /// Gives each damaged directory back the files that link to it and that it does not list.
    fn adopt(
        &mut self,
        walk: &mut Walk,
        children: &mut FxHashMap<FileId, Vec<FileId>>,
    ) -> Result<(), Error> {
        while let Some((directory, location)) = walk.damaged.pop() {
            for id in children.remove(&directory).unwrap_or_default() {
                let slot = self.set.slot(id)?;
                let is_going =
                    slot.header.characteristics().contains(Characteristics::MARKED_FOR_DELETE)
                        && !self.is_reserved(id);
                if is_going || !walk.at_home.insert(id) {
                    continue;
                }
                let finding = findings::lost_file().of(&slot);
                self.reporter.report(
                    finding.because(format!("rebuilding {} puts it back", location.path)),
                )?;
                if let Some(rewrite) = self.queue.directories.get_mut(&directory) {
                    rewrite.added.push(newcomer(&slot));
                }
                if !walk.found.contains(id) {
                    self.take_in(walk, &slot, &location)?;
                }
            }
        }
        Ok(())
    }
}

/// After some restores the header of VMS$COMMON.DIR has the name of its alias in each system root.
fn newcomer(slot: &Slot) -> Newcomer {
    if slot.back_link().number == FileId::MASTER_DIRECTORY.number
        && slot.header.name().as_str() == "SYSCOMMON.DIR;1"
    {
        Newcomer::Renamed(slot.id, FileName::new("VMS$COMMON.DIR;1"))
    } else {
        Newcomer::Primary(slot.id)
    }
}
