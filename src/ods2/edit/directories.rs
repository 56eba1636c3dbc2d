//! Creating directories, and entering files in them.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Editor, blank_header};
use crate::ods2::directory::pack;
use crate::ods2::fields::fh2;
use crate::ods2::{Characteristics, DirectoryEntry, Error, FileId, Header, Level, Slot};
use crate::vms::{FileName, VmsTime, fold};

const LOST_FILES: &str = "SYSLOST.DIR;1";
/// S:RWE, O:RWE, G:RE, W:E.
const DIRECTORY_PROTECTION: u64 = 0xBA88;

/// Whether this is the header of [SYSLOST].
pub fn is_lost_files_directory(slot: &Slot) -> bool {
    slot.header.name().as_str().eq_ignore_ascii_case(LOST_FILES)
        && slot.back_link().number == FileId::MASTER_DIRECTORY.number
}

/// The names that a directory has given out.
#[derive(Default)]
struct TakenNames {
    taken: FxHashSet<(String, u16)>,
    highest: FxHashMap<String, u16>,
}

impl TakenNames {
    /// Takes `name`, if it is free.
    fn take(&mut self, name: &FileName) -> bool {
        let (base, version): (String, _) =
            (name.base().chars().map(fold).collect(), name.version().unwrap_or(0));
        let highest = self.highest.entry(base.clone()).or_default();
        *highest = version.max(*highest);
        self.taken.insert((base, version))
    }

    /// The name under which `file` can be entered: its own, or else a higher version of it.
    /// A directory must be version 1, so it gets its file number instead, as does a name that is
    /// unusable or out of versions.
    fn choose(&mut self, file: &Slot, level: Level) -> FileName {
        let (own, is_directory) = (file.header.name(), file.header.is_directory());
        let own = if is_directory { FileName::new(format!("{}.DIR;1", own.stem())) } else { own };
        let usable = |name: &FileName| DirectoryEntry::can_hold(name, level);
        if usable(&own) && self.take(&own) {
            return own;
        }
        let highest = self
            .highest
            .get(&own.base().chars().map(fold).collect::<String>())
            .copied()
            .unwrap_or(0);
        let next_version =
            (!is_directory).then(|| FileName::with_version(own.base(), highest.saturating_add(1)));
        let (number, file_type) = (file.id.number, if is_directory { "DIR" } else { "LOST" });
        let numbered = FileName::new(format!("{}_{number}.{};1", own.stem(), own.file_type()));
        let invented =
            (0..).map(|attempt| FileName::new(format!("FID_{number}_{attempt}.{file_type};1")));
        let mut candidates = next_version.into_iter().chain([numbered]).chain(invented);
        candidates.find(|name| usable(name) && self.take(name)).unwrap_or(own)
    }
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
            (fh2::FILEPROT, DIRECTORY_PROTECTION),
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
        mut entries: Vec<DirectoryEntry>,
    ) -> Result<(), Error> {
        let level = self.set.member(directory.rvn)?.level();
        entries.sort_by(|this, that| this.order(that, level));
        self.rewrite_contiguous(directory, &pack(&entries, level)?)
    }

    /// Makes `entries` and an entry for each of `files` the contents of a directory, and points the
    /// files back at it. Returns the names that they were given.
    pub fn enter_with(
        &mut self,
        directory: FileId,
        mut entries: Vec<DirectoryEntry>,
        files: &[FileId],
    ) -> Result<Vec<FileName>, Error> {
        let level = self.set.member(directory.rvn)?.level();
        let mut names = TakenNames::default();
        let limits: FxHashMap<_, _> = entries
            .iter()
            .map(|entry| (entry.name.base().to_owned(), entry.version_limit))
            .collect();
        entries.iter().for_each(|entry| _ = names.take(&entry.name));
        let mut given = Vec::new();
        for &file in files {
            let slot = self.set.slot(file)?;
            let name = names.choose(&slot, level);
            let mut entry = DirectoryEntry::new(name.clone(), file.stored_on(directory.rvn));
            let default_limit = if self.set.member(file.rvn)?.is_reserved(slot.id) {
                1
            } else {
                entry.version_limit
            };
            entry.version_limit = limits.get(name.base()).copied().unwrap_or(default_limit);
            entries.push(entry);
            given.push(name);
        }
        self.write_directory(directory, entries)?;
        for (&file, name) in files.iter().zip(&given) {
            let mut slot = self.set.slot(file)?;
            let before = slot.header.clone();
            slot.header.put_fid(fh2::BACKLINK, directory.stored_on(file.rvn));
            if slot.header.name() != *name {
                // A header too small for the new name keeps its old one; the entry is what counts.
                let _ = slot.header.set_name(name);
            }
            if slot.header != before {
                self.set.store(&slot)?;
            }
        }
        Ok(given)
    }

    /// Enters files in a directory, which must be sound, beside what it holds.
    pub fn enter(&mut self, directory: FileId, files: &[FileId]) -> Result<Vec<FileName>, Error> {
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
        self.enter_with(directory, others.collect(), files)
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
        if let Err(error) = self.enter(master.id, &[created.id]) {
            self.delete(&created)?;
            return Err(error);
        }
        Ok(created.id)
    }
}
