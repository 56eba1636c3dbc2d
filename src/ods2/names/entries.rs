//! Every directory entry of a volume set, by the file that it names.

use std::hash::BuildHasher;

use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::device::Lbn;
use crate::ods2::{FileId, VolumeSet, parse_directory_block};
use crate::vms::FileName;

/// One entry, in 16 bytes since a volume may have millions. Its name is nearly always the one in
/// the file's header, which the hash tells; otherwise it is read again.
#[derive(Debug, Clone, Copy)]
pub struct Entry {
    /// Its directory's place in the walk.
    pub directory: u32,
    pub hash: u32,
    pub sequence: u16,
    pub lbn: u32,
    /// The volume of that block, plus one, so that an absent entry takes no room of its own.
    pub volume: std::num::NonZeroU16,
}

pub fn name_hash(base: &str, version: u16) -> u32 {
    (FxBuildHasher.hash_one((base, version)) >> 16) as u32
}

impl Entry {
    pub fn is_called(&self, name: &FileName) -> bool {
        name.version().is_some_and(|version| self.hash == name_hash(name.base(), version))
    }

    /// Reads the name again, given the file number that the entry holds.
    pub fn name(&self, set: &VolumeSet, number: u32) -> Option<FileName> {
        let volume = set.member((self.volume.get() - 1) as u8).ok()?;
        let mut entries = Vec::new();
        // A malformed record comes after the entry, or that would not have been found.
        let _ = parse_directory_block(
            &volume.device().read_block(Lbn(self.lbn.into())).ok()?,
            &mut entries,
        );
        entries
            .into_iter()
            .find(|entry| entry.id.number == number && self.is_called(&entry.name))
            .map(|entry| entry.name)
    }
}

#[derive(Default)]
pub struct Entries {
    /// The first entry of each file, by RVN and file number.
    first: Vec<Vec<Option<Entry>>>,
    /// Aliases, and entries whose file number the index does not reach.
    further: FxHashMap<(u8, u32), Vec<Entry>>,
}

impl Entries {
    pub fn for_set(set: &VolumeSet) -> Self {
        let mut first = Vec::new();
        for volume in set.members() {
            let slots = match (volume.index(), volume.found()) {
                (Some(index), _) => {
                    index.slots_in_use().min(volume.present_blocks() as u32) as usize
                }
                (None, found) => found.map_or(0, |found| found.all().len()),
            };
            first.resize(usize::from(volume.rvn()), Vec::new());
            first.push(vec![None; slots + 1]);
        }
        Self { first, further: FxHashMap::default() }
    }

    pub fn add(&mut self, file: FileId, entry: Entry) {
        let volume = self.first.get_mut(usize::from(file.rvn));
        match volume.and_then(|volume| volume.get_mut(file.number as usize)) {
            Some(vacant @ None) => *vacant = Some(entry),
            _ => self.further.entry((file.rvn, file.number)).or_default().push(entry),
        }
    }

    fn numbered(&self, rvn: u8, number: u32) -> impl Iterator<Item = &Entry> + Clone {
        let first = self.first.get(usize::from(rvn)).and_then(|volume| volume.get(number as usize));
        first.into_iter().flatten().chain(self.further.get(&(rvn, number)).into_iter().flatten())
    }

    /// The entries that hold exactly this FID.
    pub fn of(&self, file: FileId) -> impl Iterator<Item = &Entry> + Clone {
        self.numbered(file.rvn, file.number).filter(move |entry| entry.sequence == file.sequence)
    }

    /// Whether every entry with the number of `file` has its sequence number too.
    pub fn agree_on(&self, file: FileId) -> bool {
        self.numbered(file.rvn, file.number).all(|entry| entry.sequence == file.sequence)
    }

    pub fn has_number(&self, rvn: u8, number: u32) -> bool {
        self.numbered(rvn, number).next().is_some()
    }

    /// Every entry, with the FID that it holds.
    pub fn iter(&self) -> impl Iterator<Item = (FileId, &Entry)> {
        let first = (0..=u8::MAX).zip(&self.first).flat_map(|(rvn, volume)| {
            (0..)
                .zip(volume)
                .filter_map(move |(number, entry)| Some(((rvn, number), entry.as_ref()?)))
        });
        let further = self
            .further
            .iter()
            .flat_map(|(&key, entries)| entries.iter().map(move |entry| (key, entry)));
        first
            .chain(further)
            .map(|((rvn, number), entry)| (FileId { number, sequence: entry.sequence, rvn }, entry))
    }
}
