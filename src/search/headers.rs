use std::ops::Range;

use rangemap::RangeSet;

use crate::device::{BLOCK_SIZE, Block, BlockDevice, Lbn, Piece, Scan};
use crate::ods2::fields::fh2;
use crate::ods2::{Header, HeaderState, Slot};
use crate::progress::{Cancelled, Progress};

/// The header in `block`, if chance is unlikely to have put it there. One random block in ten
/// thousand has the layout of one, so without a right checksum it must look the part in other ways.
#[inline]
pub fn plausible_header(lbn: Lbn, block: &Block) -> Option<Slot> {
    if !Header::is_well_formed(block) {
        return None;
    }
    let slot = Slot::new(0, 0, lbn, Header(*block));
    let header = &slot.header;
    let is_named = || {
        header.name().version().is_some()
            || header.name().as_str().len() == 20 && header.name().as_str().is_ascii()
    };
    let is_linked =
        || !header.back_link().is_null() && header.ident_span().len() == 20 && header.map_is_tidy();
    let looks_the_part = || {
        header.get(fh2::STRUCLEV) & 0xFF == 1
            && if slot.is_primary() { is_named() } else { is_linked() || is_named() }
    };
    (slot.state == HeaderState::Valid || looks_the_part()).then_some(slot)
}

/// Reports each `wanted` header in `blocks`, without the help of an index. Returns the unreadable blocks.
pub fn find_headers<E: From<Cancelled>>(
    device: &dyn BlockDevice,
    blocks: Range<Lbn>,
    wanted: impl Fn(&Slot) -> bool + Sync,
    progress: &dyn Progress,
    mut report: impl FnMut(&Slot) -> Result<(), E>,
) -> Result<RangeSet<Lbn>, E> {
    let work = |first: Lbn, bytes: &[u8]| -> Vec<usize> {
        let is_hit = |(index, block): &(usize, &Block)| {
            plausible_header(first + *index as u64, block).is_some_and(|slot| wanted(&slot))
        };
        bytes.as_chunks().0.iter().enumerate().filter(is_hit).map(|(index, _)| index).collect()
    };
    Scan::new(device, blocks).skipping_holes(true).run(progress, work, |piece| {
        let Piece::Data { first, bytes, result } = piece else { return Ok(()) };
        let blocks = bytes.as_chunks::<BLOCK_SIZE>().0;
        result.into_iter().try_for_each(|index| {
            report(&Slot::new(0, 0, first + index as u64, Header(blocks[index])))
        })
    })
}
