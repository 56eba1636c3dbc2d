use crate::device::Lbn;
use crate::ods2::found::Found;
use crate::ods2::{Date, FileId, Generation, HeaderState, Slot};
use crate::vms::VmsTime;

/// What is kept of each header that a sweep meets: enough to tell copies and generations apart.
#[derive(Debug, Clone, Copy)]
pub struct Candidate {
    pub lbn: Lbn,
    /// 0 for a deleted header, until its place gives it away.
    pub number: u32,
    pub sequence: u16,
    pub revision: u16,
    pub created: VmsTime,
    pub revised: VmsTime,
    pub back_link: FileId,
    pub name_hash: u32,
    pub first_block: u32,
    pub state: HeaderState,
    pub generation: Generation,
    pub is_primary: bool,
    pub is_directory: bool,
    /// Whether it lies in its own slot of the present index file.
    pub is_placed: bool,
    /// Whether the block before or after it holds the previous or next file number.
    pub has_neighbour: bool,
}

impl Candidate {
    pub fn of(slot: &Slot) -> Self {
        let header = &slot.header;
        Self {
            lbn: slot.lbn,
            number: slot.id.number,
            sequence: slot.id.sequence,
            revision: header.revision(),
            created: header.date(Date::Created),
            revised: header.date(Date::Revised),
            back_link: header.back_link(),
            name_hash: crc32fast::hash(header.name().as_str().as_bytes()),
            first_block: header.extents().next().map_or(u32::MAX, |extent| extent.lbn.0 as u32),
            state: slot.state,
            generation: Generation::Current,
            is_primary: slot.is_primary(),
            is_directory: header.is_directory(),
            is_placed: false,
            has_neighbour: false,
        }
    }

    pub fn found(&self) -> Found {
        Found {
            number: self.number,
            sequence: self.sequence,
            generation: self.generation,
            is_primary: self.is_primary,
            is_directory: self.is_directory,
            lbn: self.lbn,
        }
    }

    /// Whether it is the valid header of the reserved file `id`.
    pub fn is(&self, id: FileId) -> bool {
        (self.number, self.sequence, self.state) == (id.number, id.sequence, HeaderState::Valid)
            && self.is_primary
    }

    /// Whether it is GPT.SYS, the only file but the index file that starts at LBN 0.
    pub fn owns_the_start(&self) -> bool {
        self.first_block == 0
            && self.number != FileId::INDEX.number
            && self.is_primary
            && self.state == HeaderState::Valid
    }

    /// Whether it is one of the files that INITIALIZE makes, whose date is that of the volume.
    pub fn is_reserved(&self) -> bool {
        self.number <= 9 && self.is(FileId::reserved(self.number as u16))
    }
}
