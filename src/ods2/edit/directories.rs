//! Creating directories, and entering files in them.

use rustc_hash::{FxHashMap, FxHashSet};

use super::naming::{Precedence, TakenNames};
use super::{Editor, blank_header};
use crate::ods2::directory::pack;
use crate::ods2::fields::fh2;
use crate::ods2::{Characteristics, DirectoryEntry, Error, FileId, Header, Level, Slot};
use crate::vms::{FileName, Protection, VmsTime};

const LOST_FILES: &str = "SYSLOST.DIR;1";

/// Whether this is the header of [SYSLOST].
pub fn is_lost_files_directory(slot: &Slot) -> bool {
    slot.header.name().as_str().eq_ignore_ascii_case(LOST_FILES)
        && slot.back_link().number == FileId::MASTER_DIRECTORY.number
}

/// A file that is to get an entry.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Newcomer {
    /// Its primary entry, under the name in its header, which then links back to the directory.
    Primary(FileId),
    /// The same under this name.
    Renamed(FileId, FileName),
    /// A further entry, which leaves the header as it is.
    Alias(FileId, FileName),
}

impl Newcomer {
    pub fn id(&self) -> FileId {
        let (Self::Primary(id) | Self::Renamed(id, _) | Self::Alias(id, _)) = self;
        *id
    }
}

/// Puts `added` among `entries`. Those stay in their order if VMS could have given them it.
fn merged(
    mut entries: Vec<DirectoryEntry>,
    mut added: Vec<DirectoryEntry>,
    level: Level,
) -> Vec<DirectoryEntry> {
    let is_in_order = entries.is_sorted_by(|this, next| {
        if this.name.base() == next.name.base() {
            this.order(next, level).is_le()
        } else {
            this.may_precede(next, level)
        }
    });
    let mut spellings = FxHashMap::default();
    if level == Level::Five {
        for entry in entries.iter() {
            let place = spellings.len();
            spellings.entry(entry.name.base().to_owned()).or_insert(place);
        }
    }
    if !is_in_order {
        added.append(&mut entries);
    }
    added.sort_by(|this, that| this.order(that, level));
    let (mut all, mut added) = (Vec::new(), added.into_iter().peekable());
    for entry in entries {
        while let Some(earlier) = added.next_if(|new| new.order(&entry, level).is_lt()) {
            all.push(earlier);
        }
        all.push(entry);
    }
    all.extend(added);
    // Each spelling keeps its place among the others, with its versions in one run.
    for variants in all.chunk_by_mut(|this, next| this.is_case_variant_of(next, level)) {
        let place = |entry: &DirectoryEntry| {
            spellings.get(entry.name.base()).copied().unwrap_or(usize::MAX)
        };
        variants.sort_by(|this, that| {
            place(this).cmp(&place(that)).then_with(|| this.order(that, level))
        });
    }
    all
}

impl Editor {
    /// The header of an empty directory that has no blocks yet.
    pub fn directory_header(
        level: Level,
        name: &FileName,
        created: VmsTime,
    ) -> Result<Header, Error> {
        let mut header = blank_header(level, name, created)?;
        for (field, value) in [
            (fh2::RTYPE, 2),
            (fh2::RATTRIB, 8),
            (fh2::RSIZE, 512),
            (fh2::MAXREC, 512),
            (fh2::FILEPROT, Protection::OF_DIRECTORY.0.into()),
        ] {
            header.put(field, value);
        }
        header.set_characteristic(Characteristics::DIRECTORY | Characteristics::CONTIGUOUS, true);
        Ok(header)
    }

    /// Replaces the entries of a directory, sorting them.
    pub fn write_directory(
        &mut self,
        directory: FileId,
        entries: Vec<DirectoryEntry>,
    ) -> Result<(), Error> {
        self.merge_into_directory(directory, Vec::new(), entries)
    }

    /// Makes `kept`, in their order, and `added` the entries of a directory.
    pub fn merge_into_directory(
        &mut self,
        directory: FileId,
        kept: Vec<DirectoryEntry>,
        added: Vec<DirectoryEntry>,
    ) -> Result<(), Error> {
        let level = self.set.member(directory.rvn)?.level();
        self.rewrite_contiguous(directory, &pack(&merged(kept, added, level), level)?)
    }

    /// Makes `entries` and an entry for each of `files` the contents of a directory.
    /// Returns the names that the files were given.
    pub fn enter_with(
        &mut self,
        directory: FileId,
        entries: Vec<DirectoryEntry>,
        files: &[Newcomer],
        precedence: Precedence,
    ) -> Result<Vec<FileName>, Error> {
        let level = self.set.member(directory.rvn)?.level();
        let mut names = TakenNames::of(&entries);
        let limits: FxHashMap<_, _> =
            entries.iter().map(|entry| (entry.name.base(), entry.version_limit)).collect();
        let default_limit = match self.set.slot(directory)?.header.get(fh2::VERSIONS) as u16 {
            limit @ 1..DirectoryEntry::HIGHEST_VERSION => limit,
            _ => DirectoryEntry::HIGHEST_VERSION,
        };
        let mut added = Vec::new();
        for file in files {
            let slot = self.set.slot(file.id())?;
            let wanted = match file {
                Newcomer::Primary(_) => slot.header.name(),
                Newcomer::Renamed(_, name) | Newcomer::Alias(_, name) => name.clone(),
            };
            let name = names.choose(&slot, &wanted, level, precedence);
            let own_limit =
                if self.set.member(slot.id.rvn)?.is_reserved(slot.id) { 1 } else { default_limit };
            let version_limit = limits.get(name.base()).copied().unwrap_or(own_limit);
            added.push(DirectoryEntry {
                name,
                id: file.id().stored_on(directory.rvn),
                version_limit,
            });
        }
        let given: Vec<_> = added.iter().map(|entry| entry.name.clone()).collect();
        self.merge_into_directory(directory, entries, added)?;
        for (file, name) in files.iter().zip(&given) {
            if !matches!(file, Newcomer::Alias(..)) {
                self.link_back(file.id(), directory, name)?;
            }
        }
        Ok(given)
    }

    /// Makes a header agree with its primary entry.
    fn link_back(&mut self, file: FileId, directory: FileId, name: &FileName) -> Result<(), Error> {
        let mut slot = self.set.slot(file)?;
        let before = slot.header.clone();
        slot.header.put_fid(fh2::BACKLINK, directory.stored_on(file.rvn));
        if slot.header.name() != *name {
            // A header too small for the new name keeps its old one; the entry is what counts.
            let _ = slot.header.set_name(name);
        }
        if self.set.member(file.rvn)?.has_hard_links() && slot.header.link_count() == 0 {
            slot.header.put(fh2::LINKCOUNT, 1);
        }
        if slot.header != before {
            self.set.store(&slot)?;
        }
        Ok(())
    }

    /// Gives files their primary entry in a directory, which must be sound, beside what it holds.
    pub fn enter(
        &mut self,
        directory: FileId,
        files: &[FileId],
        precedence: Precedence,
    ) -> Result<Vec<FileName>, Error> {
        let slot = self.set.slot(directory)?;
        let contents = self.set.directory(&slot);
        if !contents.is_sound() || !slot.header.is_directory() || slot.header.id().is_null() {
            return Err(Error::DamagedDirectory(directory));
        }
        // An entry that outlived its file's deletion is replaced, not doubled.
        let entering: FxHashSet<_> = files.iter().collect();
        let others = contents
            .entries
            .into_iter()
            .filter(|entry| !entering.contains(&entry.id.seen_from(directory.rvn)));
        let files: Vec<_> = files.iter().copied().map(Newcomer::Primary).collect();
        self.enter_with(directory, others.collect(), &files, precedence)
    }

    /// Writes a new, empty directory that is in no parent yet.
    pub fn create_directory(&mut self, rvn: u8, header: Header) -> Result<Slot, Error> {
        let extents = self.allocate(rvn, 1, true)?;
        let slot = self.new_file(rvn, header)?;
        self.write_chain(vec![(slot.clone(), extents)])?;
        self.write_directory(slot.id, Vec::new())?;
        self.set.slot(slot.id)
    }

    /// [SYSLOST], which is made on first use with the owner and protection of the master directory.
    pub fn lost_files_directory(&mut self) -> Result<FileId, Error> {
        let master = self.set.slot(FileId::MASTER_DIRECTORY)?;
        if master.id.rvn > 1 {
            return Err(Error::MissingMember(1));
        }
        let named = self
            .set
            .directory(&master)
            .entries
            .into_iter()
            .find(|entry| entry.name.as_str().eq_ignore_ascii_case(LOST_FILES));
        let existing = named.map(|entry| entry.id.seen_from(master.id.rvn));
        let is_directory = |id: &FileId| {
            self.set
                .slot(*id)
                .is_ok_and(|slot| slot.id == *id && slot.is_live() && slot.header.is_directory())
        };
        if let Some(id) = existing.filter(is_directory) {
            return Ok(id);
        }
        let mut header = Self::directory_header(
            self.set.root().level(),
            &FileName::new(LOST_FILES),
            VmsTime::now(),
        )?;
        for field in [fh2::FILEOWNER, fh2::FILEPROT] {
            header.put(field, master.header.get(field));
        }
        let created = self.create_directory(master.id.rvn, header)?;
        if let Err(error) = self.enter(master.id, &[created.id], Precedence::Any) {
            self.delete(&created)?;
            return Err(error);
        }
        Ok(created.id)
    }
}
