//! Host names for files and folders. Whatever a disk calls them, each gets a place of its own
//! under the output folder, and nothing that is already there is replaced or followed.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::manifest::MANIFEST;
use super::spelling::Spelling;
use crate::host;
use crate::vms::{DirectoryPath, FileName};

/// This leaves room for the name of a file, and is 3600 on Linux.
const LONGEST_PATH: usize = host::paths::LONGEST_PATH - 496;

#[derive(Default)]
pub struct Folder {
    /// Relative to the output folder.
    pub path: PathBuf,
    spelling: Spelling,
    /// Folded, since the host may not tell cases apart; each with the last suffix tried on it.
    taken: FxHashMap<String, u32>,
    /// The real folders that were here before, which are reused.
    found: FxHashSet<String>,
    subfolders: FxHashMap<String, usize>,
}

impl Folder {
    fn existing(root: &Path, path: PathBuf, spelling: Spelling) -> Self {
        let mut folder = Self { path, spelling, ..Self::default() };
        for entry in fs::read_dir(root.join(&folder.path)).into_iter().flatten().flatten() {
            let name = entry.file_name().to_string_lossy().into_owned();
            folder.taken.insert(spelling.folded(&name), 1);
            if entry.file_type().is_ok_and(|kind| kind.is_dir()) {
                folder.found.insert(name);
            }
        }
        folder
    }

    /// `wanted`, or else the first of `wanted~2`, `wanted~3`... that is free.
    pub fn take(&mut self, wanted: &str) -> String {
        let (key, mut name) = (self.spelling.folded(wanted), wanted.to_owned());
        while self.taken.contains_key(&self.spelling.folded(&name)) {
            let suffix = self.taken.entry(key.clone()).or_insert(1);
            *suffix += 1;
            name = self.spelling.numbered(wanted, *suffix);
        }
        self.taken.insert(self.spelling.folded(&name), 1);
        name
    }
}

/// The folders of the output. None of their paths leads through a link.
pub struct Tree<'a> {
    root: &'a Path,
    pub spelling: Spelling,
    /// False if the folders are only named, and nothing is made.
    is_real: bool,
    folders: Vec<Folder>,
    known: FxHashMap<Arc<DirectoryPath>, Result<usize, String>>,
}

impl<'a> Tree<'a> {
    pub fn new(root: &'a Path) -> Self {
        Self::with_top(
            root,
            Folder::existing(root, PathBuf::new(), Spelling::for_folder(root)),
            true,
        )
    }

    /// The tree that would be made if `root` were empty. It leaves the host alone.
    #[cfg(target_os = "linux")]
    pub fn imagined(root: &'a Path) -> Self {
        Self::with_top(root, Folder::default(), false)
    }

    fn with_top(root: &'a Path, mut top: Folder, is_real: bool) -> Self {
        top.taken.insert(MANIFEST.to_owned(), 1);
        Self {
            root,
            spelling: top.spelling,
            is_real,
            folders: vec![top],
            known: FxHashMap::default(),
        }
    }

    fn subfolder(&mut self, parent: usize, name: &str) -> Result<usize, String> {
        if let Some(&known) = self.folders[parent].subfolders.get(name) {
            return Ok(known);
        }
        let mut wanted = self.spelling.host_name(name);
        let mut host_parent = parent;
        if self.root.join(&self.folders[parent].path).as_os_str().len() + wanted.len()
            > LONGEST_PATH
        {
            (host_parent, wanted) = (0, self.spelling.host_name(&format!("DEEP_{name}")));
        }
        let above = &mut self.folders[host_parent];
        let folder = if above.found.remove(&wanted) {
            Folder::existing(self.root, above.path.join(wanted), self.spelling)
        } else {
            let name = above.take(&wanted);
            let path = above.path.join(name);
            if self.is_real {
                fs::create_dir(self.root.join(&path)).map_err(|cause| {
                    format!("the folder {} cannot be made: {cause}", path.display())
                })?;
            }
            Folder { path, spelling: self.spelling, ..Folder::default() }
        };
        let index = self.folders.len();
        self.folders.push(folder);
        self.folders[parent].subfolders.insert(name.to_owned(), index);
        Ok(index)
    }

    /// Makes the folder of `directory` if need be, and returns its index.
    pub fn folder(&mut self, directory: &Arc<DirectoryPath>) -> Result<usize, String> {
        if let Some(known) = self.known.get(directory) {
            return known.clone();
        }
        let made =
            directory.names().iter().try_fold(0, |parent, name| self.subfolder(parent, name));
        self.known.insert(Arc::clone(directory), made.clone());
        made
    }

    /// Makes the folder of `directory` if need be, and returns its path.
    pub fn make(&mut self, directory: &Arc<DirectoryPath>) -> Result<PathBuf, String> {
        self.folder(directory).map(|folder| self.folders[folder].path.clone())
    }

    /// The path of the folder of `directory`, if that has been made.
    pub fn made(&self, directory: &DirectoryPath) -> Option<&Path> {
        let folder = directory
            .names()
            .iter()
            .try_fold(0, |parent, name| self.folders[parent].subfolders.get(name).copied())?;
        Some(&self.folders[folder].path)
    }

    /// A free path in the folder of `directory`, for a link that is called `name`.
    pub fn reserve(
        &mut self,
        directory: &Arc<DirectoryPath>,
        name: &str,
    ) -> Result<PathBuf, String> {
        let folder = self.folder(directory)?;
        let folder = &mut self.folders[folder];
        let name = folder.take(&self.spelling.host_name(name));
        Ok(folder.path.join(name))
    }

    pub fn folder_count(&self) -> usize {
        self.folders.len()
    }

    /// Hands a folder over for its files to be named. Nothing more can be made in it.
    pub fn take_folder(&mut self, index: usize) -> Folder {
        std::mem::take(&mut self.folders[index])
    }

    /// The index of the folder of each directory that was asked for, or why it has none.
    pub fn into_known(self) -> FxHashMap<Arc<DirectoryPath>, Result<usize, String>> {
        self.known
    }
}

/// What a file is called on the host, unless that is taken. The highest version has no number.
pub fn wanted_name(file: &FileName, is_highest: bool, spelling: Spelling) -> String {
    match file.version() {
        Some(version) if !is_highest => format!("{};{version}", spelling.host_name(file.base())),
        _ => spelling.host_name(file.base()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_that_differ_only_in_case_are_kept_apart() {
        let mut folder = Folder::default();
        assert_eq!(
            ["a.b", "A.B", "a.b~3", "a.b"].map(|name| folder.take(name)),
            ["a.b", "A.B~2", "a.b~3", "a.b~4"]
        );
    }
}
