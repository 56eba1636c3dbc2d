//! The files of one save set.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::blocks::{doubt_about, open_device};
use super::saved_directories::{self, Entries};
use crate::catalog::{
    Contents, DirectoryAlias, Doubt, Error, File, Key, Name, Source, State, Unread, Visitor,
};
use crate::device::{BLOCK_SIZE, BlockDevice, Lbn};
use crate::ods2::{FileId, Span, lost_directory, packed_access_entries};
use crate::progress::{Position, Progress};
use crate::saveset::{Provenance, SaveSet, SavedFile};
use crate::vms::{DirectoryPath, FileName};

const BLOCK: u64 = BLOCK_SIZE as u64;
/// Places that are not those of saved files.
const DISK_IMAGE: u64 = u32::MAX as u64;
const MISSING: u64 = DISK_IMAGE - 1;

pub struct SetSource {
    pub set: SaveSet,
    /// The directory that it is, if it has others beside it.
    pub top: Option<String>,
    /// The directory of each file.
    directories: Vec<Arc<DirectoryPath>>,
    entries: Entries,
}

impl SetSource {
    pub fn new(set: SaveSet, top: Option<String>) -> Self {
        let (mut known, lost) = (FxHashMap::default(), Arc::new(lost_directory()));
        let under_top = |path: &Arc<DirectoryPath>| match &top {
            Some(top) => {
                Arc::new(DirectoryPath::new([std::slice::from_ref(top), path.names()].concat()))
            }
            None => Arc::clone(path),
        };
        let directory = |file: &SavedFile| {
            let path = file.directory.as_ref().unwrap_or(&lost);
            Arc::clone(known.entry(Arc::clone(path)).or_insert_with(|| under_top(path)))
        };
        let directories: Vec<_> = set.files().iter().map(directory).collect();
        let entries = saved_directories::read(&set, &directories);
        Self { set, top, directories, entries }
    }

    /// The disk of a /PHYSICAL set as a file, for when the set is not selected alone.
    fn disk_image(&self) -> Option<File> {
        let blocks = self.set.disk()?.blocks();
        let directory = Arc::new(DirectoryPath::new(Vec::from_iter(self.top.clone())));
        let name = Name::new(directory, FileName::new("PHYSICAL.DSK;1"));
        let mut file =
            File { place: DISK_IMAGE, ..File::new(name, FileId::default(), State::Live) };
        file.attributes.set_sizes(blocks as u32, blocks * BLOCK);
        Some(file)
    }

    fn file_at(&self, index: usize) -> File {
        let saved = &self.set.files()[index];
        let name = Name::new(Arc::clone(&self.directories[index]), saved.name.clone());
        let (record, mut attributes) = (&saved.record, saved.record.attributes);
        if saved.provenance == Provenance::BlockHeader {
            attributes.set_sizes(saved.length().div_ceil(BLOCK) as u32, saved.length());
        }
        let state =
            if saved.provenance == Provenance::Record { State::Live } else { State::Damaged };
        File {
            aliases: self.entries.aliases.get(&index).cloned().unwrap_or_default(),
            is_directory: saved.is_directory(),
            is_reserved: record.is_reserved(),
            attributes,
            owner: record.owner,
            protection: record.protection,
            characteristics: record.characteristics,
            revision: record.revision,
            dates: [record.created, record.revised, record.expires, record.backed_up],
            back_link: record.back_link,
            place: index as u64,
            ..File::new(name, record.id, state)
        }
    }

    fn saved(&self, file: &File) -> Result<&SavedFile, Error> {
        self.set
            .files()
            .get(file.place as usize)
            .ok_or_else(|| Error::NotFound(file.name.to_string()))
    }

    /// What the set as a whole may have lost, each as a clause.
    pub fn losses(&self) -> Vec<String> {
        let name = self.set.identity.name();
        let lost = self.set.findings.iter().filter(|finding| finding.is_loss());
        let obstacle = self.set.obstacle.map(|obstacle| obstacle.to_string());
        lost.map(ToString::to_string)
            .chain(obstacle)
            .map(|loss| format!("save set {name}: {loss}"))
            .collect()
    }
}

impl Source for SetSource {
    fn visit(&self, progress: &dyn Progress, visit: Visitor<'_>) -> Result<Unread, Error> {
        let files = self.set.files();
        for (index, saved) in files.iter().enumerate().filter(|(_, saved)| saved.data_of.is_none())
        {
            visit(&self.file_at(index))?;
            if index % 256 == 0 {
                progress.step(
                    Position::File(saved.record.id.number),
                    index as u64,
                    files.len() as u64,
                )?;
            }
        }
        for (id, name) in &self.entries.missing {
            let is_directory = name.file.names_a_directory();
            visit(&File {
                is_directory,
                place: MISSING,
                ..File::new(name.clone(), *id, State::Missing)
            })?;
        }
        if let Some(image) = self.disk_image() {
            visit(&image)?;
        }
        Ok(Unread { losses: self.losses(), ..Unread::default() })
    }

    fn file(&self, key: Key, _: &dyn Progress) -> Result<File, Error> {
        let index = Some(key.place as usize).filter(|&index| index < self.directories.len());
        let file = index.map(|index| self.file_at(index)).or_else(|| self.disk_image());
        file.ok_or_else(|| Error::NotFound(key.id.to_string()))
    }

    fn open(&self, file: &File, span: Span, _: &dyn Progress) -> Result<Contents, Error> {
        if file.place == DISK_IMAGE
            && let Some(disk) = self.set.disk()
        {
            let held = disk.blocks().min(self.set.plausible_blocks());
            let known = (held < disk.blocks()).then(|| {
                doubt_about(
                    Lbn(held)..Lbn(disk.blocks()),
                    "left out, as the save set is far too short for them",
                )
            });
            return Ok(open_device(Arc::new(disk), held * BLOCK, Vec::from_iter(known)));
        }
        let saved = self.saved(file)?;
        let (contents, is_closed_up) = (self.set.contents(saved), saved.is_closed_up);
        let held = contents.blocks() * BLOCK;
        let wanted = match span {
            _ if is_closed_up => held,
            Span::ToEndOfFile => file.attributes.byte_length(),
            Span::Contents => saved.length(),
            Span::Allocated => saved.length().max(held),
        };
        let mut known = Vec::new();
        match saved.provenance {
            Provenance::Record => {}
            Provenance::DoubtfulRecord(block) => {
                known.push(Doubt::Medium(format!("its name and length come from block {block} of the save set, which is not sound")));
            }
            Provenance::BlockHeader => known.push(Doubt::Medium(
                "its FILE record is lost, and with it its dates and its true length".into(),
            )),
        }
        if is_closed_up {
            known.push(Doubt::Medium(
                "most of it is not in the save set; the rest is given without the gaps".into(),
            ));
        }
        if saved.is_unsaved() {
            known.push(Doubt::NotSaved);
        } else if held < wanted {
            known.push(doubt_about(
                Lbn(held / BLOCK)..Lbn(wanted.div_ceil(BLOCK)),
                "not in the save set, left out",
            ));
        }
        let rebuilt = contents.rebuilt_blocks();
        let mut opened = open_device(Arc::new(contents), wanted.min(held), known);
        if let Some(first) = rebuilt.first() {
            let more = if rebuilt.len() > 1 {
                format!(" and {} more", rebuilt.len() - 1)
            } else {
                String::new()
            };
            opened.add_remark(format!(
                "it has data from block {first} of the save set{more}, rebuilt from XOR parity"
            ));
        }
        Ok(opened)
    }

    fn doubts(&self, file: &File, progress: &dyn Progress) -> Result<Vec<Doubt>, Error> {
        let mut contents = self.open(file, Span::Contents, progress)?;
        contents.note_known_gaps();
        Ok(contents.doubts())
    }

    fn capacity(&self) -> u64 {
        self.set.length()
    }

    fn is_physical(&self) -> bool {
        self.set.is_on_drive()
    }

    fn directory_aliases(&self, _: &dyn Progress) -> Result<Vec<DirectoryAlias>, Error> {
        Ok(self.entries.directory_aliases.clone())
    }

    fn access_entries(&self, file: &File) -> Vec<Vec<u8>> {
        let acl = self.saved(file).map_or(&[][..], |saved| &saved.record.acl);
        packed_access_entries(acl).map(|entry| entry.0.to_vec()).collect()
    }
}
