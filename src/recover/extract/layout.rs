//! Where on the host each name of a plan goes.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::folders::{FolderLink, directory_of, make_links};
use super::host_names::{Tree, wanted_name};
use super::plan::{Kind, Plan};
use super::spelling::Spelling;
use crate::catalog::Name;
use crate::vms::DirectoryPath;

/// One name of a file, and what it is called on the host.
pub struct Placed {
    pub name: Name,
    /// Its path under the output folder, or why it has none.
    pub host: Result<PathBuf, String>,
    /// Whether the name that it should have had was taken.
    pub is_renamed: bool,
}

pub struct Folder {
    /// Relative to the output folder.
    pub path: PathBuf,
    /// The names in it, other than those of directories.
    #[cfg_attr(not(target_os = "linux"), expect(dead_code, reason = "only the mount lists it"))]
    pub names: Vec<u32>,
}

/// Most paths follow from the plan, so only the others are kept.
pub struct Layout {
    pub plan: Plan,
    /// The output folder comes first, and each before those within it.
    pub folders: Vec<Folder>,
    /// The links that are not the name of a directory in the plan.
    pub other_links: Vec<FolderLink>,
    folder_of: FxHashMap<Arc<DirectoryPath>, Result<usize, String>>,
    /// The folder or link that each name of a directory became.
    of_directories: FxHashMap<u32, Result<PathBuf, String>>,
    renamed: FxHashMap<u32, String>,
    spelling: Spelling,
}

impl Layout {
    /// Makes the folders in `tree`. `make_link` gets the path of each link between them and that of
    /// its target, and returns the first.
    pub fn new(
        plan: Plan,
        mut tree: Tree<'_>,
        make_link: impl FnMut(PathBuf, &Path) -> Result<PathBuf, String>,
    ) -> Self {
        let spelling = tree.spelling;
        let mut of_directories = make_folders(&plan, &mut tree);
        let mut links = make_links(&mut tree, &plan.coverage.links, make_link);
        for file in (0..plan.files.len()).filter(|&file| plan.files[file].is_directory()) {
            for name in plan.names_of(file).skip(1) {
                if let Some(link) = links.remove(&directory_of(&plan.names.name(name))) {
                    of_directories.insert(name, link.host);
                }
            }
        }
        let mut other_links: Vec<_> = links.into_values().collect();
        other_links.sort_by_cached_key(|made| made.link.name.to_string());

        let (mut folders, mut renamed) = (Vec::new(), FxHashMap::default());
        for (index, names) in names_by_folder(&plan, &mut tree).into_iter().enumerate() {
            let mut folder = tree.take_folder(index);
            for &name in &names {
                let wanted =
                    wanted_name(&plan.names.file_name(name), plan.is_highest(name), spelling);
                let given = folder.take(&wanted);
                if given != wanted {
                    renamed.insert(name, given);
                }
            }
            folders.push(Folder { path: folder.path, names });
        }
        Self {
            plan,
            folders,
            other_links,
            folder_of: tree.into_known(),
            of_directories,
            renamed,
            spelling,
        }
    }

    /// What a name that is not a directory's is called within its folder.
    pub fn host_name(&self, name: u32) -> String {
        match self.renamed.get(&name) {
            Some(given) => given.clone(),
            None => wanted_name(
                &self.plan.names.file_name(name),
                self.plan.is_highest(name),
                self.spelling,
            ),
        }
    }

    /// The path of a name under the output folder, or why it has none.
    pub fn host_path(&self, name: u32) -> Result<PathBuf, String> {
        if let Some(host) = self.of_directories.get(&name) {
            return host.clone();
        }
        let folder = self.folder_of[self.plan.names.directory(name)].clone()?;
        Ok(self.folders[folder].path.join(self.host_name(name)))
    }

    pub fn placed(&self, name: u32) -> Placed {
        Placed {
            name: self.plan.names.name(name),
            host: self.host_path(name),
            is_renamed: self.renamed.contains_key(&name),
        }
    }
}

/// Makes the folder of each file and directory, and returns those of the directories.
fn make_folders(plan: &Plan, tree: &mut Tree<'_>) -> FxHashMap<u32, Result<PathBuf, String>> {
    let links = &plan.coverage.links;
    let targets: FxHashMap<_, _> =
        links.iter().map(|link| (directory_of(&link.name), &link.target)).collect();
    let mut of_directories = FxHashMap::default();
    for (index, file) in plan.files.iter().enumerate() {
        for name in plan.names_of(index) {
            if file.is_directory() {
                let own = directory_of(&plan.names.name(name));
                of_directories.insert(name, tree.make(targets.get(&own).copied().unwrap_or(&own)));
            } else {
                // The tree remembers a failure, which is reported with each file.
                let _ = tree.folder(plan.names.directory(name));
            }
        }
    }
    of_directories
}

/// The names that go into each folder. Those of live files come first, to have the first choice.
fn names_by_folder(plan: &Plan, tree: &mut Tree<'_>) -> Vec<Vec<u32>> {
    let mut by_folder = vec![Vec::new(); tree.folder_count()];
    for kind in [Kind::LiveFile, Kind::OtherFile] {
        for (index, file) in plan.files.iter().enumerate() {
            if file.kind != kind {
                continue;
            }
            for name in plan.names_of(index) {
                if let Ok(folder) = tree.folder(plan.names.directory(name)) {
                    by_folder[folder].push(name);
                }
            }
        }
    }
    by_folder
}
