//! What has happened to the blocks of a deleted file.

use std::ops::{Range, RangeInclusive};

use crate::device::{BlockDevice, Lbn};
use crate::ods2::{Characteristics, Damage, FileBlocks, HeaderState, Slot, Vbn, VolumeSet};

/// After this many, the remaining reused blocks of a file are lumped together.
const MOST_REPORTED: usize = 64;

/// The VBNs of `file` for which `owners` names another file. It is asked about each extent, and
/// answers with parts of it.
pub fn reused_blocks(
    file: &FileBlocks,
    mut owners: impl FnMut(u8, Range<Lbn>, usize) -> Vec<(Range<Lbn>, String)>,
) -> Vec<Damage> {
    let mut reused: Vec<(RangeInclusive<Vbn>, String)> = Vec::new();
    'extents: for (first, rvn, extent) in file.extents().filter(|(_, _, extent)| !extent.is_hole())
    {
        let vbn = |lbn: Lbn| {
            Vbn(first.0 + lbn.0.clamp(extent.lbn.0, extent.blocks().end.0 - 1) - extent.lbn.0)
        };
        for (blocks, owner) in owners(rvn, extent.blocks(), MOST_REPORTED) {
            let (start, end) = (vbn(blocks.start), vbn(Lbn(blocks.end.0 - 1)));
            match reused.last_mut() {
                Some((earlier, same)) if *same == owner && earlier.end().0 + 1 >= start.0 => {
                    *earlier = *earlier.start()..=end
                }
                _ => reused.push((start..=end, owner)),
            }
            if reused.len() >= MOST_REPORTED {
                if end.0 < file.blocks() {
                    reused.push((
                        Vbn(end.0 + 1)..=Vbn(file.blocks()),
                        "further files, at least in part".to_owned(),
                    ));
                }
                break 'extents;
            }
        }
    }
    reused.into_iter().map(|(blocks, owner)| Damage::Reused(blocks, owner)).collect()
}

/// Whether VMS overwrote the blocks of a file when it deleted it.
pub fn is_erased(set: &VolumeSet, slot: &Slot) -> bool {
    let by_volume = set
        .member(slot.id.rvn)
        .ok()
        .and_then(|volume| volume.home())
        .is_some_and(|home| home.erases_on_delete());
    slot.state == HeaderState::Deleted
        && (by_volume || slot.header.characteristics().contains(Characteristics::ERASE))
}
