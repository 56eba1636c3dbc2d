//! CREATE /DIRECTORY, DELETE, PURGE, RENAME and SET FILE.

use std::cmp::Reverse;

use rustc_hash::FxHashSet;

use super::entries::Orphan;
use super::listing::{Variants, limit_of};
use super::outlet::Room;
use super::transaction::Directory;
use super::{AttributeChanges, Error, Properties, Transaction};
use crate::catalog::Name;
use crate::device::BLOCK_SIZE;
use crate::ods2::fields::fh2;
use crate::ods2::{FileId, HeaderState, Level, Slot};
use crate::vms::{DirectoryPath, FileName, Uic};

/// How many bytes of the record attributes say what a file holds.
const FORMAT_AND_SIZE: usize = fh2::DEFEXT.offset - fh2::RTYPE.offset;

/// A file, by one of its directory entries.
#[derive(Debug, Clone)]
pub struct Entered {
    pub name: Name,
    pub file: FileId,
    directory: Directory,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum NewVersion {
    /// One above the highest that the new name has.
    Next,
    Same,
    Exactly(u16),
}

/// A new name. The parts that it lacks are those of the old one.
#[derive(Debug, Clone)]
pub struct Destination {
    pub directory: Option<DirectoryPath>,
    pub stem: Option<String>,
    pub file_type: Option<String>,
    pub version: NewVersion,
}

/// What SET FILE changes in a header.
#[derive(Debug, Clone, Default)]
pub struct Settings {
    pub attributes: AttributeChanges,
    pub owner: Option<Uic>,
    /// As typed, since the categories that it leaves out keep their rights.
    pub protection: Option<String>,
    pub ends_at_allocation: bool,
}

impl Transaction<'_> {
    /// The entries that `files` stand for, each once. Names that no entry bears out are left out.
    pub fn entries(&mut self, files: &[(Name, FileId)]) -> Result<Vec<Entered>, Error> {
        let (mut entries, mut seen) = (Vec::new(), FxHashSet::default());
        let mut last: Option<(&DirectoryPath, Directory)> = None;
        for (name, file) in files.iter().filter(|(name, _)| name.is_listed) {
            let directory = match last {
                Some((path, directory)) if *path == *name.directory => directory,
                _ => match self.directory(&name.directory) {
                    Err(Error::NoDirectory(_)) => {
                        last = None;
                        continue;
                    }
                    found => found?,
                },
            };
            let is_there = self.listing(directory.id)?.file(&name.file) == Some(*file);
            if is_there && seen.insert((directory.id, &name.file)) {
                entries.push(Entered {
                    name: name.clone(),
                    file: *file,
                    directory: directory.clone(),
                });
            }
            last = Some((&name.directory, directory));
        }
        Ok(entries)
    }

    /// Makes a directory, and those above it that are missing. Returns each that it made.
    pub fn create_directories(
        &mut self,
        path: &DirectoryPath,
        properties: &Properties,
    ) -> Result<Vec<String>, Error> {
        let (mut directory, mut made) = (self.root()?, Vec::new());
        for stem in path.names() {
            let stem = self.in_own_case(stem);
            directory = match self.subdirectory(&directory, &stem)? {
                Some(existing) => existing,
                None => {
                    let rvn = directory.id.rvn;
                    let extents = self.editor.allocate(rvn, properties.allocated.max(1), true)?;
                    self.editor.reserve_slots(rvn, 1)?;
                    let room = Room { rvn, extents, id: None };
                    let new = self.create_subdirectory(&directory, &stem, properties, &room)?;
                    made.push(new.path.to_string());
                    new
                }
            };
        }
        Ok(made)
    }

    pub(super) fn in_own_case(&self, text: &str) -> String {
        if self.level() == Level::Two { text.to_ascii_uppercase() } else { text.to_owned() }
    }

    fn check_unreserved(&self, name: &Name, file: FileId) -> Result<(), Error> {
        if self.is_reserved(file) {
            return Err(Error::refused(name, "is one of the file system's own files"));
        }
        Ok(())
    }

    fn header_of(&self, name: &Name, file: FileId) -> Result<Slot, Error> {
        self.live(file).ok_or_else(|| {
            Error::refused(name, "has no valid header; SET FILE /REMOVE takes out its entry")
        })
    }

    /// Takes files before their directories, so that a whole tree can go.
    pub fn delete(&mut self, entries: &[Entered]) -> Result<(), Error> {
        let mut entries: Vec<_> = entries.iter().collect();
        entries.sort_by_key(|entry| {
            (entry.name.file.names_a_directory(), Reverse(entry.name.directory.names().len()))
        });
        for Entered { name, file, directory } in entries {
            self.check_unreserved(name, *file)?;
            if self.set().slot(*file).is_ok_and(|slot| slot.state == HeaderState::Damaged) {
                self.header_of(name, *file)?;
            }
            self.unlink(directory, &name.file, *file, Orphan::Delete)?;
        }
        Ok(())
    }

    /// Those of `entries` that have at least `keep` sound versions above them.
    pub fn superseded(
        &mut self,
        entries: Vec<Entered>,
        keep: usize,
    ) -> Result<Vec<Entered>, Error> {
        let mut old = Vec::new();
        for entry in entries {
            self.listing(entry.directory.id)?;
            let name = &entry.name.file;
            let spelling = self.listings[&entry.directory.id].find(name.base(), Variants::Join);
            let versions = spelling.into_iter().flat_map(|spelling| spelling.versions.iter().rev());
            let above = versions.take_while(|(number, _)| Some(**number) > name.version());
            let sound = above.filter(|(_, version)| self.census.file(version.file).is_some());
            let is_file = self.census.file(entry.file).is_some_and(|file| !file.is_directory);
            if is_file && !self.is_reserved(entry.file) && sound.take(keep).count() == keep {
                old.push(entry);
            }
        }
        Ok(old)
    }

    pub fn remove(&mut self, entry: &Entered) -> Result<(), Error> {
        let is_own = self.is_reserved(entry.file) && self.entries_of(entry.file).len() == 1;
        if is_own || entry.directory.id == entry.file && self.is_reserved(entry.file) {
            self.check_unreserved(&entry.name, entry.file)?;
        }
        self.unlink(&entry.directory, &entry.name.file, entry.file, Orphan::Keep)
    }

    /// Where a new entry for `slot` goes, and what it is called.
    fn new_entry(
        &mut self,
        old: &Name,
        slot: &Slot,
        to: &Destination,
    ) -> Result<(Directory, FileName), Error> {
        let directory = self.directory(to.directory.as_ref().unwrap_or(&old.directory))?;
        let stem = to.stem.as_deref().unwrap_or(old.file.stem());
        let file_type = to.file_type.as_deref().unwrap_or(old.file.file_type());
        let base = self.in_own_case(&format!("{stem}.{file_type}"));
        let version = match to.version {
            NewVersion::Exactly(version) => Some(version),
            _ if slot.header.is_directory() => Some(1),
            NewVersion::Same => old.file.version(),
            NewVersion::Next => None,
        };
        let wanted =
            version.map_or_else(|| FileName::new(&base), |v| FileName::with_version(&base, v));
        let name = self.free_name(&directory, &wanted)?;
        if version.is_some() && name.version() != version {
            return Err(Error::Taken(directory.name(wanted)));
        }
        if slot.header.is_directory() && !name.names_a_directory() {
            return Err(Error::refused(old, "is a directory, whose name must end in .DIR;1"));
        }
        self.check_name(&name)?;
        Ok((directory, name))
    }

    /// Fails if `parent` is the directory `slot`, or has its primary entry somewhere below that.
    fn check_outside(&self, old: &Name, slot: &Slot, mut parent: FileId) -> Result<(), Error> {
        let mut seen = FxHashSet::default();
        while slot.header.is_directory() && seen.insert(parent) {
            if parent == slot.id {
                return Err(Error::refused(old, "cannot be put inside itself"));
            }
            parent = self.live(parent).map_or(parent, |above| above.back_link());
        }
        Ok(())
    }

    /// Returns the new names, in the order of `entries`.
    pub fn rename(&mut self, entries: &[Entered], to: &Destination) -> Result<Vec<Name>, Error> {
        let mut names = Vec::new();
        for Entered { name: old, file, directory: from } in entries {
            self.check_unreserved(old, *file)?;
            let mut slot = self.header_of(old, *file)?;
            let was_primary = self.is_primary_entry(&slot, from.id, &old.file);
            let limit =
                self.listing(from.id)?.find(old.file.base(), Variants::Join).map(|own| own.limit);
            // The destination may be reached through the very entry that goes.
            let target = self.directory(to.directory.as_ref().unwrap_or(&old.directory))?;
            self.check_outside(old, &slot, target.id)?;
            self.drop_entry(from.id, &old.file, *file)?;
            let (directory, name) = self.new_entry(old, &slot, to)?;
            let is_same_name = directory.id == from.id && name.base() == old.file.base();
            self.add_entry(&directory, &name, *file, limit.filter(|_| is_same_name))?;
            if was_primary {
                Self::link_back(&mut slot, directory.id, &name);
                self.set().store(&slot)?;
            }
            names.push((directory, name));
        }
        // Only now, or a version that is still to be renamed might be deleted first.
        for (directory, name) in &names {
            self.keep_limit(directory, name)?;
        }
        Ok(names.into_iter().map(|(directory, name)| directory.name(name)).collect())
    }

    /// Gives a file a further entry, which is its primary one if it was lost.
    pub fn enter(&mut self, old: &Name, file: FileId, to: &Destination) -> Result<Name, Error> {
        let mut slot = self.header_of(old, file)?;
        let (directory, name) = self.new_entry(old, &slot, to)?;
        self.check_outside(old, &slot, directory.id)?;
        if self.entries_of(file).is_empty() {
            Self::link_back(&mut slot, directory.id, &name);
            if self.has_hard_links(file) {
                slot.header.put(fh2::LINKCOUNT, 0);
            }
        }
        self.link(&directory, &name, slot, None)?;
        self.keep_limit(&directory, &name)?;
        Ok(directory.name(name))
    }

    /// As on VMS, versions that are already over the limit stay.
    pub fn set_version_limit(&mut self, entry: &Entered, limit: u16) -> Result<(), Error> {
        self.listing(entry.directory.id)?.set_limit(entry.name.file.base(), limit_of(limit));
        Ok(())
    }

    pub fn change(&mut self, name: &Name, file: FileId, settings: &Settings) -> Result<(), Error> {
        let chain = self.set().own_chain(&self.header_of(name, file)?);
        let mapped: u64 = chain
            .headers
            .iter()
            .flat_map(|slot| slot.header.extents())
            .map(|extent| extent.count)
            .sum();
        let mut headers = chain.headers;
        let header = &mut headers[0].header;
        let before = header.attributes();
        header.0[fh2::RECORD_ATTRIBUTE_BYTES]
            .copy_from_slice(&settings.attributes.applied_to(before).0);
        if settings.ends_at_allocation {
            header.set_byte_length(mapped * BLOCK_SIZE as u64);
        }
        let after = header.attributes();
        if after != before {
            self.check_unreserved(name, file)?;
        }
        if header.is_directory() && after.0[..FORMAT_AND_SIZE] != before.0[..FORMAT_AND_SIZE] {
            return Err(Error::refused(
                name,
                "is a directory, whose record format and length must stay",
            ));
        }
        if after.byte_length() != before.byte_length() {
            if after.used_blocks() > mapped {
                return Err(Error::refused(name, "would end past the blocks that it has"));
            }
            header.raise_highwater(after.used_blocks());
        }
        if after != before {
            header.forget_length_hint();
        }
        if let Some(text) = &settings.protection {
            let protection = header.protection().changed_by(text);
            let protection = protection.map_err(|_| Error::refused(text, "is no protection"))?;
            header.put(fh2::FILEPROT, protection.0.into());
        }
        for slot in &mut headers {
            if let Some(owner) = settings.owner {
                slot.header.put(fh2::FILEOWNER, owner.0.into());
            }
            self.set().store(slot)?;
        }
        Ok(())
    }
}
