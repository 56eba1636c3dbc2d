use super::{FileId, Header, HeaderState};
use crate::device::Lbn;

/// Which life of a disk a header belongs to. Only a sweep of the whole disk finds earlier ones.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Generation {
    /// The volume as it now is.
    #[default]
    Current,
    /// A volume that was there before an INITIALIZE, or a header that the volume no longer uses.
    Earlier,
}

/// A header, and where it was found.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Slot {
    /// The slot's file number, the header's sequence number and the volume's RVN.
    /// The number is 0 for a deleted header that lies in no known slot.
    pub id: FileId,
    /// The block that holds the header.
    pub lbn: Lbn,
    /// Its bytes.
    pub header: Header,
    /// What they amount to.
    pub state: HeaderState,
    /// Whether it belongs to the present volume.
    pub generation: Generation,
}

impl Slot {
    /// The header at `lbn` of volume `rvn`. If `number` is 0, the header's own is believed.
    #[inline]
    pub fn new(rvn: u8, number: u32, lbn: Lbn, header: Header) -> Self {
        let own = header.id();
        let id = FileId {
            number: if number == 0 { own.number } else { number },
            sequence: own.sequence,
            rvn,
        };
        Self { id, lbn, state: header.state(number), header, generation: Generation::Current }
    }

    /// The header's back link, with its volume made explicit.
    pub fn back_link(&self) -> FileId {
        self.header.back_link().seen_from(self.id.rvn)
    }

    /// The next header of the file, with its volume made explicit.
    pub fn extension(&self) -> Option<FileId> {
        self.header.extension().map(|link| link.seen_from(self.id.rvn))
    }

    /// Whether this is the first header of a file, or bytes that may once have been.
    pub fn is_primary(&self) -> bool {
        self.header.segment() == 0 || !self.state.is_header()
    }

    /// Whether it holds a valid header of the present volume.
    pub fn is_live(&self) -> bool {
        self.state == HeaderState::Valid && self.generation == Generation::Current
    }
}

/// What a pass over the index yields for a slot.
pub enum SlotOrLine<'a> {
    Slot(&'a Slot),
    /// The lines that the caller has made of the slots with these FIDs.
    Lines(&'a [FileId], &'a str),
}

impl SlotOrLine<'_> {
    /// For a pass that makes no lines.
    pub fn with_slot<E>(self, visit: impl FnOnce(&Slot) -> Result<(), E>) -> Result<(), E> {
        match self {
            Self::Slot(slot) => visit(slot),
            Self::Lines(..) => Ok(()),
        }
    }
}
