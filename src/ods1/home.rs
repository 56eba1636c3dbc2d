//! The home block, of which there is only one.

use super::fields::{self, Field};
use super::header::Header;
use crate::device::{Block, BlockDevice, Lbn};
use crate::vms::text::unpadded;

/// If LBN 1 is bad, the home block is at the first good multiple of this.
const SEARCH_STEP: usize = 256;
const SEARCH_END: u64 = 1 << 16;

#[derive(Debug, Clone)]
pub struct HomeBlock(pub Block);

impl HomeBlock {
    pub const FIELDS: &[Field] = fields::HOME;

    /// The home block of `device`. One that is out of its usual place or fails a checksum must
    /// lead to the header of the index file.
    pub fn find(device: &dyn BlockDevice) -> Option<(Lbn, Self)> {
        let later = (0..device.blocks().min(SEARCH_END)).step_by(SEARCH_STEP).skip(1);
        std::iter::once(1).chain(later).map(Lbn).find_map(|lbn| {
            let home = Self(device.read_block(lbn).ok()?);
            let leads_to_index = || {
                let header = device.read_block(home.first_header_lbn()).map(Header);
                header.is_ok_and(|header| header.is_sound() && header.number() == 1)
            };
            let is_usual = lbn == Lbn(1) && home.is_sound();
            (is_usual || Self::resembles(&home.0) && leads_to_index()).then_some((lbn, home))
        })
    }

    /// Whether a block is such a home block, though a field or two may be wrong.
    pub fn resembles(block: &Block) -> bool {
        let home = Self(*block);
        home.is_sound() || home.has_level() && fields::INDF.bytes(block) == b"DECFILE11A  "
    }

    fn has_level(&self) -> bool {
        matches!(fields::VLEV.get(&self.0), 0x0101 | 0x0102)
    }

    pub fn is_sound(&self) -> bool {
        self.has_level()
            && [fields::IBSZ, fields::IBLB, fields::FMAX]
                .iter()
                .all(|field| field.get(&self.0) != 0)
            && [fields::CHK1, fields::CHK2].iter().all(|field| field.checksum_holds(&self.0))
    }

    pub(super) fn bitmap_blocks(&self) -> u64 {
        fields::IBSZ.get(&self.0).into()
    }

    pub fn first_header_lbn(&self) -> Lbn {
        Lbn(fields::IBLB.get(&self.0).into()) + self.bitmap_blocks()
    }

    pub fn label(&self) -> String {
        unpadded(fields::VNAM.bytes(&self.0))
    }
}
