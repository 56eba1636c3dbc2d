//! [000000]QUOTA.SYS.

use std::collections::BTreeMap;

use rangemap::RangeSet;

use super::edit::Editor;
use super::fields::fh2;
use super::{Characteristics, Error, FileId, Slot, VolumeSet};
use crate::device::{BLOCK_SIZE, BlockDevice, Lbn, read_tolerantly};
use crate::vms::Uic;
use crate::vms::bytes::long;

const RECORD_SIZE: usize = 32;
const ACTIVE: u32 = 1;
const OWNER: usize = 4;
const USAGE: usize = 8;
/// Room for a million owners.
const LARGEST_FILE_BLOCKS: u64 = 65_536;

/// The quota file, read whole.
pub struct QuotaFile {
    slot: Slot,
    bytes: Vec<u8>,
    /// Where each owner's record starts.
    records: BTreeMap<Uic, usize>,
    free_records: Vec<usize>,
    /// Its blocks that could not be read, counted from 0.
    pub unreadable: RangeSet<Lbn>,
}

impl QuotaFile {
    /// The header of the quota file, if the master directory names a live one.
    pub fn find(set: &VolumeSet) -> Option<Slot> {
        let master = set.slot(FileId::MASTER_DIRECTORY).ok().filter(|master| master.id.rvn <= 1)?;
        let entry = set
            .directory(&master)
            .entries
            .into_iter()
            .find(|entry| entry.name.as_str() == "QUOTA.SYS;1")?;
        let id = entry.id.seen_from(master.id.rvn);
        set.slot(id).ok().filter(|slot| slot.is_live() && slot.id == id)
    }

    /// Whether the header has the attributes that VMS demands of a quota file.
    pub fn is_fit(slot: &Slot) -> bool {
        let attributes = [fh2::RTYPE, fh2::RATTRIB, fh2::RSIZE].map(|field| slot.header.get(field));
        attributes == [1, 0, RECORD_SIZE as u64]
            && slot.header.characteristics().contains(Characteristics::CONTIGUOUS)
            && slot.header.attributes().used_blocks() <= LARGEST_FILE_BLOCKS
    }

    /// The volume's quota file, if it has a usable one.
    pub fn open(set: &VolumeSet) -> Option<Self> {
        let slot = Self::find(set).filter(Self::is_fit)?;
        let file = set.blocks_of(&set.chain(&slot));
        let blocks =
            (slot.header.attributes().byte_length() / BLOCK_SIZE as u64).min(file.blocks());
        let mut bytes = vec![0; blocks as usize * BLOCK_SIZE];
        let unreadable = read_tolerantly(&file, Lbn(0), &mut bytes);
        let (active, free_records): (Vec<_>, _) = (0..bytes.len())
            .step_by(RECORD_SIZE)
            .rev()
            .partition(|&at| long(&bytes, at) & ACTIVE != 0);
        let records = active.into_iter().map(|at| (Uic(long(&bytes, at + OWNER)), at)).collect();
        Some(Self { slot, bytes, records, free_records, unreadable })
    }

    /// The blocks charged to each owner that has a record.
    pub fn usage(&self) -> BTreeMap<Uic, u64> {
        self.records
            .iter()
            .map(|(&owner, &at)| (owner, long(&self.bytes, at + USAGE).into()))
            .collect()
    }

    /// Charges `owner` with `blocks`. A new record takes its limits from that of UIC 0.
    fn set_usage(&mut self, owner: Uic, blocks: u64) {
        let at = self.records.get(&owner).copied().unwrap_or_else(|| self.add_record(owner));
        self.bytes[at + USAGE..][..4]
            .copy_from_slice(&u32::try_from(blocks).unwrap_or(u32::MAX).to_le_bytes());
    }

    fn add_record(&mut self, owner: Uic) -> usize {
        let at = self.free_records.pop().unwrap_or_else(|| {
            let end = self.bytes.len();
            self.bytes.resize(end + BLOCK_SIZE, 0);
            self.free_records
                .extend((end + RECORD_SIZE..end + BLOCK_SIZE).step_by(RECORD_SIZE).rev());
            end
        });
        match self.records.get(&Uic(0)) {
            Some(&defaults) => self.bytes.copy_within(defaults..defaults + RECORD_SIZE, at),
            None => self.bytes[at..at + RECORD_SIZE].fill(0),
        }
        self.bytes[at..][..4].copy_from_slice(&ACTIVE.to_le_bytes());
        self.bytes[at + OWNER..][..4].copy_from_slice(&owner.0.to_le_bytes());
        self.records.insert(owner, at);
        at
    }

    /// Stores new figures. If the file has to grow, its own owner is charged for that too.
    pub fn update(
        mut self,
        editor: &mut Editor,
        figures: impl IntoIterator<Item = (Uic, u64)>,
    ) -> Result<(), Error> {
        let before = self.bytes.clone();
        for (owner, blocks) in figures {
            self.set_usage(owner, blocks);
        }
        if self.bytes == before {
            return Ok(());
        }
        let allocated = |editor: &Editor| {
            editor.set().slot(self.slot.id).map(|slot| slot.header.attributes().allocated_blocks())
        };
        let old_size = allocated(editor)?;
        editor.rewrite_contiguous(self.slot.id, &self.bytes)?;
        let (grown, owner) =
            (allocated(editor)?.saturating_sub(old_size), self.slot.header.owner());
        if let Some(&charged) = self.usage().get(&owner).filter(|_| grown > 0) {
            self.set_usage(owner, charged + grown);
            editor.rewrite_contiguous(self.slot.id, &self.bytes)?;
        }
        Ok(())
    }
}
