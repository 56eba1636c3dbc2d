//! Making and removing directory entries, with the back links, link counts and version limits that follow.

use super::listing::{NO_LIMIT, Version};
use super::names::is_storable;
use super::transaction::{Directory, EntriesByFile};
use super::{Error, Note, Transaction};
use crate::ods2::fields::fh2;
use crate::ods2::{self, FileId, Paths, Slot};
use crate::vms::{FileName, folded};

/// What becomes of a file that loses its last entry.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Orphan {
    Delete,
    Keep,
}

impl Transaction<'_> {
    pub(super) fn check_name(&self, name: &FileName) -> Result<(), Error> {
        if is_storable(name, self.level()) {
            return Ok(());
        }
        Err(Error::refused(name, "is no name that a volume of this structure level can hold"))
    }

    pub(super) fn entries_of(&mut self, file: FileId) -> &[(FileId, FileName)] {
        let (set, listings) = (self.editor.set(), &self.listings);
        let all = self.entries.get_or_insert_with(|| {
            let mut all = EntriesByFile::default();
            let mut add = |directory: FileId, entries: Vec<ods2::DirectoryEntry>| {
                for entry in entries {
                    let file = entry.id.seen_from(directory.rvn);
                    all.entry(file).or_default().push((directory, entry.name));
                }
            };
            let mut seen = Default::default();
            for (id, _) in
                self.census.iter().filter(|(_, file)| file.is_directory && file.is_primary)
            {
                match set.slot(id) {
                    Ok(slot) if slot.id == id && slot.is_live() && !listings.contains_key(&id) => {
                        add(id, set.directory_once(&slot, &mut seen).entries);
                    }
                    _ => {}
                }
            }
            for (&id, listing) in listings {
                add(id, [listing.kept(), listing.added()].concat());
            }
            all
        });
        all.get(&file).map_or(&[], Vec::as_slice)
    }

    /// Changes the directory alone.
    pub(super) fn add_entry(
        &mut self,
        directory: &Directory,
        name: &FileName,
        file: FileId,
        limit: Option<u16>,
    ) -> Result<(), Error> {
        self.listing(directory.id)?.insert(name, Version { file, is_new: true }, limit);
        if let Some(all) = &mut self.entries {
            all.entry(file).or_default().push((directory.id, name.clone()));
        }
        Ok(())
    }

    /// Changes the directory alone.
    pub(super) fn drop_entry(
        &mut self,
        directory: FileId,
        name: &FileName,
        file: FileId,
    ) -> Result<(), Error> {
        self.listing(directory)?.remove(name);
        if let Some(entries) = self.entries.as_mut().and_then(|all| all.get_mut(&file)) {
            entries.retain(|entry| (entry.0, &entry.1) != (directory, name));
        }
        Ok(())
    }

    /// The name for a new entry: with the version of `wanted` if that is free, or else the next.
    pub(super) fn free_name(
        &mut self,
        directory: &Directory,
        wanted: &FileName,
    ) -> Result<FileName, Error> {
        let variants = self.variants;
        let Some(spelling) = self.listing(directory.id)?.find(wanted.base(), variants) else {
            return Ok(FileName::with_version(wanted.base(), wanted.version().unwrap_or(1)));
        };
        let free = wanted.version().filter(|version| !spelling.versions.contains_key(version));
        let highest = spelling.versions.last_key_value().map_or(0, |(&highest, _)| highest);
        let name =
            FileName::with_version(&spelling.base, free.unwrap_or(highest.saturating_add(1)));
        if name.version() > Some(NO_LIMIT) {
            let last = FileName::with_version(name.base(), highest);
            return Err(Error::refused(
                directory.name(last),
                "has the highest version that there can be",
            ));
        }
        Ok(name)
    }

    /// As VMS does, deletes the lowest version if the new entry `name` takes it over its limit.
    pub(super) fn keep_limit(
        &mut self,
        directory: &Directory,
        name: &FileName,
    ) -> Result<(), Error> {
        let variants = self.variants;
        let Some(spelling) = self.listing(directory.id)?.find(name.base(), variants) else {
            return Ok(());
        };
        let Some((&number, &lowest)) = spelling.versions.first_key_value() else { return Ok(()) };
        let is_over = spelling.limit > 0 && spelling.versions.len() > spelling.limit.into();
        // What this command brought in stays, or a copy would lose files.
        if !is_over || lowest.is_new || self.is_reserved(lowest.file) {
            return Ok(());
        }
        if self.live(lowest.file).is_some_and(|slot| !slot.header.is_directory()) {
            let old = FileName::with_version(name.base(), number);
            self.unlink(directory, &old, lowest.file, Orphan::Delete)?;
            self.notes.push(Note::Purged(directory.name(old)));
        }
        Ok(())
    }

    fn count_links(&self, slot: &mut Slot, change: i16) {
        if self.has_hard_links(slot.id) {
            let count = slot.header.link_count().saturating_add_signed(change);
            slot.header.put(fh2::LINKCOUNT, count.into());
        }
    }

    /// Makes the entry `name` in `directory` the primary one.
    pub(super) fn link_back(slot: &mut Slot, directory: FileId, name: &FileName) {
        slot.header.put_fid(fh2::BACKLINK, directory.stored_on(slot.id.rvn));
        slot.header.rename(name);
    }

    /// Whether the header belongs to this entry rather than to any other that the file has.
    pub(super) fn is_primary_entry(
        &mut self,
        slot: &Slot,
        directory: FileId,
        name: &FileName,
    ) -> bool {
        let own = folded(slot.header.name().as_str());
        let entries = self.entries_of(slot.id);
        let at_home = || entries.iter().filter(|entry| entry.0 == slot.back_link());
        let named = at_home().find(|entry| folded(entry.1.as_str()) == own);
        let primary = named.or_else(|| at_home().next()).or(entries.first());
        primary.is_none_or(|entry| (entry.0, &entry.1) == (directory, name))
    }

    /// Gives an existing file a further entry.
    pub(super) fn link(
        &mut self,
        directory: &Directory,
        name: &FileName,
        mut slot: Slot,
        limit: Option<u16>,
    ) -> Result<(), Error> {
        self.add_entry(directory, name, slot.id, limit)?;
        self.count_links(&mut slot, 1);
        Ok(self.set().store(&slot)?)
    }

    /// Removes an entry. A file that has others stays, and one of those becomes its primary.
    pub(super) fn unlink(
        &mut self,
        directory: &Directory,
        name: &FileName,
        file: FileId,
        orphan: Orphan,
    ) -> Result<(), Error> {
        let Some(mut slot) = self.live(file) else {
            return self.drop_entry(directory.id, name, file);
        };
        let was_primary = self.is_primary_entry(&slot, directory.id, name);
        self.drop_entry(directory.id, name, file)?;
        let shown = directory.name(name.clone());
        match self.entries_of(file).first().cloned() {
            Some((heir, name)) if was_primary => {
                Self::link_back(&mut slot, heir, &name);
                let as_name = format!("{}{name}", Paths::new(self.set()).directory_of(&slot));
                self.notes.push(Note::LivesOn { old: shown, as_name });
            }
            Some(_) => {}
            None if orphan == Orphan::Delete => {
                if slot.header.is_directory() && !self.listing(file)?.is_empty() {
                    return Err(Error::NotEmpty(shown));
                }
                self.listings.remove(&file);
                return Ok(self.editor.delete(&slot)?);
            }
            None => {
                slot.header.put_fid(fh2::BACKLINK, FileId::default());
                self.notes.push(Note::Lost(shown, file));
            }
        }
        self.count_links(&mut slot, -1);
        Ok(self.set().store(&slot)?)
    }
}
