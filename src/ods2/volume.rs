use std::sync::Arc;

use rangemap::RangeSet;

use super::fields::scb;
use super::found::{Found, FoundHeaders};
use super::successor::Successor;
use super::{
    Error, FileId, Generation, Header, HomeBlock, IndexFile, Level, Slot, StorageControlBlock,
};
use crate::device::{BlockDevice, DeviceError, Lbn, Suspect};

/// How headers are found by number.
#[derive(Clone)]
enum Index {
    None,
    File(IndexFile),
    Found(Arc<FoundHeaders>),
}

/// One Files-11 disk.
#[derive(Clone)]
pub struct Volume {
    device: Arc<dyn BlockDevice>,
    home: Option<HomeBlock>,
    index: Index,
    size: Option<u64>,
    rvn: u8,
    /// What has been put on the disk since.
    successor: Option<Successor>,
}

impl Volume {
    /// A disk whose index is out of reach. Files can still be read from their headers.
    pub fn unmapped(device: Arc<dyn BlockDevice>) -> Self {
        Self { device, home: None, index: Index::None, size: None, rvn: 0, successor: None }
    }

    pub(super) fn indexed(
        device: Arc<dyn BlockDevice>,
        home: Option<HomeBlock>,
        index: IndexFile,
    ) -> Self {
        let rvn = home.as_ref().map_or(0, HomeBlock::rvn);
        let mut volume =
            Self { device, home, index: Index::File(index), size: None, rvn, successor: None };
        let control =
            volume.storage_control().ok().filter(|block| volume.control_faults(block).is_empty());
        volume.size = control.map(|block| block.volume_size());
        volume
    }

    /// A disk whose headers were found by a sweep.
    pub(crate) fn swept(device: Arc<dyn BlockDevice>, rvn: u8, headers: FoundHeaders) -> Self {
        Self { index: Index::Found(Arc::new(headers)), rvn, ..Self::unmapped(device) }
    }

    pub(super) fn numbered(self, rvn: u8) -> Self {
        Self { rvn, ..self }
    }

    /// The device that holds it.
    pub fn device(&self) -> &Arc<dyn BlockDevice> {
        &self.device
    }

    /// The home block in use, if one is.
    pub fn home(&self) -> Option<&HomeBlock> {
        self.home.as_ref()
    }

    /// The structure level, taken as 2 without a home block.
    pub fn level(&self) -> Level {
        self.home().map_or(Level::Two, HomeBlock::level)
    }

    /// The cluster factor, taken as 1 without a home block.
    pub(crate) fn cluster(&self) -> u64 {
        self.home().map_or(1, HomeBlock::cluster)
    }

    /// Its place in a volume set; 0 if it stands alone.
    pub fn rvn(&self) -> u8 {
        self.rvn
    }

    /// Its blocks, if the storage control block is sound.
    pub fn size(&self) -> Option<u64> {
        self.size
    }

    /// The blocks that are both in the volume and on the device.
    pub(crate) fn present_blocks(&self) -> u64 {
        self.device.blocks().min(self.size.unwrap_or(u64::MAX))
    }

    /// The map of the index file, if that is how headers are found.
    pub fn index(&self) -> Option<&IndexFile> {
        if let Index::File(index) = &self.index { Some(index) } else { None }
    }

    pub(super) fn set_index(&mut self, index: IndexFile) {
        self.index = Index::File(index);
    }

    pub(crate) fn found(&self) -> Option<&FoundHeaders> {
        if let Index::Found(headers) = &self.index { Some(headers) } else { None }
    }

    pub(crate) fn read_found(&self, found: &Found) -> Result<Slot, DeviceError> {
        self.slot_at(found.lbn, found.number, found.generation)
    }

    /// Whether headers can be found by number.
    pub fn is_mapped(&self) -> bool {
        !matches!(self.index, Index::None)
    }

    /// Whether `file` is one of the file system's own.
    pub fn is_reserved(&self, file: FileId) -> bool {
        self.home()
            .map_or(file.looks_reserved(), |home| file.number <= home.reserved_files().min(16))
    }

    /// Where the header of file `number` lies.
    pub fn header_lbn(&self, number: u32) -> Result<Lbn, Error> {
        match &self.index {
            Index::None => return Err(Error::NotMapped),
            Index::File(index) => index.header_lbn(number),
            Index::Found(headers) => headers.numbered(number).first().map(|found| found.lbn),
        }
        .ok_or(Error::NoSuchSlot(number))
    }

    /// Reads whatever the slot of file `number` holds.
    pub fn slot(&self, number: u32) -> Result<Slot, Error> {
        let lbn = self.header_lbn(number)?;
        match self.found().and_then(|headers| headers.numbered(number).first()) {
            Some(found) => Ok(self.read_found(found)?),
            None => Ok(self.slot_at(lbn, number, Generation::Current)?),
        }
    }

    /// Reads again a header whose place is already known.
    pub(crate) fn slot_at(
        &self,
        lbn: Lbn,
        number: u32,
        generation: Generation,
    ) -> Result<Slot, DeviceError> {
        let mut header = Header(self.device.read_block(lbn)?);
        if let Some(found) = self.found() {
            header = found.mended(lbn, header);
        }
        Ok(Slot { generation, ..Slot::new(self.rvn, number, lbn, header) })
    }

    /// The slot of file `number`; after a sweep, every header that has had the number.
    pub(crate) fn slots_numbered(&self, number: u32) -> Result<Vec<Slot>, Error> {
        match self.found().map(|headers| headers.numbered(number)) {
            Some(several @ [_, _, ..]) => {
                several.iter().map(|found| Ok(self.read_found(found)?)).collect()
            }
            _ => Ok(vec![self.slot(number)?]),
        }
    }

    /// `header` as the slot that it would be at `lbn`. Its file number comes from the index if
    /// that block is in it, and otherwise from the header.
    pub fn slot_holding(&self, lbn: Option<Lbn>, header: Header) -> Slot {
        if let Some(found) = lbn.and_then(|lbn| self.found()?.at(lbn)) {
            return found.slot(self.rvn, header);
        }
        let number = lbn.and_then(|lbn| self.index()?.number_at(lbn)).unwrap_or(0);
        Slot::new(self.rvn, number, lbn.unwrap_or_default(), header)
    }

    /// Where the backup of the index file's header belongs, if the home block and the map agree on it.
    pub(crate) fn backup_index_header_lbn(&self) -> Option<Lbn> {
        let (lbn, cluster) = (self.home()?.backup_index_header_lbn(), self.cluster());
        let vbn = self.index()?.blocks().vbn_of(0, lbn)?;
        (3 * cluster + 1..=4 * cluster).contains(&vbn.0).then_some(lbn)
    }

    /// Where BITMAP.SYS starts.
    pub fn storage_control_lbn(&self) -> Result<Lbn, Error> {
        let header = self.slot(FileId::BITMAP.number)?.header;
        let first = header.extents().next().filter(|_| {
            Header::is_well_formed(&header.0) && header.id().number == FileId::BITMAP.number
        });
        Ok(first.ok_or(Error::NoBitmap)?.lbn)
    }

    /// Whether its control block says that a system has it mounted for writing.
    pub(crate) fn is_mounted(&self) -> bool {
        self.size.is_some() && self.storage_control().is_ok_and(|block| block.is_mounted())
    }

    /// The blocks that are known to be unreadable, with those that are missing from a short image.
    pub(crate) fn known_unreadable(&self) -> RangeSet<Lbn> {
        let (mut blocks, mut next, end) = (RangeSet::new(), Lbn(0), Lbn(self.device.blocks()));
        while next < end
            && let Some(bad) = self.device.known_unreadable(next..end)
        {
            next = bad.end;
            blocks.insert(bad);
        }
        if let Some(size) = self.size.filter(|&size| size > end.0) {
            blocks.insert(end..Lbn(size));
        }
        blocks
    }

    /// The blocks that can be read, but may not hold what VMS wrote.
    pub(crate) fn suspect_blocks(&self) -> Vec<Suspect> {
        let mut suspects = self.device.suspect_blocks();
        if let Some(successor) = &self.successor {
            let reason = format!("{successor}, so its contents may be overwritten");
            suspects.push(Suspect { blocks: Lbn(0)..Lbn(self.device.blocks()), reason });
        }
        suspects
    }

    pub(crate) fn successor(&self) -> Option<&Successor> {
        self.successor.as_ref()
    }

    pub(crate) fn succeeded_by(self, successor: Option<Successor>) -> Self {
        Self { successor, ..self }
    }

    pub(crate) fn has_hard_links(&self) -> bool {
        self.home().is_some_and(HomeBlock::has_hard_links)
    }

    /// What is wrong with `block` as the storage control block of this volume.
    pub(crate) fn control_faults(&self, block: &StorageControlBlock) -> Vec<String> {
        let mut block = block.clone();
        // VMS V1 kept no checksum there.
        if scb::CHECKSUM.get(&block.0) == 0
            && self.slot(FileId::BITMAP.number).is_ok_and(|slot| slot.header.is_from_v1())
        {
            scb::CHECKSUM.store_checksum(&mut block.0);
        }
        block.faults(self.home())
    }

    /// The first block of BITMAP.SYS.
    pub fn storage_control(&self) -> Result<StorageControlBlock, Error> {
        Ok(StorageControlBlock(self.device.read_block(self.storage_control_lbn()?)?))
    }
}
