//! The name under which a file can be entered in a directory.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use crate::ods2::{DirectoryEntry, Level, Slot};
use crate::vms::{FileName, folded};

/// Whether a file that is entered may become the highest version of its name.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Precedence {
    Any,
    /// It stays below what the directory holds, so that PURGE never keeps it in place of a live file.
    BelowExisting,
}

#[derive(Default)]
struct Versions {
    taken: BTreeSet<u16>,
    /// The lowest and the highest of those that the directory held to begin with.
    existing: Option<(u16, u16)>,
}

/// The names that a directory has given out.
#[derive(Default)]
pub struct TakenNames {
    by_spelling: FxHashMap<String, Versions>,
    /// For each name in upper case, the first spelling that the directory held.
    first_spellings: FxHashMap<String, String>,
}

impl TakenNames {
    pub fn of(entries: &[DirectoryEntry]) -> Self {
        let mut names = Self::default();
        for DirectoryEntry { name, .. } in entries {
            let (versions, version) = (
                names.by_spelling.entry(name.base().to_owned()).or_default(),
                name.version().unwrap_or(0),
            );
            versions.taken.insert(version);
            versions.existing = versions.taken.first().copied().zip(versions.taken.last().copied());
            names
                .first_spellings
                .entry(folded(name.base()))
                .or_insert_with(|| name.base().to_owned());
        }
        names
    }

    /// As on VMS, a name that differs only in case from one in the directory is that name.
    fn spelling(&self, base: &str) -> String {
        match self.first_spellings.get(&folded(base)) {
            Some(first) if !self.by_spelling.contains_key(base) => first.clone(),
            _ => base.to_owned(),
        }
    }

    /// Takes `base` with `version`, if that is usable and free.
    fn take(&mut self, base: &str, version: u16, level: Level) -> Option<FileName> {
        let name = Some(FileName::with_version(base, version))
            .filter(|name| DirectoryEntry::can_hold(name, level))?;
        self.by_spelling.entry(base.to_owned()).or_default().taken.insert(version).then_some(name)
    }

    /// Takes the first version of a name that the directory does not have.
    fn take_new(&mut self, base: &str, level: Level) -> Option<FileName> {
        if self.first_spellings.contains_key(&folded(base)) {
            None
        } else {
            self.take(base, 1, level)
        }
    }

    /// Its own version if it may have that, or else the one that is next best.
    fn take_version(
        &mut self,
        own: &FileName,
        level: Level,
        precedence: Precedence,
    ) -> Option<FileName> {
        let (base, version) = (self.spelling(own.base()), own.version().unwrap_or(0));
        let versions = self.by_spelling.entry(base.clone()).or_default();
        let (is_free, highest) = (
            version > 0 && !versions.taken.contains(&version),
            versions.taken.last().copied().unwrap_or(0),
        );
        let chosen = match versions.existing.filter(|_| precedence == Precedence::BelowExisting) {
            Some((_, current)) if is_free && version < current => version,
            Some((lowest, _)) => (1..lowest).rfind(|version| !versions.taken.contains(version))?,
            None if is_free && version <= DirectoryEntry::HIGHEST_VERSION => version,
            None => highest.saturating_add(1),
        };
        self.take(&base, chosen, level)
    }

    /// The name for `file`: its own, or else another version of it. A directory must be version 1,
    /// so it gets its file number instead, as does a name that is unusable or out of versions.
    pub fn choose(
        &mut self,
        file: &Slot,
        wanted: &FileName,
        level: Level,
        precedence: Precedence,
    ) -> FileName {
        let (number, is_directory) = (file.id.number, file.header.is_directory());
        let (stem, file_type) =
            (wanted.stem(), if is_directory { "DIR" } else { wanted.file_type() });
        let own = if is_directory {
            self.take(&self.spelling(&format!("{stem}.DIR")), 1, level)
        } else {
            self.take_version(wanted, level, precedence)
        };
        if let Some(name) =
            own.or_else(|| self.take_new(&format!("{stem}_{number}.{file_type}"), level))
        {
            return name;
        }
        let file_type = if is_directory { "DIR" } else { "LOST" };
        let mut attempt = 0;
        loop {
            if let Some(name) = self.take_new(&format!("FID_{number}_{attempt}.{file_type}"), level)
            {
                return name;
            }
            attempt += 1;
        }
    }
}
