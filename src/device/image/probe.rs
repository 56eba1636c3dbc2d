//! Tries one reading of a file, to see whether it shows a volume.

use super::OpenOptions;
use super::backing::Backing;
use super::layout::Layout;
use super::numbers::BLOCK_BYTES;
use crate::device::{BlockDevice, DeviceError, Lbn};

/// How well a reading shows a volume, worst first.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Evidence {
    None,
    /// The wrong sector order can leave some later block in its place by chance.
    FurtherIn,
    AtTheStart,
}

struct Probe<'a> {
    file: &'a Backing,
    layout: &'a Layout,
    offset: u64,
    blocks: u64,
}

impl BlockDevice for Probe<'_> {
    fn blocks(&self) -> u64 {
        self.blocks
    }

    fn read(&self, first: Lbn, buffer: &mut [u8]) -> Result<(), DeviceError> {
        self.check_range(first, buffer.len())?;
        self.layout
            .read(self.file, (first.0 + self.offset) * BLOCK_BYTES, buffer)
            .map_err(|cause| DeviceError::Unreadable { lbn: first, cause })
    }
}

pub(super) fn evidence(
    file: &Backing,
    layout: &Layout,
    offset: u64,
    options: &OpenOptions,
) -> Evidence {
    let Some(holds_volume) = options.holds_volume else { return Evidence::None };
    let blocks = layout.blocks().saturating_sub(offset);
    if holds_volume(&Probe { file, layout, offset, blocks: blocks.min(2) }) {
        Evidence::AtTheStart
    } else if holds_volume(&Probe { file, layout, offset, blocks }) {
        Evidence::FurtherIn
    } else {
        Evidence::None
    }
}

/// Whether `file` is a volume as it stands, so that a signature in its boot block means nothing.
/// It takes no offset, since some offset shows the start of the volume in most containers.
pub(super) fn is_bare_volume(file: &Backing, options: &OpenOptions) -> bool {
    evidence(file, &Layout::raw(file), 0, options) != Evidence::None
}

pub(super) fn is_stream(file: &Backing, options: &OpenOptions) -> bool {
    let layout = &Layout::plain(file);
    let probe = Probe { file, layout, offset: 0, blocks: layout.blocks() };
    options.holds_stream.is_some_and(|holds_stream| holds_stream(&probe))
}
