//! Relates the blocks of an image to the bytes of its file that a rescue got, or should get.

use std::ops::Range;

use rangemap::RangeSet;

use super::Image;
use super::layout::{Layout, Linear};
use super::numbers::BLOCK_BYTES;
use super::run::Source;
use crate::device::mapfile::Mapfile;
use crate::device::{BlockDevice, Lbn};

impl Image {
    /// Makes every block unreadable that needs a byte of the file which `map` does not call
    /// rescued. The map says nothing about the parents of a VHD.
    pub(crate) fn set_unreadable(&mut self, map: &Mapfile) {
        let mut unrescued = RangeSet::new();
        let mut mark = |bytes: Range<u64>| {
            let blocks = bytes.start / BLOCK_BYTES..bytes.end.div_ceil(BLOCK_BYTES);
            unrescued.insert(blocks.start - self.offset..blocks.end - self.offset);
        };
        let everything = self.span(Lbn(0)..Lbn(self.blocks()));
        for (position, run) in self.layout.runs(&self.file, everything) {
            if run.guides.iter().any(|guide| map.unrescued(guide).next().is_some()) {
                mark(position..position + run.length);
            } else if let Source::File(at) = run.source {
                for gap in map.unrescued(&(at..at + run.length)) {
                    mark(position + (gap.start - at)..position + (gap.end - at));
                }
            }
        }
        *self.unrescued.get_mut() = unrescued;
    }

    pub(crate) fn mark_readable(&self, blocks: Range<Lbn>) {
        if !blocks.is_empty() {
            self.unrescued.write().remove(blocks.start.0..blocks.end.0);
        }
    }

    pub(crate) fn mark_unreadable(&self, blocks: Range<Lbn>) {
        if !blocks.is_empty() {
            self.unrescued.write().insert(blocks.start.0..blocks.end.0);
        }
    }

    /// The bytes of the file that are needed to read `blocks`, in order.
    pub(crate) fn file_bytes_of(&self, blocks: Range<Lbn>) -> Vec<Range<u64>> {
        let mut needed = Vec::new();
        if let Layout::Linear { kind: Linear::Raw, .. } = self.layout {
            // A rescue that is under way has not yet made the file as long as the drive.
            needed.push(self.span(blocks));
        } else {
            for (_, run) in self.layout.runs(&self.file, self.span(blocks)) {
                needed.extend(run.guides);
                if let Source::File(at) = run.source {
                    needed.push(at..at + run.length);
                }
            }
        }
        RangeSet::from_iter(needed.into_iter().filter(|bytes| !bytes.is_empty()))
            .into_iter()
            .collect()
    }

    /// The length of the file, after unpacking.
    pub(crate) fn file_length(&self) -> u64 {
        self.file.length
    }
}
