//! Hands out header slots, and grows the index file.

use super::{Editor, home_of};
use crate::device::{BLOCK_SIZE, BlockDevice};
use crate::ods2::fields::fh2;
use crate::ods2::{Error, Extent, FileId, HeaderState, IndexFile, Slot, VolumeSet};

const SMALLEST_GROWTH: u64 = 16;

impl VolumeSet {
    /// Moves the end-of-file mark of a member's index file past the slot `last`, which it must map.
    pub(crate) fn extend_index_to(&mut self, last: FileId) -> Result<(), Error> {
        let index = self.member(last.rvn)?.index().ok_or(Error::NotMapped)?;
        if last.number <= index.slots_in_use() {
            return Ok(());
        }
        let blocks = index.factor() + u64::from(last.number);
        let mut own = self.index_header(last.rvn)?;
        own.header.set_byte_length(blocks * BLOCK_SIZE as u64);
        own.header.raise_highwater(blocks);
        self.store_index_header(&own)
    }

    fn index_header(&self, rvn: u8) -> Result<Slot, Error> {
        let own = self.slot(FileId::INDEX.on(rvn))?;
        if own.is_live() {
            Ok(own)
        } else {
            Err(Error::NoRoom("the index file cannot grow while its header is damaged"))
        }
    }

    fn store_index_header(&mut self, own: &Slot) -> Result<(), Error> {
        self.store(own)?;
        let volume = self.member_mut(own.id.rvn)?;
        volume.set_index(IndexFile::map(volume.device(), &own.header, home_of(volume)?.factor()).0);
        Ok(())
    }
}

impl Editor {
    /// Makes sure that VMS sees the slot `last`.
    pub fn extend_index_to(&mut self, last: FileId) -> Result<(), Error> {
        self.set.extend_index_to(last)
    }

    fn spare_number(&mut self, rvn: u8) -> Result<u32, Error> {
        if let Some(unused) = self.spare(rvn)?.slots.unused.pop_first() {
            return Ok(unused);
        }
        match self.slot_past_the_end(rvn) {
            Err(full @ Error::NoRoom(_)) => self.spare(rvn)?.slots.deleted.pop_first().ok_or(full),
            number => number,
        }
    }

    /// Sets aside a slot, with the sequence number that its next header must have.
    pub fn new_slot(&mut self, rvn: u8) -> Result<Slot, Error> {
        let number = self.spare_number(rvn)?;
        let mut slot = self.set.slot(FileId { number, sequence: 0, rvn })?;
        let previous = if slot.state == HeaderState::Garbage { 0 } else { slot.id.sequence };
        let (still_mentioned, id) = (&self.spare(rvn)?.slots.still_mentioned, slot.id);
        let mut sequences = (1..=u16::MAX).map(|step| previous.wrapping_add(step));
        slot.id.sequence = sequences
            .find(|&sequence| {
                sequence != 0 && !still_mentioned.contains(&FileId { sequence, ..id })
            })
            .unwrap_or(1);
        slot.state = HeaderState::Valid;
        self.set.extend_index_to(slot.id)?;
        Ok(slot)
    }

    /// The slot of exactly this FID, if it is one of those that are unused.
    pub fn claim_slot(&mut self, id: FileId) -> Result<Option<Slot>, Error> {
        let slots = &mut self.spare(id.rvn)?.slots;
        if id.sequence == 0
            || slots.still_mentioned.contains(&id)
            || !slots.unused.remove(&id.number)
        {
            return Ok(None);
        }
        Ok(Some(Slot { id, state: HeaderState::Valid, ..self.set.slot(id)? }))
    }

    /// Makes `count` slots ready as far as it can, growing the index file in few pieces.
    /// Returns how many slots there then are to give out.
    pub fn reserve_slots(&mut self, rvn: u8, count: usize) -> Result<usize, Error> {
        let mut last = None;
        while let missing @ 1.. = count.saturating_sub(self.spare(rvn)?.slots.unused.len()) {
            match self
                .grow_index_for(rvn, missing as u64)
                .and_then(|()| self.slot_past_the_end(rvn))
            {
                Ok(number) => {
                    self.spare(rvn)?.slots.unused.insert(number);
                    last = Some(FileId { number, sequence: 0, rvn });
                }
                Err(Error::NoRoom(_)) => break,
                Err(error) => return Err(error),
            }
        }
        if let Some(last) = last {
            self.set.extend_index_to(last)?;
        }
        let slots = &self.spare(rvn)?.slots;
        Ok(slots.unused.len() + slots.deleted.len())
    }

    /// If no slot is left past the end, adds `slots` and some to spare, or as many as fit together.
    fn grow_index_for(&mut self, rvn: u8, slots: u64) -> Result<(), Error> {
        let (next, volume) = (self.spare(rvn)?.slots.next, self.set.member(rvn)?);
        let allowed = u64::from((home_of(volume)?.maximum_files() + 1).saturating_sub(next));
        if allowed == 0 || volume.header_lbn(next).is_ok() {
            return Ok(());
        }
        let spare = SMALLEST_GROWTH.max(u64::from(next) / 2).min(self.free_blocks(rvn)? / 8);
        let mut blocks = slots.max(spare).min(allowed);
        loop {
            match self.allocate(rvn, blocks, true) {
                Err(Error::NoRoom(_)) if blocks > 1 => blocks /= 2,
                added => return self.append_to_index(rvn, added?),
            }
        }
    }

    fn slot_past_the_end(&mut self, rvn: u8) -> Result<u32, Error> {
        loop {
            let number = self.spare(rvn)?.slots.next;
            let volume = self.set.member(rvn)?;
            if number > home_of(volume)?.maximum_files() {
                return Err(Error::NoRoom("every file number is in use"));
            }
            let Ok(lbn) = volume.header_lbn(number) else {
                self.grow_index(rvn)?;
                continue;
            };
            // Whatever lay past the end-of-file mark must not come to life when the mark moves.
            volume.device().write(lbn, &[0; BLOCK_SIZE])?;
            self.spare(rvn)?.slots.next += 1;
            if FileId::is_usable_number(number) {
                return Ok(number);
            }
        }
    }

    fn grow_index(&mut self, rvn: u8) -> Result<(), Error> {
        self.set.index_header(rvn)?;
        let mapped = self.set.member(rvn)?.index().ok_or(Error::NotMapped)?.blocks().blocks();
        let added = self
            .allocate(rvn, SMALLEST_GROWTH.max(mapped / 4), true)
            .or_else(|_| self.allocate(rvn, 1, true))?;
        self.append_to_index(rvn, added)
    }

    /// VMS cannot mount a volume whose index file has an extension header, so its map must fit in one.
    fn append_to_index(&mut self, rvn: u8, added: Vec<Extent>) -> Result<(), Error> {
        let mut own = self.set.index_header(rvn)?;
        let mut extents: Vec<_> = own.header.extents().collect();
        for extent in &added {
            extent.append_to(&mut extents);
        }
        let is_full = !own.header.set_extents(&extents).is_empty();
        if is_full || own.extension().is_some() {
            return Err(Error::NoRoom("the header of the index file is full"));
        }
        own.header.put(fh2::HIBLK, extents.iter().map(|extent| extent.count).sum());
        for extent in added {
            self.occupy(rvn, extent)?;
        }
        self.set.store_index_header(&own)
    }
}
