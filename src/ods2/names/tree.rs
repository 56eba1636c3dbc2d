//! Gives each directory one primary path, whatever aliases and loops there are.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::entries::Entries;
use super::walk::{Branch, Walk};
use crate::ods2::paths::Renamed;
use crate::ods2::{FileId, Generation, Paths, VolumeSet};
use crate::progress::{Cancelled, Progress};
use crate::vms::{DirectoryPath, FileName};

/// A directory that has been read.
pub struct ReadDirectory {
    pub id: FileId,
    pub generation: Generation,
    pub is_sound: bool,
    pub path: Arc<DirectoryPath>,
    /// The entry that gives it that path, if one does.
    pub(super) primary: Option<Branch>,
}

/// What the directories of a volume set say.
pub struct Names {
    pub(super) directories: Vec<ReadDirectory>,
    pub(super) places: FxHashMap<(FileId, Generation), usize>,
    pub(super) entries: Entries,
    pub(super) renamed: Renamed,
    /// The further entries of directories, each with the place of the one that it leads to.
    aliases: Vec<(Branch, usize)>,
}

fn is_master(id: FileId) -> bool {
    id.number == FileId::MASTER_DIRECTORY.number
}

/// Whether the directory that a back link names may have lost the entry that goes with it.
pub(super) fn may_have_lost_entries(back_link: FileId, is_sound: Option<bool>) -> bool {
    is_sound.map_or(is_master(back_link), |is_sound| !is_sound)
}

impl Walk {
    fn place_of(&self, branch: &Branch) -> Option<usize> {
        self.places.get(&(branch.id, self.directories[branch.parent].slot.generation)).copied()
    }

    /// The best of the entries of a directory, or None to go by its header.
    fn preferred<'a>(&self, place: usize, entries: &[&'a Branch]) -> Option<&'a Branch> {
        let slot = &self.directories[place].slot;
        let (own, home) =
            (slot.header.name(), self.places.get(&(slot.back_link(), slot.generation)).copied());
        let at_home = || entries.iter().filter(|branch| Some(branch.parent) == home);
        let best = at_home().find(|branch| branch.name == own).or_else(|| at_home().next());
        if best.is_none()
            && may_have_lost_entries(
                slot.back_link(),
                home.map(|home| self.directories[home].is_sound),
            )
        {
            return None;
        }
        best.or(entries.first()).copied()
    }

    /// The primary entry of each directory. One that the master directory leads to gets a path
    /// from there, even if its back links go round in a circle.
    fn primary_entries(&self) -> Vec<Option<&Branch>> {
        let mut entered = vec![Vec::new(); self.directories.len()];
        for branch in self.branches.iter().filter(|branch| !is_master(branch.id)) {
            if let Some(place) = self.place_of(branch) {
                entered[place].push(branch);
            }
        }
        let mut primary: Vec<_> = entered
            .iter()
            .enumerate()
            .map(|(place, entries)| self.preferred(place, entries))
            .collect();
        let (mut children, mut tops) = (vec![Vec::new(); primary.len()], Vec::new());
        for (place, (directory, entry)) in self.directories.iter().zip(&primary).enumerate() {
            let home = self.places.get(&(directory.slot.back_link(), directory.slot.generation));
            match entry.map(|entry| entry.parent).or(home.copied()) {
                Some(parent) if !is_master(directory.slot.id) => children[parent].push(place),
                _ if is_master(directory.slot.id) || is_master(directory.slot.back_link()) => {
                    tops.push(place)
                }
                _ => {}
            }
        }
        let mut is_rooted = vec![false; primary.len()];
        root(tops, &children, &mut is_rooted);
        for place in 0..primary.len() {
            if !is_rooted[place]
                && let Some(entry) = entered[place].iter().find(|entry| is_rooted[entry.parent])
            {
                primary[place] = Some(entry);
                root(vec![place], &children, &mut is_rooted);
            }
        }
        primary
    }

    fn renamed(&self, set: &VolumeSet, primary: &[Option<&Branch>]) -> Renamed {
        let mut renamed = Renamed::default();
        // A directory whose header is gone is remembered by its entry.
        let headless = self.branches.iter().filter(|branch| {
            self.place_of(branch).is_none()
                && set
                    .follow_to_directory(&self.directories[branch.parent].slot, branch.id)
                    .is_none()
        });
        for branch in primary.iter().flatten().copied().chain(headless) {
            let parent = &self.directories[branch.parent].slot;
            renamed
                .entry((branch.id, parent.generation))
                .or_insert_with(|| (branch.name.stem().to_owned(), parent.id));
        }
        renamed
    }
}

/// Marks the directories in `waiting` and all below them.
fn root(mut waiting: Vec<usize>, children: &[Vec<usize>], is_rooted: &mut [bool]) {
    while let Some(place) = waiting.pop() {
        if !is_rooted[place] {
            is_rooted[place] = true;
            waiting.extend(&children[place]);
        }
    }
}

impl Names {
    /// Reads every directory that has a valid header.
    pub fn read(set: &VolumeSet, progress: &dyn Progress) -> Result<Self, Cancelled> {
        let walk = Walk::of(set, progress)?;
        let primary = walk.primary_entries();
        let renamed = walk.renamed(set, &primary);
        let mut paths = Paths::with(set, &renamed);
        let directories =
            walk.directories.iter().zip(&primary).map(|(directory, entry)| ReadDirectory {
                id: directory.slot.id,
                generation: directory.slot.generation,
                is_sound: directory.is_sound,
                path: paths.path_of(directory.slot.id, &directory.slot),
                primary: entry.cloned(),
            });
        let directories = directories.collect();
        let mut aliases = Vec::new();
        for branch in &walk.branches {
            let is_masters_own =
                is_master(branch.id) && is_master(walk.directories[branch.parent].slot.id);
            if let Some(place) = walk.place_of(branch)
                && !is_masters_own
                && !primary[place].is_some_and(|entry| std::ptr::eq(entry, branch))
            {
                aliases.push((branch.clone(), place));
            }
        }
        Ok(Self { directories, places: walk.places, entries: walk.entries, renamed, aliases })
    }

    /// The FID in each entry.
    pub fn entered_files(&self) -> impl Iterator<Item = FileId> {
        self.entries.iter().map(|(id, _)| id)
    }

    /// Whether some directory has this name for the file.
    pub fn has_entry(&self, file: FileId, name: &FileName) -> bool {
        self.entries.of(file).any(|entry| entry.is_called(name))
    }

    /// How many entries hold this FID.
    pub fn entry_count(&self, file: FileId) -> usize {
        self.entries.of(file).count()
    }

    /// Whether every directory was read and understood.
    pub fn is_complete(&self) -> bool {
        self.directories.iter().all(|directory| directory.is_sound)
    }

    /// Each further entry of a directory: where it is, its name, and what it leads to.
    pub fn directory_aliases(
        &self,
    ) -> impl Iterator<Item = (&ReadDirectory, &FileName, &ReadDirectory)> {
        self.aliases.iter().map(|(branch, place)| {
            (&self.directories[branch.parent], &branch.name, &self.directories[*place])
        })
    }
}
