//! Stage 5: the directory tree, depth first.

use std::cmp::Ordering;
use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::findings::{self, Finding};
use super::usage::FileUsage;
use super::{Analysis, headers};
use crate::device::Lbn;
use crate::ods2::FileSet;
use crate::ods2::fields::fh2;
use crate::ods2::{Characteristics, Directory, DirectoryEntry, Error, FileId, Level, Paths, Slot};
use crate::progress::Position;
use crate::vms::{DirectoryPath, FileName};

/// What a directory is to hold after the repair.
#[derive(Default)]
pub struct Rewrite {
    pub entries: Vec<DirectoryEntry>,
    /// Files to enter under the names in their headers.
    pub added: Vec<FileId>,
}

/// Where a directory is, for messages and for the usage file.
#[derive(Clone)]
pub struct Location {
    pub path: Arc<DirectoryPath>,
    pub is_lost: bool,
}

#[derive(Default)]
pub struct Walk {
    pub found: FileSet,
    /// Files that the directory in their back link lists.
    at_home: FileSet,
    /// The first entry of each file that was first met somewhere else.
    strays: Vec<(FileId, FileId, String)>,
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

/// The first entry that is out of order.
fn disorder(entries: &[DirectoryEntry], level: Level, path: &DirectoryPath) -> Option<Finding> {
    let is_numbered = |entry: &DirectoryEntry| {
        matches!(entry.name.version(), Some(1..=DirectoryEntry::HIGHEST_VERSION))
    };
    let shown = |entry: &DirectoryEntry| format!("{path}{}", entry.name);
    let misplaced = entries.windows(2).find_map(|pair| match pair[0].name_order(&pair[1], level) {
        Ordering::Greater => Some(findings::bad_name_order(shown(&pair[1]))),
        Ordering::Equal
            if pair[0].name.base() == pair[1].name.base()
                && pair[0].name.version() <= pair[1].name.version() =>
        {
            Some(findings::bad_version_order(shown(&pair[1])))
        }
        _ => None,
    });
    misplaced.or_else(|| {
        entries
            .iter()
            .find(|entry| !is_numbered(entry))
            .map(|entry| findings::bad_version_order(shown(entry)))
    })
}

impl Analysis<'_, '_> {
    pub(super) fn check_directories(&mut self) -> Result<(), Error> {
        let mut walk = Walk::default();
        for rvn in self.set.members().iter().map(|volume| volume.rvn()).collect::<Vec<_>>() {
            let (master, location) = (
                FileId::MASTER_DIRECTORY.on(rvn),
                Location { path: Arc::default(), is_lost: false },
            );
            if self.census.file(master).is_some() {
                self.walk_from(&mut walk, master, location)?;
            } else if self.reporter.offer_if(
                !self.is_out_of_reach(master)
                    && !self.census.get(master).is_some_and(|slot| slot.is_valid()),
                findings::unopenable_directory(&location.path),
            )? {
                let mut is_made = false;
                self.attempt(
                    |editor| headers::new_master_directory(editor, rvn).map(|()| is_made = true),
                    findings::cannot_repair,
                )?;
                self.queue.directories.extend(
                    is_made.then(|| (master, Rewrite { entries: Vec::new(), added: vec![master] })),
                );
                walk.damaged.push((master, location));
            } else if !self.is_out_of_reach(master) {
                walk.damaged.push((master, location));
            }
        }
        self.find_lost_files(&mut walk)?;
        for (file, directory, path) in
            walk.strays.into_iter().filter(|(file, ..)| !walk.at_home.contains(*file))
        {
            let mut slot = self.set.slot(file)?;
            if !self.is_out_of_reach(slot.back_link())
                && self.reporter.offer(findings::bad_back_link(path))?
            {
                slot.header.put_fid(fh2::BACKLINK, directory.stored_on(file.rvn));
                self.set.store(&slot)?;
            }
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
                let below = self.check_entry(walk, visit, entry)?;
                stack.extend(
                    below
                        .map(|(id, location)| self.open_directory(walk, id, location))
                        .transpose()?
                        .flatten(),
                );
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
        let is_changed = fault.is_some();
        let may_rewrite = fault.map_or(Ok(true), |fault| self.reporter.offer(fault))?;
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
        let shown = || format!("{}{}", visit.location.path, entry.name);
        let file = self.census.file(id).copied().filter(|_| !self.queue.deleted.contains(&id));
        let (mut keep, mut below) = (true, None);
        walk.entries_seen += 1;
        match file {
            None if self.is_out_of_reach(id) => {
                if entry.name.names_a_directory() && !self.missing.contains(&id.rvn) {
                    self.reporter.report(findings::unopenable_directory(
                        visit.location.path.child(entry.name.stem()),
                    ))?;
                }
            }
            None => {
                keep = !self
                    .reporter
                    .offer_if(visit.rewrite.is_some(), findings::bad_entry(shown()))?
            }
            Some(file) => {
                if file.back_link == visit.id {
                    walk.at_home.insert(id);
                }
                if walk.found.insert(id) {
                    walk.strays
                        .extend((file.back_link != visit.id).then(|| (id, visit.id, shown())));
                    self.count_usage(id, &visit.location, &entry.name)?;
                    if file.is_directory && id.number != FileId::MASTER_DIRECTORY.number {
                        let path =
                            Arc::new(Paths::descend(&visit.location.path, entry.name.stem(), id));
                        below = Some((id, Location { path, ..visit.location }));
                        if !entry.name.names_a_directory()
                            && self.set.slot(id)?.header.has_directory_records()
                            && self.reporter.offer_if(
                                visit.rewrite.is_some(),
                                findings::bad_directory_name(shown()),
                            )?
                        {
                            keep = false;
                            visit.rewrite.iter_mut().for_each(|rewrite| rewrite.added.push(id));
                        }
                    }
                }
            }
        }
        visit.is_changed |= !keep;
        visit
            .rewrite
            .iter_mut()
            .zip(keep.then_some(entry))
            .for_each(|(rewrite, entry)| rewrite.entries.push(entry));
        Ok(below)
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
