//! A volume, with all of its headers in memory: there are at most 65,535.

use std::ops::Range;
use std::sync::Arc;

use rangemap::RangeSet;

use super::directory::{LostEntry, name_files};
use super::file::{File, link};
use super::home::HomeBlock;
use super::index::{Index, Slot};
use super::owners::find_overlaps;
use super::sweep::{MOST_HEADERS, sweep};
use crate::device::{BlockDevice, Lbn};
use crate::ods2::Generation;
use crate::progress::{Cancelled, Progress};
use crate::vms::bytes::{byte, swapped};

/// Why there may be headers that were not looked at.
#[derive(Debug, Clone, Copy, thiserror::Error)]
pub enum Shortfall {
    #[error("the index file is mapped only in part; SELECT /SCAN finds the other headers")]
    PartialIndex,
    #[error("the scan kept only the first {MOST_HEADERS} headers; use /OFFSET for later ones")]
    TooManyHeaders,
}

pub struct Volume {
    pub device: Arc<dyn BlockDevice>,
    pub home: Option<(Lbn, HomeBlock)>,
    /// By file number.
    pub files: Vec<File>,
    pub lost: Vec<LostEntry>,
    /// The numbers of header slots that cannot be read.
    pub unread: Vec<Range<u32>>,
    pub shortfall: Option<Shortfall>,
    /// Where the header of each file lies, from file 1 on.
    index: Vec<Lbn>,
}

impl Volume {
    fn of(
        device: Arc<dyn BlockDevice>,
        home: Option<(Lbn, HomeBlock)>,
        slots: Vec<Slot>,
        progress: &dyn Progress,
    ) -> Result<Self, Cancelled> {
        let in_use = slots
            .iter()
            .filter(|slot| slot.generation == Generation::Current)
            .map(|slot| slot.number)
            .collect();
        let mut files = link(slots);
        let lost = name_files(&device, &mut files, &in_use, progress)?;
        find_overlaps(&mut files);
        Ok(Self {
            device,
            home,
            files,
            lost,
            unread: Vec::new(),
            shortfall: None,
            index: Vec::new(),
        })
    }

    /// Reads the index file that `home` leads to.
    pub fn mount(
        device: Arc<dyn BlockDevice>,
        home: (Lbn, HomeBlock),
        progress: &dyn Progress,
    ) -> Result<Self, Cancelled> {
        let index = Index::map(&*device, home.1.first_header_lbn());
        let (slots, unread) = index.read(&*device, progress)?;
        let volume = Self::of(device, Some(home), slots, progress)?;
        let shortfall = index.is_partial.then_some(Shortfall::PartialIndex);
        Ok(Self { unread, shortfall, index: index.lbns, ..volume })
    }

    /// Looks for headers in every block. Also returns the blocks that cannot be read.
    pub fn sweep(
        device: Arc<dyn BlockDevice>,
        progress: &dyn Progress,
    ) -> Result<(Self, RangeSet<Lbn>), Cancelled> {
        let home = HomeBlock::find(&*device);
        let swept = sweep(&*device, home.as_ref().map(|(_, home)| home), progress)?;
        let index = swept.index.map_or_else(Vec::new, |index| index.lbns);
        let unread = (1..).zip(&index).filter(|(_, lbn)| swept.unreadable.contains(lbn));
        let unread: RangeSet<u32> = unread.map(|(number, _)| number..number + 1).collect();
        let volume = Self::of(device, home, swept.slots, progress)?;
        let unread = unread.into_iter().collect();
        let shortfall = swept.is_partial.then_some(Shortfall::TooManyHeaders);
        Ok((Self { unread, shortfall, index, ..volume }, swept.unreadable))
    }

    pub fn header_lbn(&self, number: u32) -> Option<Lbn> {
        let found = || self.files.iter().find(|file| u32::from(file.slot.number) == number);
        self.index.get(number.checked_sub(1)? as usize).copied().or_else(|| Some(found()?.slot.lbn))
    }

    /// Its size in blocks, as the storage control block has it.
    pub fn size(&self) -> Option<u64> {
        /// With more blocks of bitmap there is no room for a longword about each.
        const LONGEST_TABLE: usize = 126;
        let bitmap = self.files.iter().find(|file| file.slot.number == 2 && file.is_current())?;
        let control = self.device.read_block(bitmap.extents.first()?.lbn).ok()?;
        let table = Some(usize::from(byte(&control, 3))).filter(|&blocks| blocks <= LONGEST_TABLE);
        Some(swapped(&control, 4 + 4 * table.unwrap_or(0)).into()).filter(|&size| size > 0)
    }
}
