//! Stage 5: the directory tree, depth first.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::findings::{self, Finding};
use super::usage::FileUsage;
use super::{Analysis, headers};
use crate::device::Lbn;
use crate::ods2::FileSet;
use crate::ods2::edit::Newcomer;
use crate::ods2::fields::fh2;
use crate::ods2::{Characteristics, Directory, DirectoryEntry, Error, FileId, Level, Paths, Slot};
use crate::progress::Position;
use crate::vms::{DirectoryPath, FileName};

/// What a directory is to hold after the repair.
#[derive(Default)]
pub struct Rewrite {
    pub entries: Vec<DirectoryEntry>,
    pub added: Vec<Newcomer>,
}

/// Where a directory is, for messages and for the usage file.
#[derive(Clone)]
pub struct Location {
    pub path: Arc<DirectoryPath>,
    pub is_lost: bool,
}

/// A file that was first met in another directory than the one in its back link.
pub struct Stray {
    pub id: FileId,
    directory: FileId,
    path: String,
}

#[derive(Default)]
pub struct Walk {
    pub found: FileSet,
    /// Files that the directory in their back link lists.
    pub at_home: FileSet,

    pub strays: Vec<Stray>,
    blocks_read: FxHashSet<(u8, Lbn)>,
    /// Directories that may have lost entries.
    pub damaged: Vec<(FileId, Location)>,
    entries_seen: u64,
}

/// A directory that the walk is in.
struct Visit {
    id: FileId,
    location: Location,
    entries: std::vec::IntoIter<DirectoryEntry>,
    /// None if the directory is damaged and is to stay so.
    rewrite: Option<Rewrite>,
    is_changed: bool,
}

impl Visit {
    fn shown(&self, entry: &DirectoryEntry) -> String {
        format!("{}{}", self.location.path, entry.name)
    }

    fn keep(&mut self, entry: DirectoryEntry) {
        if let Some(rewrite) = &mut self.rewrite {
            rewrite.entries.push(entry);
        }
    }
}

/// The first entry that is out of order.
fn disorder(entries: &[DirectoryEntry], level: Level, path: &DirectoryPath) -> Option<Finding> {
    let is_numbered = |entry: &DirectoryEntry| {
        matches!(entry.name.version(), Some(1..=DirectoryEntry::HIGHEST_VERSION))
    };
    let shown = |entry: &DirectoryEntry| format!("{path}{}", entry.name);
    for pair in entries.windows(2) {
        let (this, next) = (&pair[0], &pair[1]);
        if !this.may_precede(next, level) {
            return Some(findings::bad_name_order(shown(next)));
        }
        if this.name.base() == next.name.base() && this.name.version() <= next.name.version() {
            return Some(findings::bad_version_order(shown(next)));
        }
    }
    for variants in entries
        .chunk_by(|this, next| this.is_case_variant_of(next, level))
        .filter(|variants| variants.len() > 2)
    {
        let mut spellings = FxHashSet::default();
        let mut runs = variants.chunk_by(|this, next| this.name.base() == next.name.base());
        if let Some(broken) = runs.find(|run| !spellings.insert(run[0].name.base())) {
            return Some(findings::bad_name_order(shown(&broken[0])));
        }
    }
    entries
        .iter()
        .find(|entry| !is_numbered(entry))
        .map(|entry| findings::bad_version_order(shown(entry)))
}

impl Analysis<'_, '_> {
    pub(super) fn check_directories(&mut self) -> Result<(), Error> {
        let mut walk = Walk::default();
        for rvn in self.set.members().iter().map(|volume| volume.rvn()).collect::<Vec<_>>() {
            let master = FileId::MASTER_DIRECTORY.on(rvn);
            let location = Location { path: Arc::default(), is_lost: false };
            if self.census.file(master).is_some() {
                self.walk_from(&mut walk, master, location)?;
                continue;
            }
            self.replace_master_directory(master)?;
            if !self.is_out_of_reach(master) {
                walk.damaged.push((master, location));
            }
        }
        self.find_lost_files(&mut walk)?;
        for stray in walk.strays {
            if !walk.at_home.contains(stray.id) {
                self.check_back_link(stray)?;
            }
        }
        Ok(())
    }

    fn replace_master_directory(&mut self, master: FileId) -> Result<(), Error> {
        let is_vacant = !self.is_out_of_reach(master)
            && !self.census.get(master).is_some_and(|slot| slot.is_valid());
        if !self
            .reporter
            .offer_if(is_vacant, findings::unopenable_directory(DirectoryPath::default()))?
        {
            return Ok(());
        }
        let is_made = self.attempt(
            |editor| headers::new_master_directory(editor, master.rvn),
            findings::cannot_repair,
        )?;
        if is_made.is_some() {
            self.queue.directories.insert(
                master,
                Rewrite { entries: Vec::new(), added: vec![Newcomer::Primary(master)] },
            );
        }
        Ok(())
    }

    fn check_back_link(&mut self, Stray { id, directory, path }: Stray) -> Result<(), Error> {
        let mut slot = self.set.slot(id)?;
        // With hard links all entries are equal, and VMS marks a file that has lost its first.
        let is_unlinked = slot.back_link().number == FileId::HIGHEST_NUMBER
            && self.set.member(id.rvn)?.has_hard_links();
        if is_unlinked || slot.header.is_from_v1() || self.is_out_of_reach(slot.back_link()) {
            return Ok(());
        }
        if self.reporter.offer(findings::bad_back_link(path))? {
            slot.header.put_fid(fh2::BACKLINK, directory.stored_on(id.rvn));
            self.set.store(&slot)?;
        }
        Ok(())
    }

    pub(super) fn walk_from(
        &mut self,
        walk: &mut Walk,
        top: FileId,
        location: Location,
    ) -> Result<(), Error> {
        let mut stack = Vec::from_iter(self.open_directory(walk, top, location)?);
        while let Some(visit) = stack.last_mut() {
            if let Some(entry) = visit.entries.next() {
                if let Some((id, location)) = self.check_entry(walk, visit, entry)?
                    && let Some(below) = self.open_directory(walk, id, location)?
                {
                    stack.push(below);
                }
            } else if let Some(Visit { id, rewrite: Some(rewrite), is_changed: true, .. }) =
                stack.pop()
            {
                self.queue.directories.insert(id, rewrite);
            }
        }
        Ok(())
    }

    /// Returns nothing for a file that is not a directory after all.
    fn open_directory(
        &mut self,
        walk: &mut Walk,
        id: FileId,
        location: Location,
    ) -> Result<Option<Visit>, Error> {
        let mut slot = self.set.slot(id)?;
        self.reporter.progress.step(
            Position::File(id.number),
            walk.entries_seen,
            self.census.members.iter().map(|member| member.slots.len() as u64).sum(),
        )?;
        let contents = self.set.directory_once(&slot, &mut walk.blocks_read);
        if !self.check_directory_header(&mut slot, &contents)? {
            return Ok(None);
        }
        let fault = if contents.unreadable {
            Some(findings::unreadable_directory(&location.path))
        } else if contents.malformed {
            Some(findings::bad_directory(&location.path))
        } else {
            disorder(&contents.entries, self.set.member(id.rvn)?.level(), &location.path)
        };
        let is_changed = fault.is_some() || self.queue.incomplete.contains(&id);
        let may_rewrite = match fault {
            Some(fault) => self.reporter.offer(fault)?,
            None => true,
        };
        if is_changed {
            walk.damaged.push((id, location.clone()));
        }
        Ok(Some(Visit {
            id,
            location,
            entries: contents.entries.into_iter(),
            rewrite: may_rewrite.then(Rewrite::default),
            is_changed,
        }))
    }

    /// Returns whether the file is a directory. A stray DIRECTORY bit must not get a file's data rewritten as entries.
    fn check_directory_header(
        &mut self,
        slot: &mut Slot,
        contents: &Directory,
    ) -> Result<bool, Error> {
        let has_records = slot.header.has_directory_records();
        let signs = [has_records, slot.header.name().names_a_directory(), contents.is_sound()];
        let is_directory = signs.iter().filter(|&&sign| sign).count() >= 2
            || slot.id.number == FileId::MASTER_DIRECTORY.number;
        if !is_directory {
            self.offer_edit(slot, findings::bad_directory_header(), |slot| {
                slot.header.set_characteristic(Characteristics::DIRECTORY, false)
            })?;
        } else if !has_records || !slot.header.is_directory() {
            self.offer_edit(slot, findings::bad_directory_header(), |slot| {
                slot.header.put(fh2::RTYPE, 2);
                slot.header.put(fh2::RATTRIB, 8);
                slot.header.set_characteristic(Characteristics::DIRECTORY, true);
            })?;
        }
        Ok(is_directory)
    }

    /// Returns the subdirectory to walk next, if the entry is the first of one.
    fn check_entry(
        &mut self,
        walk: &mut Walk,
        visit: &mut Visit,
        entry: DirectoryEntry,
    ) -> Result<Option<(FileId, Location)>, Error> {
        let id = entry.id.seen_from(visit.id.rvn);
        walk.entries_seen += 1;
        let Some(file) =
            self.census.file(id).copied().filter(|_| !self.queue.deleted.contains(&id))
        else {
            self.check_dangling_entry(visit, entry)?;
            return Ok(None);
        };
        let is_at_home = file.back_link == visit.id;
        let is_first_at_home = is_at_home && walk.at_home.insert(id);
        let is_directory = file.is_directory && id.number != FileId::MASTER_DIRECTORY.number;
        let mut below = None;
        if walk.found.insert(id) {
            if !is_at_home {
                walk.strays.push(Stray { id, directory: visit.id, path: visit.shown(&entry) });
            }
            self.count_usage(id, &visit.location, &entry.name)?;
            if is_directory {
                let path = Arc::new(Paths::descend(&visit.location.path, entry.name.stem(), id));
                below = Some((id, Location { path, ..visit.location }));
            }
        }
        if is_directory && !entry.name.names_a_directory() {
            self.check_directory_name(visit, entry, is_first_at_home)?;
        } else {
            visit.keep(entry);
        }
        Ok(below)
    }

    fn check_dangling_entry(
        &mut self,
        visit: &mut Visit,
        entry: DirectoryEntry,
    ) -> Result<(), Error> {
        let id = entry.id.seen_from(visit.id.rvn);
        if self.is_out_of_reach(id) {
            if entry.name.names_a_directory() && !self.missing.contains(&id.rvn) {
                self.reporter.report(findings::unopenable_directory(
                    visit.location.path.child(entry.name.stem()),
                ))?;
            }
            visit.keep(entry);
        } else if self
            .reporter
            .offer_if(visit.rewrite.is_some(), findings::bad_entry(visit.shown(&entry)))?
        {
            visit.is_changed = true;
        } else {
            visit.keep(entry);
        }
        Ok(())
    }

    /// Renames an entry of a directory to `.DIR;1`. If it is an alias, the directory itself is not touched.
    fn check_directory_name(
        &mut self,
        visit: &mut Visit,
        entry: DirectoryEntry,
        is_at_home: bool,
    ) -> Result<(), Error> {
        let id = entry.id.seen_from(visit.id.rvn);
        let header = self.set.slot(id)?.header;
        if !header.has_directory_records() {
            visit.keep(entry);
            return Ok(());
        }
        let agrees = self
            .reporter
            .offer_if(visit.rewrite.is_some(), findings::bad_directory_name(visit.shown(&entry)))?;
        if agrees && let Some(rewrite) = &mut visit.rewrite {
            let is_primary = is_at_home && header.name().stem() == entry.name.stem();
            rewrite.added.push(if is_primary {
                Newcomer::Primary(id)
            } else {
                Newcomer::Alias(id, entry.name)
            });
            visit.is_changed = true;
        } else {
            visit.keep(entry);
        }
        Ok(())
    }

    pub(super) fn count_usage(
        &mut self,
        id: FileId,
        location: &Location,
        name: &FileName,
    ) -> Result<(), Error> {
        let Some(file) = self.census.get(id).filter(|_| self.reporter.options.wants_usage) else {
            return Ok(());
        };
        let usage = FileUsage {
            owner: file.owner,
            allocated: self.chains.charges.get(&id).copied().unwrap_or(u64::from(file.mapped) + 1),
            used: file.used,
            directory: if location.is_lost { "[]".to_owned() } else { location.path.to_string() },
            name: name.to_string(),
        };
        Ok(self.reporter.auditor.count_usage(&usage)?)
    }
}
