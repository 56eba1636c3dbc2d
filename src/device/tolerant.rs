//! Reads in which a bad block costs only itself.

use std::ops::Range;
use std::sync::atomic::{AtomicBool, Ordering};

use rangemap::RangeSet;

use super::block::bytes_from;
use super::{BLOCK_SIZE, BlockDevice, Lbn};

/// Fills `buffer` from `first` on, with zeros for the blocks that cannot be read, and returns those.
pub fn read_tolerantly(device: &dyn BlockDevice, first: Lbn, buffer: &mut [u8]) -> RangeSet<Lbn> {
    read_until(&AtomicBool::new(false), device, first, buffer)
}

/// The first run within `blocks` that is not worth trying.
pub(super) fn hopeless(device: &dyn BlockDevice, blocks: Range<Lbn>) -> Option<Range<Lbn>> {
    let end = Lbn(device.blocks()).clamp(blocks.start, blocks.end);
    let known = (blocks.start < end).then(|| device.known_unreadable(blocks.start..end)).flatten();
    known.or(Some(end..blocks.end)).filter(|run| !run.is_empty())
}

/// The same as [`read_tolerantly`], but once `stop` is set the remaining blocks count as unreadable:
/// a failing drive can take seconds over each.
pub(super) fn read_until(
    stop: &AtomicBool,
    device: &dyn BlockDevice,
    first: Lbn,
    buffer: &mut [u8],
) -> RangeSet<Lbn> {
    let end = first + (buffer.len() / BLOCK_SIZE) as u64;
    let span = |blocks: Range<Lbn>| bytes_from(first, &blocks);
    let mut unreadable = RangeSet::new();
    let mut next = first;
    while next < end {
        let skipped = hopeless(device, next..end).unwrap_or(end..end);
        let tried = next..skipped.start;
        // Going on block by block meets each bad sector once more, and never seeks backwards again.
        if !tried.is_empty() && device.read(next, &mut buffer[span(tried.clone())]).is_err() {
            for lbn in (tried.start.0..tried.end.0).map(Lbn) {
                if stop.load(Ordering::Relaxed)
                    || device.read(lbn, &mut buffer[span(lbn..lbn + 1)]).is_err()
                {
                    unreadable.insert(lbn..lbn + 1);
                }
            }
        }
        next = skipped.end;
        if !skipped.is_empty() {
            unreadable.insert(skipped);
        }
    }
    for blocks in unreadable.iter() {
        buffer[span(blocks.clone())].fill(0);
    }
    unreadable
}
