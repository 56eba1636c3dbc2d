//! What each entry of the mounted folder is, and holds.

use std::ops::Range;
use std::path::PathBuf;
use std::sync::OnceLock;
use std::time::SystemTime;

use fuser::{Errno, FileType};

use super::attributes::attributes;
use super::files::Files;
use super::notice::Notice;
use super::tree::{Node, Tree};
use crate::catalog::{Doubt, Selector, States};
use crate::progress::Unwatched;
use crate::recover::extract::modified;
use crate::recover::link_target;
use crate::vms::FileSpec;

pub struct Status {
    pub kind: FileType,
    pub size: u64,
    pub modified: Option<SystemTime>,
}

/// Nothing in it changes while it is mounted.
pub struct View {
    pub files: Files,
    selector: Selector,
    root: PathBuf,
    /// None if the files cannot be listed.
    tree: OnceLock<Option<Tree>>,
}

impl View {
    pub fn new(files: Files, states: States, root: PathBuf) -> Self {
        let specs = vec![FileSpec::default().with_every_version()];
        let selector = Selector { specs, states, ..Selector::default() };
        Self { files, selector, root, tree: OnceLock::new() }
    }

    /// The first call reads every header, and others wait for it.
    pub fn tree(&self) -> Result<&Tree, Errno> {
        let read = || match Tree::new(&*self.files.source, &self.selector, &self.root, &Unwatched) {
            Ok(mut tree) => {
                self.tell_losses(&mut tree);
                Some(tree)
            }
            Err(error) => {
                self.files.tell(Notice::NoCatalog(error));
                None
            }
        };
        self.tree.get_or_init(read).as_ref().ok_or(Errno::EIO)
    }

    fn tell_losses(&self, tree: &mut Tree) {
        let plan = &mut tree.layout.plan;
        self.files.tell(Notice::Unread(std::mem::take(&mut plan.coverage.unread)));
        for (id, name) in std::mem::take(&mut plan.missing) {
            let reason = Doubt::NoHeader(id).to_string();
            self.files.tell(Notice::LeftOut { name: name.to_string(), reason });
        }
    }

    /// What the link `name` holds. None if it is a plain file.
    fn link_of(tree: &Tree, name: u32, target: Option<&str>, doubts: &[Doubt]) -> Option<PathBuf> {
        if tree.plan().files[tree.file_of(name)].main_name != name {
            return tree.way_to_file(name);
        }
        target.filter(|target| doubts.is_empty() && tree.keeps_within(name, target)).map(Into::into)
    }

    /// The kind of an entry, found without converting it. None if the folder leaves it out.
    pub fn kind(&self, tree: &Tree, node: Node) -> Option<FileType> {
        let name = match node {
            Node::Folder(_) => return Some(FileType::Directory),
            Node::FolderLink(_) => return Some(FileType::Symlink),
            Node::Name(name) => name,
        };
        // One that cannot be opened is listed, so that whoever wants it gets an error.
        let Ok((file, mut contents)) = self.files.fetch(tree.plan(), tree.file_of(name)) else {
            return Some(FileType::RegularFile);
        };
        if contents.doubts() == [Doubt::NotSaved] {
            return None;
        }
        let target = link_target(&file, &mut contents);
        let link = Self::link_of(tree, name, target.as_deref(), &contents.doubts());
        Some(if link.is_some() { FileType::Symlink } else { FileType::RegularFile })
    }

    /// What a link holds; None for anything else.
    pub fn link(&self, node: Node) -> Result<Option<PathBuf>, Errno> {
        let tree = self.tree()?;
        match node {
            Node::Folder(_) => Ok(None),
            Node::FolderLink(link) => Ok(Some(tree.way_to_folder(link))),
            Node::Name(name) => {
                let opened = self.files.open(tree.plan(), tree.file_of(name))?;
                if opened.doubts == [Doubt::NotSaved] {
                    return Err(Errno::ENOENT);
                }
                Ok(Self::link_of(tree, name, opened.link_target.as_deref(), &opened.doubts))
            }
        }
    }

    /// The index in the plan of the file or directory behind an entry.
    fn file_behind(&self, node: Node) -> Result<Option<usize>, Errno> {
        Ok(match node {
            // The root answers at once, however long the tree takes to read.
            Node::ROOT | Node::FolderLink(_) => None,
            Node::Folder(folder) => self.tree()?.directory_of(folder),
            Node::Name(name) => Some(self.tree()?.file_of(name)),
        })
    }

    pub fn status(&self, node: Node) -> Result<Status, Errno> {
        let opened = match self.file_behind(node)? {
            Some(index) => self.files.open(self.tree()?.plan(), index).map(Some),
            None => Ok(None),
        };
        if let Node::Folder(_) = node {
            // A folder still has its files if its own header cannot be read.
            let modified = opened.ok().flatten().and_then(|opened| modified(&opened.file));
            return Ok(Status { kind: FileType::Directory, size: 0, modified });
        }
        let opened = opened?;
        let modified = opened.as_ref().and_then(|opened| modified(&opened.file));
        let (kind, size) = match self.link(node)? {
            Some(target) => (FileType::Symlink, target.as_os_str().len() as u64),
            None => (FileType::RegularFile, opened.map_or(0, |opened| opened.size())),
        };
        Ok(Status { kind, size, modified })
    }

    pub fn read(&self, node: Node, wanted: Range<u64>) -> Result<Vec<u8>, Errno> {
        let Node::Name(name) = node else { return Err(Errno::EISDIR) };
        let tree = self.tree()?;
        self.files.read(tree.plan(), tree.file_of(name), wanted)
    }

    pub fn attributes(&self, node: Node) -> Result<Vec<(String, String)>, Errno> {
        let Some(index) = self.file_behind(node)? else { return Ok(Vec::new()) };
        // Linux lets no link have attributes of the user's.
        if matches!(node, Node::Name(_)) && self.link(node)?.is_some() {
            return Ok(Vec::new());
        }
        let plan = self.tree()?.plan();
        let opened = self.files.open(plan, index)?;
        let name = plan.names.name(plan.files[index].main_name);
        Ok(attributes(&*self.files.source, &name, &opened, &self.files.doubts(index, &opened)))
    }
}
