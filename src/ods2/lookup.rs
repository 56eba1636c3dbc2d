//! Finds one name in a directory as VMS does, by relying on the order of its entries.

use super::directory::for_each_record;
use super::{DirectoryEntry, FileId, Slot, VolumeSet};
use crate::device::{BlockDevice, Lbn};
use crate::vms::folded;

impl VolumeSet {
    /// The entries whose `NAME.TYPE` is `base` in any case. None if a block on the way is unsound.
    pub(crate) fn look_up(&self, directory: &Slot, base: &str) -> Option<Vec<DirectoryEntry>> {
        let (file, wanted) = (self.blocks_of(&self.chain(directory)), folded(base));
        let used = directory.header.attributes().used_blocks().min(file.plausible_blocks());
        // Gives the name that a block ends with, and adds the wanted entries in it to `found`.
        let read = |block: u64, found: &mut Vec<DirectoryEntry>| {
            let mut last = None;
            let block = file.read_block(Lbn(block)).ok()?;
            let parsed = for_each_record(&block, |record| {
                if *last.insert(folded(&record.base())) == wanted {
                    found.extend(record.entries());
                }
            });
            parsed.ok().and(last)
        };
        let (mut low, mut high) = (0, used);
        while low < high {
            let middle = low.midpoint(high);
            if read(middle, &mut Vec::new())? < wanted {
                low = middle + 1;
            } else {
                high = middle;
            }
        }
        let mut found = Vec::new();
        for block in low..used {
            if read(block, &mut found)? > wanted {
                break;
            }
            if found.len() > usize::from(DirectoryEntry::HIGHEST_VERSION) {
                return None;
            }
        }
        Some(found)
    }

    /// The valid primary header that an entry of `directory` names.
    pub(crate) fn entered_file(&self, directory: &Slot, entry: &DirectoryEntry) -> Option<Slot> {
        let id = entry.id.seen_from(directory.id.rvn);
        self.slot(id).ok().filter(|slot| slot.id == id && slot.is_live() && slot.is_primary())
    }

    /// The directory that `levels` lead to from the master directory, and their spelling on the disk.
    pub(crate) fn look_up_directory(&self, levels: &[String]) -> Option<(Slot, Vec<String>)> {
        let mut directory = self.slot(FileId::MASTER_DIRECTORY).ok().filter(Slot::is_live)?;
        let mut spelled = Vec::new();
        for level in levels {
            let [entry] = &self.look_up(&directory, &format!("{level}.DIR"))?[..] else {
                return None;
            };
            directory =
                self.entered_file(&directory, entry).filter(|slot| slot.header.is_directory())?;
            spelled.push(entry.name.stem().to_owned());
        }
        Some((directory, spelled))
    }
}
