//! Relates the blocks of an image to the bytes of its file that a rescue got, or should get.

use std::ops::Range;

use rangemap::RangeSet;

use super::Image;
use super::layout::{Layout, Linear};
use super::numbers::blocks_holding;
use super::run::Source;
use crate::device::mapfile::Mapfile;
use crate::device::{BlockDevice, Lbn};

impl Image {
    /// Why `map` cannot be about the file that holds the blocks, if that is so.
    pub(crate) fn misfit(&self, map: &Mapfile) -> Option<&'static str> {
        if matches!(&self.layout, Layout::Indexed { table, .. } if table.is_only_a_list()) {
            Some("the disk is in the files that this descriptor names; select a flat extent itself")
        } else if map.length == self.outer_length && map.length != self.file.length {
            Some("it has the length of the packed file, and must describe the image inside that")
        } else {
            None
        }
    }

    /// Makes every block unreadable that needs a byte of the file which `map` does not call
    /// rescued. The map says nothing about a container's other files.
    pub(crate) fn set_unreadable(&mut self, map: &Mapfile) {
        let gaps = map.unrescued(&(0..u64::MAX)).collect();
        *self.unrescued.get_mut() = self.blocks_needing(&gaps);
    }

    /// The blocks that cannot be read or found without some of `bytes` of the file.
    pub(super) fn blocks_needing(&self, bytes: &RangeSet<u64>) -> RangeSet<u64> {
        let mut needing = RangeSet::new();
        let mut mark = |on_disk: Range<u64>| {
            let blocks = blocks_holding(&on_disk);
            needing.insert(blocks.start - self.offset..blocks.end - self.offset);
        };
        let everything = self.span(Lbn(0)..Lbn(self.blocks()));
        for (position, run) in self.layout.runs(&self.file, everything) {
            let is_hit = |needed: &Range<u64>| !needed.is_empty() && bytes.overlaps(needed);
            let stored = run.stored().unwrap_or_default();
            let is_packed = matches!(run.source, Source::Packed { .. });
            if run.guides.iter().any(is_hit) || is_packed && is_hit(&stored) {
                mark(position..position + run.length);
            } else if is_hit(&stored) {
                let on_disk =
                    |at: u64| position + (at.clamp(stored.start, stored.end) - stored.start);
                for hit in bytes.overlapping(&stored) {
                    mark(on_disk(hit.start)..on_disk(hit.end));
                }
            }
        }
        needing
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
                needed.extend(run.stored());
                needed.extend(run.guides);
            }
        }
        RangeSet::from_iter(needed.into_iter().filter(|bytes| !bytes.is_empty()))
            .into_iter()
            .collect()
    }

    /// The length of the file in bytes, after unpacking.
    pub fn file_length(&self) -> u64 {
        self.file.length
    }
}
