//! Files that are the blocks of some device, from its first on.

use std::ops::Range;
use std::sync::Arc;

use crate::catalog::{Contents, Doubt};
use crate::device::stream::Stream;
use crate::device::{BLOCK_SIZE, BlockDevice, Lbn, Suspect};
use crate::ods2::{Damage, Extent, FileBlocks, FileReader, Vbn};

/// After this many, the remaining suspect runs of a file are lumped together.
const MOST_SUSPECTS: usize = 64;

/// `VBN 3 to 7: reason`, for blocks that are counted from 0.
pub fn doubt_about(blocks: Range<Lbn>, reason: &str) -> Doubt {
    Doubt::of_blocks(Vbn::of(blocks.start)..=Vbn(blocks.end.0), reason)
}

/// The first `length` bytes of `device`, whose suspect blocks are added to the `known` doubts.
pub fn open_device(device: Arc<dyn BlockDevice>, length: u64, mut known: Vec<Doubt>) -> Contents {
    let end = Lbn(length.div_ceil(BLOCK_SIZE as u64).max(1));
    let mut suspects =
        device.suspect_blocks().into_iter().filter(|suspect| suspect.blocks.start < end);
    for Suspect { blocks, reason } in suspects.by_ref().take(MOST_SUSPECTS) {
        known.push(doubt_about(blocks.start..blocks.end.min(end), &reason));
    }
    if let Some(next) = suspects.next() {
        known.push(doubt_about(next.blocks.start..end, "more of these are in doubt"));
    }
    let mut blocks = FileBlocks::default();
    blocks.extend(0, &device, None, [Extent { lbn: Lbn(0), count: device.blocks() }]);
    Contents::new(FileReader::on_device(blocks, length, &*device), known)
}

/// A file as something to look for a save set or a tape in.
pub fn stream_of(contents: &Contents) -> Stream {
    let mut stream = Stream::new(Arc::new(contents.blocks().clone()), contents.length());
    // The set shows its own gaps and length. Other doubts matter only where there is no CRC to settle them.
    let is_of_length =
        |doubt: &Doubt| matches!(doubt, Doubt::Continued | Doubt::Damage(Damage::Missing(_)));
    if !contents.doubts().iter().all(|doubt| doubt.is_gap() || is_of_length(doubt)) {
        stream.doubt(0..contents.length());
    }
    stream
}
