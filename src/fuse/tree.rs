//! The folders, files and links that EXTRACT would make, each with a lasting inode number.

use std::borrow::Cow;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use fuser::INodeNo;
use rustc_hash::FxHashMap;

use crate::catalog::{self, Selector, Source};
use crate::progress::Progress;
use crate::recover::extract::{self, Layout, Plan, named_path, way_to};

/// An entry of a folder, by its index among its kind.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Node {
    Folder(u32),
    /// An alias of a directory.
    FolderLink(u32),
    /// A name in the plan: a file, or an alias of one.
    Name(u32),
}

impl Node {
    pub const ROOT: Self = Self::Folder(0);
    const KINDS: u64 = 3;

    pub fn inode(self) -> INodeNo {
        let (kind, index) = match self {
            Self::Folder(index) => (0, index),
            Self::FolderLink(index) => (1, index),
            Self::Name(index) => (2, index),
        };
        INodeNo(INodeNo::ROOT.0 + u64::from(index) * Self::KINDS + kind)
    }

    /// The kernel only uses numbers that it has been given.
    pub fn of(inode: INodeNo) -> Self {
        let number = inode.0 - INodeNo::ROOT.0;
        let index = (number / Self::KINDS) as u32;
        match number % Self::KINDS {
            0 => Self::Folder(index),
            1 => Self::FolderLink(index),
            _ => Self::Name(index),
        }
    }
}

#[derive(Default)]
struct Folder {
    parent: u32,
    /// The index in the plan of the directory file that it stands for.
    directory: Option<usize>,
    /// Its subfolders, and links to folders.
    branches: Vec<Node>,
    /// Every entry, in the order of their names.
    entries: OnceLock<Vec<Node>>,
}

struct FolderLink {
    path: PathBuf,
    target: u32,
}

pub struct Tree {
    pub layout: Layout,
    folders: Vec<Folder>,
    links: Vec<FolderLink>,
}

fn last_part(path: &Path) -> Cow<'_, str> {
    path.file_name().unwrap_or_default().to_string_lossy()
}

impl Tree {
    /// `root` is where it is mounted, which decides how deep a path may go.
    pub fn new(
        source: &dyn Source,
        selector: &Selector,
        root: &Path,
        progress: &dyn Progress,
    ) -> Result<Self, catalog::Error> {
        source.survey(progress)?;
        let (plan, mut made) = (Plan::new(source, selector, progress)?, Vec::new());
        let layout = Layout::new(plan, extract::Tree::imagined(root), |link, target| {
            made.push((link.clone(), target.to_owned()));
            Ok(link)
        });

        let paths = || layout.folders.iter().map(|folder| folder.path.as_path());
        let index_of: FxHashMap<_, _> = paths().zip(0u32..).collect();
        let mut folders: Vec<_> = paths().map(|_| Folder::default()).collect();
        for (path, index) in paths().zip(0..) {
            if let Some(parent) = path.parent() {
                folders[index as usize].parent = index_of[parent];
                folders[index_of[parent] as usize].branches.push(Node::Folder(index));
            }
        }
        let mut links = Vec::new();
        for ((path, target), index) in made.into_iter().zip(0..) {
            let parent = index_of[path.parent().unwrap_or(Path::new(""))];
            folders[parent as usize].branches.push(Node::FolderLink(index));
            links.push(FolderLink { path, target: index_of[target.as_path()] });
        }
        for (index, file) in layout.plan.files.iter().enumerate() {
            if file.is_directory()
                && let Ok(path) = layout.host_path(file.main_name)
                && let Some(&folder) = index_of.get(path.as_path())
            {
                folders[folder as usize].directory.get_or_insert(index);
            }
        }
        Ok(Self { layout, folders, links })
    }

    pub fn plan(&self) -> &Plan {
        &self.layout.plan
    }

    /// The index in the plan of the file that has a name.
    pub fn file_of(&self, name: u32) -> usize {
        self.plan().files.partition_point(|file| file.main_name <= name) - 1
    }

    pub fn directory_of(&self, folder: u32) -> Option<usize> {
        self.folders[folder as usize].directory
    }

    pub fn parent(&self, folder: u32) -> Node {
        Node::Folder(self.folders[folder as usize].parent)
    }

    pub fn name(&self, node: Node) -> Cow<'_, str> {
        match node {
            Node::Folder(index) => last_part(&self.layout.folders[index as usize].path),
            Node::FolderLink(index) => last_part(&self.links[index as usize].path),
            Node::Name(name) => self.layout.host_name(name).into(),
        }
    }

    pub fn entries(&self, index: u32) -> &[Node] {
        let folder = &self.folders[index as usize];
        folder.entries.get_or_init(|| {
            let names = self.layout.folders[index as usize].names.iter().copied().map(Node::Name);
            let mut entries: Vec<_> = folder.branches.iter().copied().chain(names).collect();
            entries.sort_by_cached_key(|&node| self.name(node));
            entries
        })
    }

    pub fn find(&self, folder: u32, name: &str) -> Option<Node> {
        let entries = self.entries(folder);
        entries.binary_search_by(|&node| (*self.name(node)).cmp(name)).ok().map(|at| entries[at])
    }

    /// What a link to a folder holds.
    pub fn way_to_folder(&self, link: u32) -> PathBuf {
        let FolderLink { path, target } = &self.links[link as usize];
        way_to(path, &self.layout.folders[*target as usize].path)
    }

    /// What the link holds that stands for a further name of a file.
    pub fn way_to_file(&self, alias: u32) -> Option<PathBuf> {
        let main = self.plan().files[self.file_of(alias)].main_name;
        Some(way_to(&self.layout.host_path(alias).ok()?, &self.layout.host_path(main).ok()?))
    }

    /// Whether a symbolic link of VMS with this name leads into a folder of the tree. It may pass
    /// through other links, since none of those leads out either.
    pub fn keeps_within(&self, name: u32, target: &str) -> bool {
        let link = self.layout.host_path(name).ok();
        let Some(named) = link.and_then(|link| named_path(&link, target)) else { return false };
        let mut folder = 0;
        for step in named.parent().into_iter().flatten() {
            folder = match self.find(folder, &step.to_string_lossy()) {
                Some(Node::Folder(index)) => index,
                Some(Node::FolderLink(index)) => self.links[index as usize].target,
                Some(Node::Name(_)) => return true,
                None => return false,
            };
        }
        true
    }
}
