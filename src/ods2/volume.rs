use std::ops::Range;
use std::sync::Arc;

use rangemap::RangeSet;

use super::fields::scb;
use super::found::{Found, FoundHeaders};
use super::successor::Successor;
use super::{
    Error, FileId, Generation, Header, HeaderState, HomeBlock, IndexBitmap, IndexFile, Level, Slot,
    SlotOrLine, StorageControlBlock, Vbn,
};
use crate::device::{Block, BlockDevice, DeviceError, Lbn, Piece, Scan, Suspect};
use crate::progress::{Cancelled, Position, Progress};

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

/// A slot without its bytes, as one thread hands it to another.
struct Examined {
    id: FileId,
    lbn: Lbn,
    state: HeaderState,
    /// Where its line is in the text of its chunk.
    line: Range<usize>,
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

    /// How many slots [`Self::for_each_slot`] looks at: to the end of the index file, or to the
    /// last one marked in use if that is further, since the mark in a backup header may be stale.
    pub(crate) fn slots_to_scan(&self, index: &IndexFile) -> u32 {
        let marked = self.home().map_or(0, |home| IndexBitmap::read(&*self.device, home).highest());
        match index.slots_in_use() {
            0 => index.slots_mapped(),
            in_use => in_use.max(marked).min(index.slots_mapped()),
        }
    }

    /// Visits every slot that has been used, in file number order.
    /// Returns the numbers of those that could not be read.
    pub fn for_each_slot<E: From<Cancelled>>(
        &self,
        progress: &dyn Progress,
        mut visit: impl FnMut(&Slot) -> Result<(), E>,
    ) -> Result<RangeSet<u32>, E> {
        self.for_each_slot_or_line(progress, |_, _| (), |item| item.with_slot(&mut visit))
    }

    /// The same, but `render` sees each slot first, on the scanner's threads. If it adds a line to
    /// the text, that is visited in place of the slot.
    pub(crate) fn for_each_slot_or_line<E: From<Cancelled>>(
        &self,
        progress: &dyn Progress,
        render: impl Fn(&Slot, &mut String) + Sync,
        mut visit: impl FnMut(SlotOrLine<'_>) -> Result<(), E>,
    ) -> Result<RangeSet<u32>, E> {
        let index = match &self.index {
            Index::None => return Ok(RangeSet::new()),
            Index::Found(headers) => {
                let visit = |slot: &Slot| visit(SlotOrLine::Slot(slot));
                return headers.for_each_slot(&*self.device, self.rvn, progress, visit);
            }
            Index::File(index) => index,
        };
        let (factor, slots, in_use) =
            (index.factor(), self.slots_to_scan(index), index.slots_in_use());
        let number_of = |block: Lbn| (block.0 + 1 - factor) as u32;
        let by_file =
            |block, done, total| progress.step(Position::File(number_of(block)), done, total);
        let scan =
            Scan::new(index.blocks(), Lbn(factor)..Lbn(factor) + slots.into()).skipping_holes(true);
        let examine = |place: Lbn, block: &Block, text: &mut String| {
            let (_, lbn) = index.blocks().locate(Vbn::of(place))?;
            let slot = Slot::new(self.rvn, number_of(place), lbn, Header(*block));
            // Past the end-of-file mark lies whatever the disk held before.
            let counts = if slot.id.number <= in_use {
                slot.state != HeaderState::Unused
            } else {
                slot.state == HeaderState::Valid
            };
            if !counts {
                return None;
            }
            let start = text.len();
            render(&slot, text);
            Some(Examined { id: slot.id, lbn, state: slot.state, line: start..text.len() })
        };
        let unreadable = scan.run_reporting(
            by_file,
            |first, bytes| {
                let (blocks, mut text) = (bytes.as_chunks().0.iter().enumerate(), String::new());
                let slots = blocks.map(|(at, block)| examine(first + at as u64, block, &mut text));
                (slots.collect::<Vec<_>>(), text)
            },
            |piece| {
                let Piece::Data { bytes, result: (slots, text), .. } = piece else { return Ok(()) };
                for (block, examined) in bytes.as_chunks().0.iter().zip(slots) {
                    let Some(Examined { id, lbn, state, line }) = examined else { continue };
                    if line.is_empty() {
                        let (header, generation) = (Header(*block), Generation::Current);
                        visit(SlotOrLine::Slot(&Slot { id, lbn, header, state, generation }))?;
                    } else {
                        visit(SlotOrLine::Line(id, &text[line]))?;
                    }
                }
                Ok::<(), E>(())
            },
        )?;
        Ok(unreadable.iter().map(|blocks| number_of(blocks.start)..number_of(blocks.end)).collect())
    }
}
