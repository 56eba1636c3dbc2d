//! Answers the kernel.

use std::ffi::OsStr;
use std::io;
use std::os::unix::ffi::OsStrExt;
use std::sync::Arc;
use std::time::{Duration, SystemTime};

use fuser::{
    Errno, FileAttr, FileHandle, FileType, Filesystem, FopenFlags, Generation, INodeNo, InitFlags,
    KernelConfig, LockOwner, OpenFlags, ReplyAttr, ReplyData, ReplyDirectory, ReplyEntry,
    ReplyOpen, ReplyStatfs, ReplyXattr, Request,
};
use rustix::process::{getgid, getuid};

use super::attributes::PREFIX;
use super::tree::Node;
use super::view::{Status, View};
use crate::device::BLOCK_SIZE;

/// Nothing changes, so the kernel may keep what it is told.
const LIFETIME: Duration = Duration::from_secs(365 * 24 * 60 * 60);
const BEST_TRANSFER: u32 = 128 << 10;
const LONGEST_NAME: u32 = 255;

pub struct Requests {
    view: Arc<View>,
    /// The time of whatever has none of its own.
    mounted: SystemTime,
    user: u32,
    group: u32,
    /// Whether the kernel can open and close files by itself, which halves the requests.
    skips_open: bool,
}

fn folder_of(inode: INodeNo) -> Result<u32, Errno> {
    match Node::of(inode) {
        Node::Folder(folder) => Ok(folder),
        _ => Err(Errno::ENOTDIR),
    }
}

/// A caller first asks for the length, by offering no room.
fn reply_within(room: u32, value: Result<Vec<u8>, Errno>, reply: ReplyXattr) {
    match value {
        Ok(value) if room == 0 => reply.size(value.len() as u32),
        Ok(value) if value.len() <= room as usize => reply.data(&value),
        Ok(_) => reply.error(Errno::ERANGE),
        Err(error) => reply.error(error),
    }
}

impl Requests {
    pub fn new(view: Arc<View>) -> Self {
        let (user, group) = (getuid().as_raw(), getgid().as_raw());
        Self { view, mounted: SystemTime::now(), user, group, skips_open: false }
    }

    fn status(&self, node: Node) -> Result<FileAttr, Errno> {
        let Status { kind, size, modified } = self.view.status(node)?;
        let time = modified.unwrap_or(self.mounted);
        Ok(FileAttr {
            ino: node.inode(),
            size,
            blocks: size.div_ceil(BLOCK_SIZE as u64),
            atime: time,
            mtime: time,
            ctime: time,
            crtime: time,
            kind,
            perm: match kind {
                FileType::Directory => 0o700,
                FileType::Symlink => 0o777,
                _ => 0o600,
            },
            // For a folder, this tells `find` that its subfolders are not counted.
            nlink: 1,
            uid: self.user,
            gid: self.group,
            rdev: 0,
            blksize: BEST_TRANSFER,
            flags: 0,
        })
    }

    fn find(&self, parent: INodeNo, name: &OsStr) -> Result<Node, Errno> {
        let (tree, folder) = (self.view.tree()?, folder_of(parent)?);
        name.to_str().and_then(|name| tree.find(folder, name)).ok_or(Errno::ENOENT)
    }

    /// Adds the entries that come after the first `passed`, until `reply` is full.
    fn list(&self, inode: INodeNo, passed: u64, reply: &mut ReplyDirectory) -> Result<(), Errno> {
        let (tree, folder) = (self.view.tree()?, folder_of(inode)?);
        let dots = [(".", Node::Folder(folder)), ("..", tree.parent(folder))];
        let entries = tree.entries(folder);
        for at in passed as usize..dots.len() + entries.len() {
            let (name, node) = match dots.get(at) {
                Some(&(name, node)) => (name.into(), node),
                None => (tree.name(entries[at - dots.len()]), entries[at - dots.len()]),
            };
            let Some(kind) = self.view.kind(tree, node) else { continue };
            let is_full = reply.add(node.inode(), at as u64 + 1, kind, &*name);
            if is_full {
                break;
            }
        }
        Ok(())
    }

    fn attribute(&self, inode: INodeNo, name: &OsStr) -> Result<Vec<u8>, Errno> {
        let wanted = name.to_str().and_then(|name| name.strip_prefix(PREFIX));
        let wanted = wanted.ok_or(Errno::ENODATA)?;
        let all = self.view.attributes(Node::of(inode))?;
        let (_, value) = all.into_iter().find(|(key, _)| key == wanted).ok_or(Errno::ENODATA)?;
        Ok(value.into_bytes())
    }
}

/// There is no `readdirplus`: it would convert each text file of a folder just to list the names.
impl Filesystem for Requests {
    fn init(&mut self, _: &Request, config: &mut KernelConfig) -> io::Result<()> {
        self.skips_open = config.add_capabilities(InitFlags::FUSE_NO_OPEN_SUPPORT).is_ok();
        for wish in [InitFlags::FUSE_PARALLEL_DIROPS, InitFlags::FUSE_CACHE_SYMLINKS] {
            // An older kernel is only slower.
            let _ = config.add_capabilities(wish);
        }
        Ok(())
    }

    fn lookup(&self, _: &Request, parent: INodeNo, name: &OsStr, reply: ReplyEntry) {
        match self.find(parent, name).and_then(|node| self.status(node)) {
            Ok(status) => reply.entry(&LIFETIME, &status, Generation(0)),
            Err(error) => reply.error(error),
        }
    }

    fn getattr(&self, _: &Request, inode: INodeNo, _: Option<FileHandle>, reply: ReplyAttr) {
        match self.status(Node::of(inode)) {
            Ok(status) => reply.attr(&LIFETIME, &status),
            Err(error) => reply.error(error),
        }
    }

    fn readlink(&self, _: &Request, inode: INodeNo, reply: ReplyData) {
        match self.view.link(Node::of(inode)) {
            Ok(Some(target)) => reply.data(target.as_os_str().as_bytes()),
            Ok(None) => reply.error(Errno::EINVAL),
            Err(error) => reply.error(error),
        }
    }

    fn open(&self, _: &Request, _: INodeNo, _: OpenFlags, _: bool, reply: ReplyOpen) {
        if self.skips_open {
            reply.error(Errno::ENOSYS);
        } else {
            reply.opened(FileHandle(0), FopenFlags::FOPEN_KEEP_CACHE);
        }
    }

    fn read(
        &self,
        _: &Request,
        inode: INodeNo,
        _: FileHandle,
        offset: u64,
        size: u32,
        _: OpenFlags,
        _: Option<LockOwner>,
        reply: ReplyData,
    ) {
        match self.view.read(Node::of(inode), offset..offset.saturating_add(size.into())) {
            Ok(bytes) => reply.data(&bytes),
            Err(error) => reply.error(error),
        }
    }

    fn opendir(&self, _: &Request, _: INodeNo, _: OpenFlags, reply: ReplyOpen) {
        reply.opened(FileHandle(0), FopenFlags::FOPEN_CACHE_DIR | FopenFlags::FOPEN_KEEP_CACHE);
    }

    fn readdir(
        &self,
        _: &Request,
        inode: INodeNo,
        _: FileHandle,
        offset: u64,
        mut reply: ReplyDirectory,
    ) {
        match self.list(inode, offset, &mut reply) {
            Ok(()) => reply.ok(),
            Err(error) => reply.error(error),
        }
    }

    fn statfs(&self, _: &Request, _: INodeNo, reply: ReplyStatfs) {
        let (blocks, unit) =
            (self.view.files.source.capacity() / BLOCK_SIZE as u64, BLOCK_SIZE as u32);
        reply.statfs(blocks, 0, 0, 0, 0, unit, LONGEST_NAME, unit);
    }

    fn getxattr(&self, _: &Request, inode: INodeNo, name: &OsStr, room: u32, reply: ReplyXattr) {
        reply_within(room, self.attribute(inode, name), reply);
    }

    fn listxattr(&self, _: &Request, inode: INodeNo, room: u32, reply: ReplyXattr) {
        let names = self.view.attributes(Node::of(inode)).map(|all| {
            all.iter().map(|(key, _)| format!("{PREFIX}{key}\0")).collect::<String>().into_bytes()
        });
        reply_within(room, names, reply);
    }
}
