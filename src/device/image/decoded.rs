//! An open image as a block device.

use std::io;
use std::ops::Range;
use std::path::PathBuf;

use parking_lot::RwLock;
use rangemap::RangeSet;

use super::backing::Backing;
use super::layout::Layout;
use super::numbers::BLOCK_BYTES;
use super::unpack::Wrapper;
use super::{Format, OpenError};
use crate::device::{BLOCK_SIZE, BlockDevice, DeviceError, Lbn, Suspect, View, common};

/// The disk that an image file or a block device holds.
#[derive(Debug)]
pub struct Image {
    pub(super) file: Backing,
    pub(super) layout: Layout,
    /// The length of the file before it was unpacked.
    pub(super) outer_length: u64,
    /// The outermost first.
    pub(super) wrappers: Vec<Wrapper>,
    /// What the file is, if a format has been forced on it that ignores this.
    pub(super) ignored_container: Option<&'static str>,
    /// Blocks of the container that come before block 0.
    pub(super) offset: u64,
    /// Blocks that a bad-block map rules out.
    pub(super) unrescued: RwLock<RangeSet<u64>>,
    pub(super) warnings: Vec<String>,
    pub(super) suspects: Vec<Suspect>,
}

impl Image {
    /// The container in words, such as `dynamic VHD, gzip-compressed`.
    pub fn description(&self) -> String {
        let mut text = self.layout.name(&self.file);
        for wrapper in self.wrappers.iter().rev() {
            text += &format!(", {}", wrapper.description());
        }
        if self.offset > 0 {
            text += &format!(", from block {}", self.offset);
        }
        text
    }

    /// What is amiss with the container, though it could be opened. None of it spoils a file by
    /// itself: see [`BlockDevice::suspect_blocks`] for that.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// Whether another program has cut the file short since it was opened.
    pub(crate) fn has_shrunk(&self) -> bool {
        self.file.has_shrunk()
    }

    /// Every file that the disk is read from.
    pub(crate) fn sources(&self) -> Vec<PathBuf> {
        let mut paths = vec![self.file.path.clone()];
        let mut pending = Vec::from_iter(self.layout.others());
        while let Some(other) = pending.pop() {
            paths.push(other.file.path.clone());
            pending.extend(other.layout.others());
        }
        paths
    }

    /// Blocks of the container that come before block 0.
    pub(crate) fn offset(&self) -> u64 {
        self.offset
    }

    /// Whether the file is known to hold its disk in some order that is not being followed.
    pub(crate) fn is_undecoded(&self) -> bool {
        self.ignored_container.is_some()
    }

    pub(crate) fn is_writable_in_place(&self) -> bool {
        self.wrappers.is_empty() && self.layout.is_writable_in_place()
    }

    /// The floppy whose physical sector order the file is in, if it is in one.
    pub(crate) fn floppy(&self) -> Option<Format> {
        if let Layout::Floppy { drive, .. } = &self.layout { Some(drive.format) } else { None }
    }

    /// How many bytes of a block the file has room for: all but in the last block of a plain file.
    pub(crate) fn bytes_kept(&self, lbn: Lbn) -> usize {
        match self.layout {
            Layout::Linear { length, .. } => {
                length.saturating_sub(self.position(lbn)).min(BLOCK_BYTES) as usize
            }
            _ => BLOCK_SIZE,
        }
    }

    /// Takes or gives up the right to write, and with it the lock.
    pub(crate) fn set_writable(&self, write: bool, override_lock: bool) -> Result<(), OpenError> {
        if !write {
            self.file.stop_writing()
        } else if self.is_writable_in_place() {
            self.file.start_writing(override_lock)
        } else {
            Err(OpenError::NotWritable {
                path: self.file.path.clone(),
                container: self.description(),
            })
        }
    }

    /// Reads what the file holds, even where the bad-block map says that it was not rescued.
    pub(crate) fn read_despite_map(
        &self,
        first: Lbn,
        buffer: &mut [u8],
    ) -> Result<(), DeviceError> {
        self.check_range(first, buffer.len())?;
        self.layout
            .read(&self.file, self.position(first), buffer)
            .map_err(|cause| DeviceError::Unreadable { lbn: first, cause })
    }

    /// Where a block starts among the bytes that the container decodes to.
    fn position(&self, lbn: Lbn) -> u64 {
        (lbn + self.offset).0.saturating_mul(BLOCK_BYTES)
    }

    pub(super) fn span(&self, blocks: Range<Lbn>) -> Range<u64> {
        self.position(blocks.start)..self.position(blocks.end)
    }
}

impl BlockDevice for Image {
    fn blocks(&self) -> u64 {
        self.layout.blocks().saturating_sub(self.offset)
    }

    fn read(&self, first: Lbn, buffer: &mut [u8]) -> Result<(), DeviceError> {
        self.check_range(first, buffer.len())?;
        if let Some(bad) = first_within(&self.unrescued.read(), 0, &transfer(first, buffer)) {
            let cause = io::Error::other("the bad-block map says that it was not rescued");
            return Err(DeviceError::Unreadable { lbn: bad.start, cause });
        }
        self.read_despite_map(first, buffer)
    }

    fn write(&self, first: Lbn, data: &[u8]) -> Result<(), DeviceError> {
        if !self.file.is_writable() {
            return Err(DeviceError::ReadOnly);
        }
        self.check_range(first, data.len())?;
        self.layout
            .write(&self.file, self.position(first), data)
            .map_err(|cause| DeviceError::Unwritable { lbn: first, cause })?;
        self.mark_readable(transfer(first, data));
        Ok(())
    }

    fn flush(&self) -> Result<(), DeviceError> {
        self.file.flush().map_err(DeviceError::Unflushed)
    }

    fn view(&self, first: Lbn, count: u64) -> Option<View> {
        let Layout::Linear { length, .. } = self.layout else { return None };
        let bytes = self.span(first..first + count);
        if bytes.end > length || self.known_unreadable(first..first + count).is_some() {
            return None;
        }
        self.file.view(bytes.start, (bytes.end - bytes.start).try_into().ok()?)
    }

    fn hole_length(&self, first: Lbn) -> u64 {
        let end = Lbn(self.blocks());
        let end = self.known_unreadable(first..end).map_or(end, |bad| bad.start);
        self.layout.hole_length(&self.file, self.span(first..end)) / BLOCK_BYTES
    }

    fn known_unreadable(&self, blocks: Range<Lbn>) -> Option<Range<Lbn>> {
        let lost = match &self.layout {
            Layout::Indexed { table, .. } => {
                table.lost().and_then(|lost| first_within(lost, self.offset, &blocks))
            }
            _ => None,
        };
        let unrescued = first_within(&self.unrescued.read(), 0, &blocks);
        lost.into_iter().chain(unrescued).min_by_key(|bad| bad.start)
    }

    fn suspect_blocks(&self) -> Vec<Suspect> {
        self.suspects.clone()
    }

    fn is_physical(&self) -> bool {
        self.file.is_device()
    }
}

fn transfer(first: Lbn, buffer: &[u8]) -> Range<Lbn> {
    first..first + (buffer.len() / BLOCK_SIZE) as u64
}

/// The first run of `blocks` that is in `set`, where block 0 has the number `origin`.
fn first_within(set: &RangeSet<u64>, origin: u64, blocks: &Range<Lbn>) -> Option<Range<Lbn>> {
    let wanted = (blocks.start + origin).0..(blocks.end + origin).0;
    if wanted.is_empty() {
        return None;
    }
    let found = common(set.overlapping(&wanted).next()?, &wanted);
    Some(Lbn(found.start - origin)..Lbn(found.end - origin))
}
