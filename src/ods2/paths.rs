use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{FileId, Generation, Slot, VolumeSet};
use crate::vms::{DirectoryPath, FileName};

/// The name and parent that each directory has by its entry, which overrule its header.
pub(super) type Renamed = FxHashMap<(FileId, Generation), (String, FileId)>;

/// Works out paths from back links, each directory once.
///
/// A directory whose header is gone, or that is its own ancestor, is called `LOST_n` after its
/// file number; `LOST_0` holds the files that have no back link.
pub struct Paths<'a> {
    set: &'a VolumeSet,
    renamed: Option<&'a Renamed>,
    known: FxHashMap<(FileId, Generation), Arc<DirectoryPath>>,
}

fn lost(directory: FileId) -> DirectoryPath {
    DirectoryPath::default().child(&format!("LOST_{}", directory.number))
}

/// Where the files are shown of which no directory is known.
pub(crate) fn lost_directory() -> DirectoryPath {
    lost(FileId::default())
}

impl<'a> Paths<'a> {
    /// Starts with nothing known.
    pub fn new(set: &'a VolumeSet) -> Self {
        Self { set, renamed: None, known: FxHashMap::default() }
    }

    pub(super) fn with(set: &'a VolumeSet, renamed: &'a Renamed) -> Self {
        Self { renamed: Some(renamed), ..Self::new(set) }
    }

    /// The path of the subdirectory `name` of `parent`, whose FID is `id`.
    /// One that would be too long starts afresh.
    pub(crate) fn descend(parent: &DirectoryPath, name: &str, id: FileId) -> DirectoryPath {
        if parent.has_room_for(name) { parent.child(name) } else { lost(id) }
    }

    /// The directory that holds the file whose primary header is `slot`.
    pub fn directory_of(&mut self, slot: &Slot) -> Arc<DirectoryPath> {
        self.path_of(slot.back_link(), slot)
    }

    /// The directory and name of the file that `slot` is any header of.
    pub(crate) fn locate(&mut self, slot: &Slot) -> (Arc<DirectoryPath>, FileName) {
        let primary = self.set.primary_of(slot.clone());
        (self.directory_of(&primary), primary.header.name())
    }

    /// `[DIR]NAME.TYPE;v` for the file that `slot` is any header of.
    pub fn full_name(&mut self, slot: &Slot) -> String {
        let (directory, name) = self.locate(slot);
        format!("{directory}{name}")
    }

    /// The path of `directory`, to which `from` refers.
    pub(crate) fn path_of(&mut self, mut directory: FileId, from: &Slot) -> Arc<DirectoryPath> {
        let generation = from.generation;
        let (mut below, mut seen) = (Vec::new(), FxHashSet::default());
        let mut path = loop {
            if let Some(path) = self.known.get(&(directory, generation)) {
                break Arc::clone(path);
            }
            let top = if directory.number == FileId::MASTER_DIRECTORY.number {
                DirectoryPath::default()
            } else if let Some((name, parent)) = self.describe(directory, from)
                && seen.insert(directory)
            {
                below.push((directory, name));
                directory = parent;
                continue;
            } else {
                lost(directory)
            };
            self.known.insert((directory, generation), Arc::new(top));
        };
        for (directory, name) in below.into_iter().rev() {
            path = Arc::new(Self::descend(&path, &name, directory));
            self.known.insert((directory, generation), Arc::clone(&path));
        }
        path
    }

    /// The name and parent of a directory.
    fn describe(&self, directory: FileId, from: &Slot) -> Option<(String, FileId)> {
        let slot = self.set.follow_to_directory(from, directory).filter(|_| !directory.is_null());
        let generation = slot.as_ref().map_or(from.generation, |slot| slot.generation);
        match self.renamed.and_then(|renamed| renamed.get(&(directory, generation))) {
            Some(entered) => Some(entered.clone()),
            None => slot.map(|slot| (slot.header.name().stem().to_owned(), slot.back_link())),
        }
    }
}
