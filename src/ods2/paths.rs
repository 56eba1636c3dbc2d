use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{FileId, Generation, Slot, VolumeSet};
use crate::vms::{DirectoryPath, FileName};

/// The most that VMS allows. A longer path starts afresh, so that a wild disk cannot make
/// every line of a listing enormous.
const DEEPEST_PATH: usize = 255;
const LONGEST_PATH: usize = 4095;

/// Works out paths from back links, each directory once.
///
/// A directory whose header is gone, or that is its own ancestor, is called `LOST_n` after its
/// file number; `LOST_0` holds the files that have no back link.
pub struct Paths<'a> {
    set: &'a VolumeSet,
    known: FxHashMap<(FileId, Generation), Arc<DirectoryPath>>,
}

fn lost(directory: FileId) -> DirectoryPath {
    DirectoryPath::default().child(&format!("LOST_{}", directory.number))
}

impl<'a> Paths<'a> {
    /// Starts with nothing known.
    pub fn new(set: &'a VolumeSet) -> Self {
        Self { set, known: FxHashMap::default() }
    }

    /// The path of the subdirectory `name` of `parent`, whose FID is `id`.
    pub(crate) fn descend(parent: &DirectoryPath, name: &str, id: FileId) -> DirectoryPath {
        let length: usize = parent.names().iter().map(|name| name.len() + 1).sum();
        if parent.names().len() < DEEPEST_PATH && length + name.len() <= LONGEST_PATH {
            parent.child(name)
        } else {
            lost(id)
        }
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
            } else if let Some((name, parent)) =
                self.describe(directory, from).filter(|_| seen.insert(directory))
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
        if let Some(slot) =
            self.set.follow_to_directory(from, directory).filter(|_| !directory.is_null())
        {
            return Some((slot.header.name().stem().to_owned(), slot.back_link()));
        }
        let remembered = self
            .set
            .member(directory.rvn)
            .ok()?
            .found()?
            .remembered
            .get(&(directory, from.generation))?;
        Some((remembered.name.clone(), remembered.parent))
    }
}
