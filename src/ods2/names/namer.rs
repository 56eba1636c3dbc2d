//! The names of each header, and the entries that have no header.

use std::fmt;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::entries::Entry;
use super::tree::{Names, may_have_lost_entries};
use crate::ods2::{FileId, FileSet, Generation, Paths, Slot, VolumeSet};
use crate::vms::{DirectoryPath, FileName, folded};

/// A directory, and a name in it. It displays as `[DIR]NAME.TYPE;v`.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Name {
    /// The directory.
    pub directory: Arc<DirectoryPath>,
    /// The name, type and version.
    pub file: FileName,
    /// False if the directory is sound and yet has no such entry, so that VMS would not find it.
    pub(crate) is_listed: bool,
}

impl Name {
    pub(crate) fn new(directory: Arc<DirectoryPath>, file: FileName) -> Self {
        Self { directory, file, is_listed: true }
    }

    /// Puts things in the order of a listing: by directory, then by name, newest first.
    pub(crate) fn sort<T>(items: &mut [T], name: impl Fn(&T) -> &Self) {
        let mut directories: Vec<_> = items
            .iter()
            .map(|item| Arc::clone(&name(item).directory))
            .collect::<FxHashSet<_>>()
            .into_iter()
            .collect();
        directories.sort_by_cached_key(|path| {
            path.names()
                .iter()
                .map(|level| (folded(&format!("{level}.")), level.clone()))
                .collect::<Vec<_>>()
        });
        let places: FxHashMap<_, _> = directories.into_iter().zip(0u32..).collect();
        items.sort_by_cached_key(|item| {
            (places[&name(item).directory], name(item).file.listing_order())
        });
    }
}

impl fmt::Display for Name {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.directory.fmt(f)?;
        self.file.fmt(f)
    }
}

/// A directory entry whose header is gone: the only trace that such a file leaves.
#[derive(Debug, Clone)]
pub struct LostEntry {
    pub id: FileId,
    pub name: Name,
    pub directory: FileId,
    pub generation: Generation,
}

impl Names {
    /// The name of a file that has just the one entry which its header calls for, as most have.
    pub fn sole_name(&self, slot: &Slot) -> Option<Name> {
        let mut entries = self.entries.of(slot.id);
        let (Some(only), None) = (entries.next(), entries.next()) else { return None };
        let (home, own) = (&self.directories[only.directory as usize], slot.header.name());
        let is_borne_out = slot.state.is_header()
            && home.generation == slot.generation
            && home.id == slot.back_link()
            && only.is_called(&own);
        is_borne_out.then(|| Name::new(Arc::clone(&home.path), own))
    }
}

/// The headers of one generation that have been seen.
#[derive(Default)]
struct Met {
    /// The file numbers all of whose entries have met their header.
    numbers: FileSet,
    /// The headers of the other numbers, whose entries disagree about the sequence number.
    others: FxHashSet<FileId>,
}

impl Met {
    fn contains(&self, id: FileId) -> bool {
        self.numbers.contains(id) || self.others.contains(&id)
    }
}

pub struct Namer<'a> {
    set: &'a VolumeSet,
    names: &'a Names,
    paths: Paths<'a>,
    current: Met,
    earlier: Met,
}

impl<'a> Namer<'a> {
    pub fn new(set: &'a VolumeSet, names: &'a Names) -> Self {
        let paths = Paths::with(set, &names.renamed);
        Self { set, names, paths, current: Met::default(), earlier: Met::default() }
    }

    fn spelled(&self, entry: &Entry, file: FileId, likely: &FileName) -> Option<Name> {
        let name = if entry.is_called(likely) {
            likely.clone()
        } else {
            entry.name(self.set, file.number)?
        };
        Some(Name::new(Arc::clone(&self.names.directories[entry.directory as usize].path), name))
    }

    /// The primary name of the file whose primary header is `slot`, and its aliases.
    pub fn names_of(&mut self, slot: &Slot) -> (Name, Vec<Name>) {
        if let Some(name) = self.names.sole_name(slot) {
            return (name, Vec::new());
        }
        let (names, own) = (self.names, slot.header.name());
        let directory_of = |entry: &Entry| &names.directories[entry.directory as usize];
        let is_home = |entry: &Entry| directory_of(entry).id == slot.back_link();
        let entries = names.entries.of(slot.id).filter(|entry| {
            slot.state.is_header() && directory_of(entry).generation == slot.generation
        });
        let mut found: Vec<_> = entries
            .filter_map(|entry| Some((entry, self.spelled(entry, slot.id, &own)?)))
            .collect();
        let listed =
            |id| names.places.get(&(id, slot.generation)).map(|&place| &names.directories[place]);
        let is_home_sound = listed(slot.back_link()).map(|home| home.is_sound);
        let primary = if let Some(chosen) =
            listed(slot.id).and_then(|directory| directory.primary.as_ref())
        {
            found.iter().position(|(entry, name)| {
                entry.directory as usize == chosen.parent && name.file == chosen.name
            })
        } else {
            let exact = found.iter().position(|(entry, name)| is_home(entry) && name.file == own);
            let at_home = exact.or_else(|| found.iter().position(|(entry, _)| is_home(entry)));
            let is_entry_needed =
                !found.is_empty() && !may_have_lost_entries(slot.back_link(), is_home_sound);
            at_home.or(is_entry_needed.then_some(0))
        };
        let primary = match primary {
            Some(place) => found.remove(place).1,
            None => Name {
                directory: listed(slot.back_link())
                    .map_or_else(|| self.paths.directory_of(slot), |home| Arc::clone(&home.path)),
                file: own,
                is_listed: is_home_sound != Some(true),
            },
        };
        (primary, found.into_iter().map(|(_, name)| name).collect())
    }

    /// The primary name of the file that `slot` is any header of.
    pub fn name_of(&mut self, slot: &Slot) -> Name {
        self.names_of(&self.set.primary_of(slot.clone())).0
    }

    /// The name in the first directory entry of `id`, whether or not that has a header.
    pub fn entered_as(&self, id: FileId) -> Option<Name> {
        self.spelled(self.names.entries.of(id).next()?, id, &FileName::default())
    }

    /// Notes that there is a header with this FID.
    pub fn meet(&mut self, header: FileId, generation: Generation) {
        let met = match generation {
            Generation::Current => &mut self.current,
            Generation::Earlier => &mut self.earlier,
        };
        if self.names.entries.agree_on(header) {
            met.numbers.insert(header);
        } else if self.names.entries.of(header).next().is_some() {
            met.others.insert(header);
        }
    }

    /// Two volumes give out the same FIDs, so a header of the one is none for an entry of the other.
    fn has_met(&self, id: FileId, generation: Generation) -> bool {
        match generation {
            Generation::Current => self.current.contains(id),
            // The reserved files of an earlier volume are no loss.
            Generation::Earlier => self.earlier.contains(id) || id.looks_reserved(),
        }
    }

    /// The entries whose header has not been met, in the order of the walk.
    pub fn lost_entries(&self) -> Vec<LostEntry> {
        let mut lost = Vec::new();
        for (id, entry) in self.names.entries.iter() {
            let directory = &self.names.directories[entry.directory as usize];
            if !self.has_met(id, directory.generation)
                && let Some(name) = self.spelled(entry, id, &FileName::default())
            {
                lost.push((
                    entry.directory,
                    LostEntry {
                        id,
                        name,
                        directory: directory.id,
                        generation: directory.generation,
                    },
                ));
            }
        }
        lost.sort_by(|(this, first), (that, second)| {
            (this, first.name.file.as_str()).cmp(&(that, second.name.file.as_str()))
        });
        lost.into_iter().map(|(_, entry)| entry).collect()
    }
}
