//! What a kind of medium must supply to be a catalog.

use std::ops::Range;
use std::sync::Arc;

use rangemap::RangeSet;
use rustc_hash::FxHashMap;

use super::{Contents, Doubt, Error, File, Key, Name};
use crate::device::Lbn;
use crate::ods2::{Extent, FileId, Slot, Span, Vbn};
use crate::progress::{Cancelled, Progress};
use crate::vms::DirectoryPath;

pub type Visitor<'a> = &'a mut dyn FnMut(&File) -> Result<(), Cancelled>;
/// Adds the line for a file to a text, given the LBN of its header.
pub type Renderer<'a> = &'a (dyn Fn(FileId, Lbn, &Name, &mut String) + Sync);
pub type Lister<'a> = &'a mut dyn FnMut(Listed<'_>) -> Result<(), Cancelled>;

pub enum Listed<'a> {
    File(&'a File),
    /// What the renderer made of some live files that have one name each.
    Lines {
        count: usize,
        text: &'a str,
    },
}

/// What a visit could not read, so that there may be files which it did not show.
#[derive(Debug, Default)]
pub struct Unread {
    /// The RVN and file numbers of header slots.
    pub headers: Vec<(u8, Range<u32>)>,
    /// Any other reasons, such as the lost blocks of a save set.
    pub losses: Vec<String>,
}

impl Unread {
    pub fn has_header(&self, id: FileId) -> bool {
        self.headers.iter().any(|(rvn, numbers)| *rvn == id.rvn && numbers.contains(&id.number))
    }
}

/// A further entry of a directory.
#[derive(Debug, Clone)]
pub struct DirectoryAlias {
    /// `[SYS0]SYSCOMMON.DIR;1`.
    pub name: Name,
    /// The primary path of the directory that it leads to.
    pub target: Arc<DirectoryPath>,
}

/// Tests of where a file lies. One of its headers must pass them all.
#[derive(Debug, Clone, Default)]
pub struct MapTest {
    /// It maps a block of each of these, which are by RVN.
    pub blocks: Vec<FxHashMap<u8, RangeSet<Lbn>>>,
    pub placement: bool,
    /// Whether one file is all that is wanted.
    pub first_only: bool,
}

impl MapTest {
    pub fn is_set(&self) -> bool {
        self.placement || !self.blocks.is_empty()
    }
}

/// A volume, a scanned disk, or anything else that holds named files.
///
/// The names of a file use the primary path of their directory. The selector works out what else
/// that directory is called from [`Self::directory_aliases`].
pub trait Source: Send + Sync {
    /// Shows every file once, whatever its state, in the order in which they are stored.
    fn visit(&self, progress: &dyn Progress, visit: Visitor<'_>) -> Result<Unread, Error>;

    /// A visit for a long listing, in which a source may `render` files on several threads.
    fn list(
        &self,
        progress: &dyn Progress,
        _render: Option<Renderer<'_>>,
        list: Lister<'_>,
    ) -> Result<Unread, Error> {
        self.visit(progress, &mut |file| list(Listed::File(file)))
    }

    /// A file that a visit has shown, with all of its names. It is not asked for one that is missing.
    fn file(&self, key: Key, progress: &dyn Progress) -> Result<File, Error>;

    /// The bytes of a file, and all that is known against them.
    fn open(&self, file: &File, span: Span, progress: &dyn Progress) -> Result<Contents, Error>;

    /// How many bytes the medium has, which bounds what its files can honestly add up to.
    fn capacity(&self) -> u64;

    /// Whether it is a real drive, which several readers at once would make seek.
    fn is_physical(&self) -> bool;

    fn directory_aliases(&self, _: &dyn Progress) -> Result<Vec<DirectoryAlias>, Error> {
        Ok(Vec::new())
    }

    /// Every version of `base` in the directory `levels`, each under that name alone, if the source
    /// can find them quickly and has no doubt of the answer. Both are in upper case.
    fn look_up(&self, _levels: &[String], _base: &str) -> Option<Vec<File>> {
        None
    }

    /// Shows at least the files that have the number of `id`.
    fn visit_numbered(
        &self,
        _id: FileId,
        progress: &dyn Progress,
        visit: Visitor<'_>,
    ) -> Result<Unread, Error> {
        self.visit(progress, visit)
    }

    /// Shows the files that pass `test`, and may stop early when `visit` does.
    fn visit_mapping(
        &self,
        _test: &MapTest,
        _: &dyn Progress,
        _visit: Visitor<'_>,
    ) -> Result<Unread, Error> {
        Err(Error::NoMap)
    }

    /// Gets ready for many files to be opened, perhaps on several threads. Doubts that take a pass
    /// over the whole medium to find are found from then on.
    fn survey(&self, _: &dyn Progress) -> Result<(), Error> {
        Ok(())
    }

    /// What can be said against a file without reading it.
    fn doubts(&self, file: &File, progress: &dyn Progress) -> Result<Vec<Doubt>, Error> {
        Ok(self.open(file, Span::Contents, progress)?.doubts())
    }

    /// The bytes of each access control entry.
    fn access_entries(&self, _file: &File) -> Vec<Vec<u8>> {
        Vec::new()
    }

    /// The ODS-2 or ODS-5 headers of a file, if it has any.
    fn headers(&self, _file: &File) -> Vec<Slot> {
        Vec::new()
    }

    /// False if the map of a live file is partly a guess.
    fn trusts_map(&self, _file: &File) -> bool {
        true
    }

    /// Each extent of a file, with its first VBN and its volume.
    fn extents(&self, _file: &File) -> Vec<(Vbn, u8, Extent)> {
        Vec::new()
    }
}
