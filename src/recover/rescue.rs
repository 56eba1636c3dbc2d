//! The blocks that a rescue should fetch first.

use rangemap::RangeSet;

use crate::catalog::{self, Selector, Source};
use crate::device::Lbn;
use crate::ods2::{Extent, FileId, Slot, Volume};
use crate::progress::{Cancelled, Progress};

/// Where home blocks lie when nothing else is known: the start of the disk, and LBN 1034.
const FIRST_BLOCKS: u64 = 2048;

fn add_extents(blocks: &mut RangeSet<Lbn>, slot: &Slot) {
    blocks.extend(slot.header.extents().filter(|extent| !extent.is_hole()).map(Extent::blocks));
}

/// The index file, the bitmap and the directories, as far as what is readable reveals them.
/// Each rescue of these blocks can reveal more.
pub fn metadata_blocks(
    volume: &Volume,
    progress: &dyn Progress,
) -> Result<RangeSet<Lbn>, Cancelled> {
    let mut blocks = RangeSet::new();
    match (volume.index(), Volume::find_home(&**volume.device())) {
        (Some(index), _) => {
            blocks.extend(index.extents().filter(|extent| !extent.is_hole()).map(Extent::blocks))
        }
        (None, Some(home)) => {
            let backup = home.backup_index_header_lbn();
            blocks.extend([
                Lbn(0)..Lbn(2),
                backup..backup + 1,
                home.index_bitmap_lbn()..home.index_header_lbn() + 16,
            ]);
        }
        (None, None) => {
            blocks.insert(Lbn(0)..Lbn(FIRST_BLOCKS.min(volume.device().blocks()).max(2)))
        }
    }
    volume.for_each_slot(progress, |slot| {
        blocks.insert(slot.lbn..slot.lbn + 1);
        if slot.is_live() && (slot.header.is_directory() || slot.id.number == FileId::BITMAP.number)
        {
            add_extents(&mut blocks, slot);
        }
        Ok::<(), Cancelled>(())
    })?;
    Ok(within(volume, blocks))
}

/// The headers and blocks on `volume` of the selected files, and how many files those are.
pub fn file_blocks(
    source: &dyn Source,
    volume: &Volume,
    selector: &Selector,
    progress: &dyn Progress,
) -> Result<(RangeSet<Lbn>, u64), catalog::Error> {
    let (mut blocks, mut files) = (RangeSet::new(), 0);
    selector.run(source, progress, |found| {
        files += 1;
        // A header that has not been rescued yet is the first thing to fetch.
        if found.file.id.rvn == volume.rvn()
            && let Ok(lbn) = volume.header_lbn(found.file.id.number)
        {
            blocks.insert(lbn..lbn + 1);
        }
        for slot in source.headers(found.file).iter().filter(|slot| slot.id.rvn == volume.rvn()) {
            blocks.insert(slot.lbn..slot.lbn + 1);
            add_extents(&mut blocks, slot);
        }
        Ok::<(), catalog::Error>(())
    })?;
    Ok((within(volume, blocks), files))
}

fn within(volume: &Volume, mut blocks: RangeSet<Lbn>) -> RangeSet<Lbn> {
    if let Some(size) = volume.size() {
        blocks.remove(Lbn(size)..Lbn(u64::MAX));
    }
    blocks
}
