//! A directory in memory, while its entries are changed.

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::ods2::fields::fh2;
use crate::ods2::{DirectoryEntry, Error, FileId, Slot, VolumeSet};
use crate::vms::{FileName, folded};

pub const NO_LIMIT: u16 = DirectoryEntry::HIGHEST_VERSION;

/// A version limit as a header or a user gives it, where 0 is none.
pub fn limit_of(stated: u16) -> u16 {
    if stated == 0 { NO_LIMIT } else { stated.min(NO_LIMIT) }
}

#[derive(Debug, Clone, Copy)]
pub struct Version {
    /// With its volume made explicit.
    pub file: FileId,
    /// Whether this command made the entry.
    pub is_new: bool,
}

/// The versions of one name.
#[derive(Debug)]
pub struct Spelling {
    pub base: String,
    pub limit: u16,
    pub versions: BTreeMap<u16, Version>,
}

/// What a name means that differs only in case from another.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Variants {
    /// That name, as on VMS.
    Join,
    /// The same, unless this command made that name too: then both came from a source that tells them apart.
    KeepNew,
}

pub struct Listing {
    rvn: u8,
    stored: Vec<DirectoryEntry>,
    removed: FxHashSet<(FileName, FileId)>,
    /// By the name in upper case. No spelling is without a version.
    names: FxHashMap<String, Vec<Spelling>>,
    default_limit: u16,
    pub is_changed: bool,
}

impl Listing {
    /// That of a directory which is still to be written.
    pub fn empty(slot: &Slot) -> Self {
        Self {
            rvn: slot.id.rvn,
            stored: Vec::new(),
            removed: FxHashSet::default(),
            names: FxHashMap::default(),
            default_limit: limit_of(slot.header.get(fh2::VERSIONS) as u16),
            is_changed: true,
        }
    }

    pub fn read(set: &VolumeSet, id: FileId) -> Result<Self, Error> {
        let slot = set.slot(id)?;
        let contents = set.directory(&slot);
        if !contents.is_sound() || !slot.is_live() || !slot.header.is_directory() {
            return Err(Error::DamagedDirectory(id));
        }
        let mut listing = Self::empty(&slot);
        for entry in &contents.entries {
            let version = Version { file: entry.id.seen_from(id.rvn), is_new: false };
            listing.insert(&entry.name, version, Some(entry.version_limit));
        }
        Ok(Self { stored: contents.entries, is_changed: false, ..listing })
    }

    pub fn is_empty(&self) -> bool {
        self.names.values().all(Vec::is_empty)
    }

    /// The name that `base` means.
    pub fn find(&self, base: &str, variants: Variants) -> Option<&Spelling> {
        let spellings = self.names.get(&folded(base))?;
        let may_join = |spelling: &&Spelling| {
            variants == Variants::Join || spelling.versions.values().any(|version| !version.is_new)
        };
        let exact = spellings.iter().find(|spelling| spelling.base == base);
        exact.or_else(|| spellings.iter().find(may_join))
    }

    /// The file that has exactly this name.
    pub fn file(&self, name: &FileName) -> Option<FileId> {
        let spelling =
            self.find(name.base(), Variants::Join).filter(|found| found.base == name.base())?;
        Some(spelling.versions.get(&name.version()?)?.file)
    }

    /// `limit` counts only for a name that is new here, and is by default the directory's.
    pub fn insert(&mut self, name: &FileName, version: Version, limit: Option<u16>) {
        let (base, limit) = (name.base(), limit.unwrap_or(self.default_limit));
        let spellings = self.names.entry(folded(base)).or_insert_with(|| Vec::with_capacity(1));
        let place =
            spellings.iter().position(|spelling| spelling.base == base).unwrap_or_else(|| {
                spellings.push(Spelling {
                    base: base.to_owned(),
                    limit,
                    versions: BTreeMap::new(),
                });
                spellings.len() - 1
            });
        spellings[place].versions.entry(name.version().unwrap_or(0)).or_insert(version);
        self.is_changed = true;
    }

    pub fn remove(&mut self, name: &FileName) {
        let Some(spellings) = self.names.get_mut(&folded(name.base())) else { return };
        for spelling in spellings.iter_mut().filter(|spelling| spelling.base == name.base()) {
            if let Some(version) = spelling.versions.remove(&name.version().unwrap_or(0)) {
                self.removed.insert((name.clone(), version.file));
            }
        }
        spellings.retain(|spelling| !spelling.versions.is_empty());
        self.is_changed = true;
    }

    pub fn set_limit(&mut self, base: &str, limit: u16) {
        let spellings = self.names.get_mut(&folded(base)).into_iter().flatten();
        for spelling in spellings.filter(|spelling| spelling.base == base) {
            spelling.limit = limit;
        }
        for entry in self.stored.iter_mut().filter(|entry| entry.name.base() == base) {
            entry.version_limit = limit;
        }
        self.is_changed = true;
    }

    /// The stored entries that remain, in their order.
    pub fn kept(&self) -> Vec<DirectoryEntry> {
        let is_removed = |entry: &DirectoryEntry| {
            self.removed.contains(&(entry.name.clone(), entry.id.seen_from(self.rvn)))
        };
        self.stored.iter().filter(|entry| !is_removed(entry)).cloned().collect()
    }

    pub fn added(&self) -> Vec<DirectoryEntry> {
        let mut entries = Vec::new();
        for spelling in self.names.values().flatten() {
            for (&number, version) in spelling.versions.iter().filter(|(_, version)| version.is_new)
            {
                let name = FileName::with_version(&spelling.base, number);
                let entry = DirectoryEntry::new(name, version.file.stored_on(self.rvn));
                entries.push(DirectoryEntry { version_limit: spelling.limit, ..entry });
            }
        }
        entries
    }
}
