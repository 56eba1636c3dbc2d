//! The names of a plan, packed, since there may be millions.

use std::sync::Arc;

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;

use crate::catalog::{Name, Rank};
use crate::vms::{DirectoryPath, FileName};

struct Packed {
    /// Where its text ends, and that of the next name starts.
    end: usize,
    directory: u32,
    rank: Rank,
}

/// Names are numbered in the order in which they were added, and so are their directories.
#[derive(Default)]
pub struct NameList {
    packed: Vec<Packed>,
    text: String,
    /// The few names that their directory lacks.
    unlisted: FixedBitSet,
    directories: Vec<Arc<DirectoryPath>>,
    numbers: FxHashMap<Arc<DirectoryPath>, u32>,
}

impl NameList {
    pub fn push(&mut self, name: &Name, rank: Rank) {
        let directory = self.numbers.get(&name.directory).copied().unwrap_or_else(|| {
            let number = self.directories.len() as u32;
            self.directories.push(Arc::clone(&name.directory));
            self.numbers.insert(Arc::clone(&name.directory), number);
            number
        });
        if !name.is_listed {
            self.unlisted.grow_and_insert(self.packed.len());
        }
        self.text.push_str(name.file.as_str());
        let end = self.text.len();
        self.packed.push(Packed { end, directory, rank });
    }

    pub fn len(&self) -> u32 {
        self.packed.len() as u32
    }

    pub fn file_name(&self, number: u32) -> FileName {
        let start = number.checked_sub(1).map_or(0, |before| self.packed[before as usize].end);
        FileName::new(&self.text[start..self.packed[number as usize].end])
    }

    pub fn directory(&self, number: u32) -> &Arc<DirectoryPath> {
        &self.directories[self.packed[number as usize].directory as usize]
    }

    pub fn name(&self, number: u32) -> Name {
        let mut name = Name::new(Arc::clone(self.directory(number)), self.file_name(number));
        name.is_listed = !self.unlisted.contains(number as usize);
        name
    }

    pub fn rank(&self, number: u32) -> Rank {
        self.packed[number as usize].rank
    }

    pub fn has_directory(&self, directory: &DirectoryPath) -> bool {
        self.numbers.contains_key(directory)
    }

    /// The numbers of the names in each directory.
    pub fn by_directory(&self) -> FxHashMap<&DirectoryPath, Vec<u32>> {
        let mut members = vec![Vec::new(); self.directories.len()];
        for (number, packed) in (0..).zip(&self.packed) {
            members[packed.directory as usize].push(number);
        }
        self.directories.iter().map(Arc::as_ref).zip(members).collect()
    }
}
