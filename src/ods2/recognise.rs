//! Tells from its contents what a block is, even when a field or two are wrong.

use super::fields::{Structure, fh2, hm2, scb};
use super::{Header, HomeBlock, parse_directory_block};
use crate::device::Block;
use crate::vms::bytes::{is_zero, word};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum BlockKind {
    Structure(Structure),
    Directory,
    Data,
}

impl BlockKind {
    pub fn of(block: &Block) -> Self {
        let is_level = |word: u64| matches!(word, 0x0201 | 0x0501);
        let home = HomeBlock(*block);
        let labelled = hm2::FORMAT.bytes(block) == b"DECFILE11B  " && home.faults(None).len() <= 6;
        let usual_offsets = block[0] == 40 && block[2..4] == [255, 255];
        if labelled || HomeBlock::sound(block).is_some() {
            Self::Structure(Structure::Home)
        } else if is_level(fh2::STRUCLEV.get(block))
            && (Header::is_well_formed(block) || usual_offsets)
            || Header::is_well_formed(block) && fh2::CHECKSUM.checksum_holds(block)
            || usual_offsets && block[1] == 100
        {
            Self::Structure(Structure::Header)
        } else if is_level(scb::STRUCLEV.get(block))
            && scb::VOLSIZE.get(block) > 0
            && is_zero(&block[128..500])
        {
            Self::Structure(Structure::StorageControl)
        } else if holds_entries(block) {
            Self::Directory
        } else {
            Self::Data
        }
    }

    pub fn structure(self) -> Option<Structure> {
        if let Self::Structure(structure) = self { Some(structure) } else { None }
    }

    pub fn title(self) -> &'static str {
        match self {
            Self::Structure(structure) => structure.title(),
            Self::Directory => "directory block",
            Self::Data => "data block",
        }
    }
}

fn holds_entries(block: &Block) -> bool {
    let mut entries = Vec::new();
    let sound = parse_directory_block(block, &mut entries).is_ok();
    let empty = word(block, 0) == 0xFFFF && is_zero(&block[2..]);
    empty
        || sound
            && !entries.is_empty()
            && entries.iter().all(|entry| entry.name.base().contains('.'))
}
