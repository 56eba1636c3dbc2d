//! A save set that BACKUP wrote across several disks, each a small volume of its own.

use std::sync::Arc;

use crate::device::stream::Stream;
use crate::device::{BlockDevice, Lbn};
use crate::ods2::{FileBlocks, FileId, Mapping, Slot, Volume, VolumeSet};
use crate::progress::{Cancelled, Progress};

pub struct Floppies {
    /// Their parts of the set, end to end.
    pub stream: Stream,
    /// Whether the last of them leads on to another.
    pub continues: bool,
}

struct Part {
    order: (u8, u16),
    blocks: FileBlocks,
    continues: bool,
}

impl Part {
    fn of(set: &VolumeSet, slot: &Slot) -> Self {
        let chain = set.chain(slot);
        let continues = chain.headers.iter().any(|slot| slot.header.is_continued());
        Self {
            order: (set.root().rvn(), slot.header.segment()),
            blocks: set.blocks_of(&chain),
            continues,
        }
    }

    fn later(set: &VolumeSet) -> Option<Self> {
        let slot = set.root().slot(FileId::CONTINUATION.number).ok()?;
        (slot.is_live() && slot.header.segment() > 0).then(|| Self::of(set, &slot))
    }

    fn first(set: &VolumeSet, progress: &dyn Progress) -> Result<Option<Self>, Cancelled> {
        let mut first = None;
        set.for_each_slot(progress, |slot| {
            if first.is_none() && slot.is_live() && slot.header.is_continued() {
                first = Some(Self::of(set, &set.primary_of(slot.clone())));
            }
            Ok::<(), Cancelled>(())
        })?;
        Ok(first)
    }
}

/// The set that runs across `disks`, in whatever order they come. A disk that cannot be mapped is
/// taken whole, since the blocks of a set can be found anywhere.
pub fn sequential_set(
    disks: &[Arc<dyn BlockDevice>],
    progress: &dyn Progress,
) -> Result<Option<Floppies>, Cancelled> {
    let mount = |disk| {
        Volume::mount(Arc::clone(disk), Mapping::Automatic)
            .ok()
            .map(|(volume, _)| VolumeSet::from(volume))
    };
    let volumes: Vec<_> = disks.iter().map(mount).collect();
    if disks.len() > 1 && volumes.iter().flatten().all(|set| Part::later(set).is_none()) {
        return Ok(None);
    }
    let mut parts = Vec::new();
    for (place, (disk, volume)) in (1..=u8::MAX).zip(disks.iter().zip(&volumes)) {
        let part = match volume {
            Some(set) => Part::later(set)
                .map_or_else(|| Part::first(set, progress), |part| Ok(Some(part)))?,
            None if disks.len() == 1 => None,
            None => {
                let mut blocks = FileBlocks::default();
                blocks.extend(0, disk, None, [(Lbn(0)..Lbn(disk.blocks())).into()]);
                Some(Part { order: (place, 0), blocks, continues: false })
            }
        };
        let Some(part) = part else { return Ok(None) };
        parts.push(part);
    }
    parts.sort_by_key(|part| part.order);
    let continues = parts.last().is_some_and(|part| part.continues);
    let mut joined = FileBlocks::default();
    for (index, part) in (0..=u8::MAX).zip(parts) {
        let count = part.blocks.plausible_blocks();
        joined.extend(index, &(Arc::new(part.blocks) as _), None, [(Lbn(0)..Lbn(count)).into()]);
    }
    let mut stream = Stream::whole(Arc::new(joined));
    if disks.iter().any(|disk| !disk.suspect_blocks().is_empty()) {
        stream.doubt(0..stream.length());
    }
    Ok(Some(Floppies { stream, continues }))
}
