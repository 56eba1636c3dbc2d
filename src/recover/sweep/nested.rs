//! Disk images stored inside the disk. Their headers count blocks from the start of the image, so
//! taken as the volume's own they would give wrong data.

use std::collections::BTreeSet;
use std::sync::Arc;

use rangemap::RangeSet;

use super::StrayHome;
use super::candidate::Candidate;
use crate::device::{BlockDevice, Lbn};
use crate::ods2::{
    Extent, FileBlocks, FileId, Mapping, Paths, Slot, StorageControlBlock, Vbn, Volume, VolumeSet,
};
use crate::progress::{Cancelled, Progress};

/// Bounds the work on a disk that is full of home blocks.
const MOST_CLUES: usize = 4096;
const CLUES_PER_FILE: usize = 8;

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Nested {
    /// The file with this path holds an image.
    File(String),
    /// A volume starts at this block, and no file accounts for it.
    At(Lbn),
}

/// A block that gives away the image around it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Clue {
    /// A home block that belongs at this LBN of the image.
    Home(Lbn),
    /// A header of BITMAP.SYS, by which the storage control block is at this LBN of the image.
    Bitmap(Lbn),
}

fn confirms(file: &FileBlocks, rvn: u8, at: Lbn, clue: Clue) -> bool {
    match clue {
        Clue::Home(belongs_at) => file.locate(Vbn::of(belongs_at)) == Some((rvn, at)),
        Clue::Bitmap(control) => {
            let is_moved = file.locate(Vbn::of(control)) != Some((rvn, control));
            is_moved
                && file
                    .read_block(control)
                    .is_ok_and(|block| StorageControlBlock(block).faults(None).is_empty())
        }
    }
}

/// Takes the headers of nested images out of `candidates`, from which `volume` was made.
pub fn remove(
    volume: &Volume,
    strays: &[StrayHome],
    candidates: &mut Vec<Candidate>,
    progress: &dyn Progress,
) -> Result<Vec<Nested>, Cancelled> {
    let homes = strays.iter().map(|stray| (stray.found_at, Clue::Home(stray.belongs_at)));
    let bitmaps = candidates.iter().filter(|file| file.is(FileId::BITMAP) && !file.is_placed);
    let clues: BTreeSet<_> = homes
        .take(MOST_CLUES)
        .chain(
            bitmaps
                .map(|file| (file.lbn, Clue::Bitmap(Lbn(file.first_block.into()))))
                .take(MOST_CLUES),
        )
        .collect();
    if clues.is_empty() {
        return Ok(Vec::new());
    }
    let set = VolumeSet::from(volume.clone());
    let (mut inside, mut images) = (RangeSet::new(), Vec::<Slot>::new());
    volume.for_each_slot(progress, |slot| {
        let within = |extent: Extent| {
            clues.range((extent.lbn, Clue::Home(Lbn(0)))..(extent.blocks().end, Clue::Home(Lbn(0))))
        };
        let mut covered = slot.header.extents().flat_map(within).take(CLUES_PER_FILE).peekable();
        if slot.id.number != FileId::INDEX.number && covered.peek().is_some() {
            let primary = set.primary_of(slot.clone());
            let file = set.blocks_of(&set.chain(&primary));
            if covered.any(|&(at, clue)| confirms(&file, volume.rvn(), at, clue))
                && images.iter().all(|image| image.lbn != primary.lbn)
            {
                inside.extend(
                    file.extents()
                        .filter(|extent| extent.1 == volume.rvn())
                        .map(|(_, _, extent)| extent.blocks()),
                );
                images.push(primary);
            }
        }
        Ok::<(), Cancelled>(())
    })?;
    let starts: BTreeSet<_> = strays
        .iter()
        .filter(|stray| !inside.contains(&stray.found_at))
        .take(MOST_CLUES)
        .map(|stray| Lbn(stray.found_at.0 - stray.belongs_at.0))
        .collect();
    let mut nested = Vec::new();
    for start in starts.into_iter().take(CLUES_PER_FILE * CLUES_PER_FILE) {
        if let Some(index) = index_file_of_volume_at(volume.device(), start) {
            inside.extend(index);
            nested.push(Nested::At(start));
        }
    }
    candidates.retain(|candidate| candidate.is_placed || !inside.contains(&candidate.lbn));
    let mends = volume.found().map(|found| found.mends.clone()).unwrap_or_default();
    let cleaned =
        VolumeSet::from(super::volume_of(volume.device(), volume.rvn(), candidates, mends));
    let mut paths = Paths::new(&cleaned);
    Ok(images.iter().map(|image| Nested::File(paths.full_name(image))).chain(nested).collect())
}

fn index_file_of_volume_at(
    device: &Arc<dyn BlockDevice>,
    start: Lbn,
) -> Option<Vec<std::ops::Range<Lbn>>> {
    let mut rest = FileBlocks::default();
    rest.extend(0, device, None, [Extent::from(start..Lbn(device.blocks()))]);
    let (inner, _) = Volume::mount(Arc::new(rest), Mapping::Automatic).ok()?;
    Some(
        inner
            .index()?
            .extents()
            .map(|extent| start + extent.lbn.0..start + extent.blocks().end.0)
            .collect(),
    )
}
