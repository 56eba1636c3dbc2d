//! The files of a tape that are not save sets.

use std::sync::Arc;

use super::blocks::open_device;
use crate::catalog::{Contents, Doubt, Error, File, Key, Name, Source, State, Unread, Visitor};
use crate::device::BlockDevice;
use crate::device::tape::{Labels, Reel, TapeFile};
use crate::ods2::{Date, FileId, Generation, Span};
use crate::progress::{Cancelled, Progress};
use crate::rms::DiskLayout;
use crate::vms::{DirectoryPath, FileName};

struct Entry {
    file: File,
    layout: Arc<DiskLayout>,
    doubts: Vec<Doubt>,
}

pub struct TapeSource {
    pub reels: Vec<Reel>,
    /// Damage to the images.
    pub faults: Vec<String>,
    /// What may be lost apart from the files that say so themselves.
    pub losses: Vec<String>,
    directory: Arc<DirectoryPath>,
    entries: Vec<Entry>,
    capacity: u64,
}

impl TapeSource {
    pub fn new(reels: Vec<Reel>, faults: Vec<String>, losses: Vec<String>) -> Self {
        Self { reels, faults, losses, directory: Arc::default(), entries: Vec::new(), capacity: 0 }
    }

    pub fn files(&self) -> usize {
        self.entries.len()
    }

    /// `position` counts the files of the tape from 1, and names one that has no label.
    pub fn add(
        &mut self,
        file: &TapeFile,
        position: u32,
        progress: &dyn Progress,
    ) -> Result<(), Cancelled> {
        let (layout, labels) = (DiskLayout::of(file, progress)?, file.labels.as_ref());
        let name = labels
            .and_then(Labels::file_name)
            .unwrap_or_else(|| FileName::new(format!("FILE{position:04}.DAT;1")));
        let id = FileId { number: position, sequence: 0, rvn: 0 };
        let mut described = File {
            attributes: layout.attributes,
            generation: if file.is_past_end { Generation::Earlier } else { Generation::Current },
            place: self.entries.len() as u64,
            ..File::new(Name::new(Arc::clone(&self.directory), name), id, State::Live)
        };
        if let Some(labels) = labels {
            described.dates[Date::Created as usize] = labels.created;
            described.dates[Date::Expires as usize] = labels.expires;
        }
        self.capacity += file.data.length();
        let doubts = file.doubts().into_iter().map(Doubt::Medium).collect();
        self.entries.push(Entry { file: described, layout: Arc::new(layout), doubts });
        Ok(())
    }

    fn entry(&self, key: Key) -> Result<&Entry, Error> {
        self.entries.get(key.place as usize).ok_or_else(|| Error::NotFound(key.id.to_string()))
    }
}

impl Source for TapeSource {
    fn visit(&self, _: &dyn Progress, visit: Visitor<'_>) -> Result<Unread, Error> {
        for entry in &self.entries {
            visit(&entry.file)?;
        }
        Ok(Unread { losses: self.losses.clone(), ..Unread::default() })
    }

    fn file(&self, key: Key, _: &dyn Progress) -> Result<File, Error> {
        Ok(self.entry(key)?.file.clone())
    }

    fn open(&self, file: &File, _: Span, _: &dyn Progress) -> Result<Contents, Error> {
        let Entry { layout, doubts, .. } = self.entry(file.key())?;
        Ok(open_device(layout.clone(), layout.attributes.byte_length(), doubts.clone()))
    }

    fn capacity(&self) -> u64 {
        self.capacity
    }

    fn is_physical(&self) -> bool {
        self.entries.first().is_some_and(|entry| entry.layout.is_physical())
    }
}
