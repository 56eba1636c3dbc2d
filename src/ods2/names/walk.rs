//! Reads each directory of a volume set once, however many entries lead to it.

use std::num::NonZeroU16;

use rustc_hash::FxHashMap;

use super::entries::{Entries, Entry, name_hash};
use crate::ods2::directory::BlocksSeen;
use crate::ods2::{
    Directory, FileId, Generation, HeaderState, IndexBitmap, Slot, Volume, VolumeSet,
};
use crate::progress::{Cancelled, Position, Progress};
use crate::vms::FileName;

/// Up to this many headers without an entry are read singly; for more, the index file is scanned.
const MOST_READ_SINGLY: usize = 1000;

/// An entry that is called `NAME.DIR;1`.
#[derive(Clone)]
pub struct Branch {
    /// The place in the walk of the directory that holds it.
    pub parent: usize,
    pub name: FileName,
    pub id: FileId,
}

pub struct Walked {
    pub slot: Slot,
    pub is_sound: bool,
}

pub struct Walk {
    /// Breadth first from the master directory, then those that it does not lead to.
    pub directories: Vec<Walked>,
    pub places: FxHashMap<(FileId, Generation), usize>,
    pub branches: Vec<Branch>,
    pub entries: Entries,
    /// How many of the directories have been read.
    done: usize,
    seen: BlocksSeen,
}

fn is_readable_directory(slot: &Slot) -> bool {
    slot.state == HeaderState::Valid && slot.is_primary() && slot.header.is_directory()
}

impl Walk {
    pub fn of(set: &VolumeSet, progress: &dyn Progress) -> Result<Self, Cancelled> {
        let mut walk = Self {
            directories: Vec::new(),
            places: FxHashMap::default(),
            branches: Vec::new(),
            entries: Entries::for_set(set),
            done: 0,
            seen: BlocksSeen::default(),
        };
        for volume in set.members() {
            if let Some(master) =
                volume.slot(FileId::MASTER_DIRECTORY.number).ok().filter(Slot::is_live)
            {
                walk.queue(master);
            }
        }
        walk.read_queued(set, progress)?;
        let mut unreached = Vec::new();
        for volume in set.members() {
            unreached.extend(walk.unreached(volume, progress)?);
        }
        // A block that two generations claim holds the entries of the later one.
        unreached.sort_by_key(|slot| slot.generation);
        for slot in unreached {
            walk.queue(slot);
            walk.read_queued(set, progress)?;
        }
        Ok(walk)
    }

    fn queue(&mut self, slot: Slot) {
        let key = (slot.id, slot.generation);
        if is_readable_directory(&slot) && !self.places.contains_key(&key) {
            self.places.insert(key, self.directories.len());
            self.directories.push(Walked { slot, is_sound: false });
        }
    }

    fn read_queued(&mut self, set: &VolumeSet, progress: &dyn Progress) -> Result<(), Cancelled> {
        while let Some(slot) = self.directories.get(self.done).map(|next| next.slot.clone()) {
            progress.step(
                Position::File(slot.id.number),
                self.done as u64,
                self.directories.len() as u64,
            )?;
            let first_branch = self.branches.len();
            self.directories[self.done].is_sound = self.read(set, &slot).is_sound();
            self.done += 1;
            for branch in first_branch..self.branches.len() {
                let id = self.branches[branch].id;
                if !self.places.contains_key(&(id, slot.generation))
                    && let Some(below) = set.follow_to_directory(&slot, id)
                    && below.generation == slot.generation
                {
                    self.queue(below);
                }
            }
        }
        Ok(())
    }

    fn read(&mut self, set: &VolumeSet, slot: &Slot) -> Directory {
        let (file, used) =
            (set.blocks_of(&set.chain(slot)), slot.header.attributes().used_blocks());
        Directory::survey(&file, used, &mut self.seen, |(rvn, lbn), record| {
            let (base, volume) = (record.base(), NonZeroU16::MIN.saturating_add(rvn.into()));
            let is_branch = base
                .as_bytes()
                .last_chunk::<4>()
                .is_some_and(|end| end.eq_ignore_ascii_case(b".DIR"));
            for (version, id) in record.versions() {
                let id = id.seen_from(slot.id.rvn);
                let hash = name_hash(&base, version);
                self.entries.add(
                    id,
                    Entry {
                        directory: self.done as u32,
                        hash,
                        sequence: id.sequence,
                        lbn: lbn.0 as u32,
                        volume,
                    },
                );
                if is_branch && version == 1 {
                    self.branches.push(Branch {
                        parent: self.done,
                        name: FileName::with_version(&base, 1),
                        id,
                    });
                }
            }
        })
    }

    /// The headers of `volume` that may be directories which no entry has led to.
    fn unreached(&self, volume: &Volume, progress: &dyn Progress) -> Result<Vec<Slot>, Cancelled> {
        if let Some(found) = volume.found() {
            let directories = found.all().iter().filter(|found| found.is_directory);
            return Ok(directories.filter_map(|found| volume.read_found(found).ok()).collect());
        }
        if let Some(numbers) = self.marked_without_entry(volume) {
            return Ok(numbers.into_iter().filter_map(|number| volume.slot(number).ok()).collect());
        }
        let mut directories = Vec::new();
        volume.for_each_slot(progress, |slot| {
            if is_readable_directory(slot) {
                directories.push(slot.clone());
            }
            Ok::<(), Cancelled>(())
        })?;
        Ok(directories)
    }

    /// The file numbers that are in use but in no directory, if they are few and the bitmap can be believed.
    fn marked_without_entry(&self, volume: &Volume) -> Option<Vec<u32>> {
        let bitmap = IndexBitmap::read(&**volume.device(), volume.home()?);
        let is_believable = bitmap.unreadable().is_empty()
            && bitmap.in_use(FileId::MASTER_DIRECTORY.number)
            && !self.directories.is_empty()
            && self.directories.iter().all(|directory| directory.is_sound);
        let numbers: Vec<_> = (1..=bitmap.highest())
            .filter(|&number| {
                bitmap.in_use(number) && !self.entries.has_number(volume.rvn(), number)
            })
            .take(MOST_READ_SINGLY + 1)
            .collect();
        (is_believable && numbers.len() <= MOST_READ_SINGLY).then_some(numbers)
    }
}
