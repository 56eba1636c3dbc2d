//! Changes to a volume's structure, for repairs, undeletion, the file commands and the volume builder.
//!
//! An operation that finds no room fails before it changes any file.

mod directories;
mod files;
mod headers;
mod naming;
mod slots;
mod space;
mod spare;
mod staged;

pub use directories::{Newcomer, is_lost_files_directory};
pub use files::blank_header;
pub use naming::Precedence;
use spare::{FreeSpace, Spare, SpareSlots};
pub use staged::Staged;

use rustc_hash::FxHashSet;

use super::fields::fh2;
use super::names::Names;
use super::{
    Census, Error, Extent, FileId, Header, HeaderState, HomeBlock, IndexBitmap, Slot,
    StorageBitmap, Volume, VolumeSet,
};
use crate::progress::Progress;

pub struct Editor {
    set: VolumeSet,
    /// In the order of the set's members.
    spare: Vec<Spare>,
}

fn home_of(volume: &Volume) -> Result<&HomeBlock, Error> {
    volume.home().ok_or(Error::NoHomeBlock)
}

impl Editor {
    /// Gives out only what both the bitmaps and the headers in `census` leave free.
    pub fn new(set: &VolumeSet, census: &Census, progress: &dyn Progress) -> Result<Self, Error> {
        let mut spare = Vec::new();
        let names = Names::read(set, progress)?;
        let linked_to: FxHashSet<_> = census
            .iter()
            .filter(|(_, file)| file.state.is_header())
            .map(|(_, file)| file.back_link)
            .collect();
        for (volume, census) in set.members().iter().zip(&census.members) {
            let bitmap = StorageBitmap::of(volume)?;
            let space = FreeSpace::new(
                volume,
                home_of(volume)?.cluster(),
                bitmap.free(progress)?.0,
                census,
            );
            let mentioned = names
                .entered_files()
                .chain(linked_to.iter().copied())
                .filter(|id| id.rvn == volume.rvn());
            spare.push(Spare {
                bitmap,
                space,
                slots: SpareSlots::new(home_of(volume)?, census, mentioned),
            });
        }
        Ok(Self { set: set.clone(), spare })
    }

    /// The set, with any growth of its index files.
    pub fn set(&self) -> &VolumeSet {
        &self.set
    }

    fn spare(&mut self, rvn: u8) -> Result<&mut Spare, Error> {
        Ok(&mut self.spare[self.set.position(rvn)?])
    }

    fn occupy(&mut self, rvn: u8, extent: Extent) -> Result<(), Error> {
        let spare = self.spare(rvn)?;
        spare.space.withhold(extent.blocks());
        Ok(spare.bitmap.store(extent.blocks(), false)?)
    }

    /// Marks the blocks of a header free, except those that another file maps too. This editor does
    /// not give them out again.
    fn release(&mut self, slot: &Slot) -> Result<(), Error> {
        // What any other header maps may be another file's by now.
        if !slot.is_live() {
            return Ok(());
        }
        let spare = self.spare(slot.id.rvn)?;
        for extent in slot.header.extents().filter(|extent| !extent.is_hole()) {
            for blocks in spare.space.shared.gaps(&extent.blocks()) {
                spare.bitmap.store(blocks, true)?;
            }
        }
        Ok(())
    }

    /// Writes a live header, and marks its slot and its blocks in use.
    pub fn install(&mut self, slot: &Slot) -> Result<(), Error> {
        self.set.store(slot)?;
        self.set.mark_slot(slot.id, true)?;
        self.spare(slot.id.rvn)?.slots.withhold(slot.id.number);
        for extent in slot.header.extents().filter(|extent| !extent.is_hole()) {
            self.occupy(slot.id.rvn, extent)?;
        }
        Ok(())
    }
}

impl VolumeSet {
    /// Writes a header with a fresh checksum. That of INDEXF.SYS goes to its backup as well.
    pub(crate) fn store(&self, slot: &Slot) -> Result<(), Error> {
        let volume = self.member(slot.id.rvn)?;
        let mut block = slot.header.0;
        fh2::CHECKSUM.store_checksum(&mut block);
        if volume.device().read_block(slot.lbn).is_ok_and(|stored| stored == block) {
            return Ok(());
        }
        // Anything else in the place of the backup may be some file's data, and is left to ANALYZE.
        if slot.id.number == FileId::INDEX.number
            && let Some(backup) = volume.backup_index_header_lbn()
            && let Ok(old) = volume.device().read_block(backup)
            && Header::is_well_formed(&old)
        {
            volume.device().write(backup, &block)?;
        }
        Ok(volume.device().write(slot.lbn, &block)?)
    }

    /// Sets or clears the bit of a slot in the index bitmap.
    pub(crate) fn mark_slot(&self, id: FileId, in_use: bool) -> Result<(), Error> {
        let volume = self.member(id.rvn)?;
        IndexBitmap::store(&**volume.device(), home_of(volume)?, id.number..id.number + 1, in_use)
    }

    /// Frees a slot. A header in it is left as VMS leaves a deleted one, so that it can come back.
    pub(crate) fn retire(&self, slot: &Slot) -> Result<(), Error> {
        if matches!(slot.state, HeaderState::Valid | HeaderState::Damaged) {
            let mut header = slot.header.clone();
            header.mark_deleted();
            self.member(slot.id.rvn)?.device().write(slot.lbn, &header.0)?;
        }
        self.mark_slot(slot.id, false)
    }
}
