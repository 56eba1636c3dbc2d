//! Blocks that more than one header maps.

use std::ops::Range;

use rangemap::RangeMap;

use super::file::{File, Overlap};
use crate::device::{Lbn, common};
use crate::ods2::Generation;

/// One is enough to put a file in doubt; a few say who else to look at.
const MOST_OVERLAPS: usize = 16;

impl File {
    /// Whether it may have overlaps that were not noted.
    pub fn has_more_overlaps(&self) -> bool {
        self.overlaps.len() == MOST_OVERLAPS
    }
}

fn note(file: &mut File, other: usize, blocks: Option<Range<Lbn>>) {
    if file.overlaps.len() < MOST_OVERLAPS {
        file.overlaps.push(Overlap { other, blocks });
    }
}

/// Notes for each file the blocks that another has written since, or has an equal claim to.
pub(super) fn find_overlaps(files: &mut [File]) {
    let age = |file: &File| {
        let header = &file.slot.header;
        (
            file.is_current(),
            file.slot.generation == Generation::Current,
            header.created().max(header.revised()),
        )
    };
    let mut order: Vec<_> = (0..files.len()).collect();
    order.sort_by_cached_key(|&index| age(&files[index]));
    let mut last_writers = RangeMap::<Lbn, usize>::new();
    for index in order {
        for blocks in files[index].extents.clone().into_iter().map(|extent| extent.blocks()) {
            for (run, &earlier) in last_writers.overlapping(&blocks) {
                let part = common(run, &blocks);
                if earlier != index
                    && (files[earlier].is_current() || age(&files[earlier]) == age(&files[index]))
                {
                    note(&mut files[index], earlier, Some(part.clone()));
                }
                note(&mut files[earlier], index, Some(part));
            }
            last_writers.insert(blocks, index);
        }
    }
    for index in 0..files.len() {
        if let Some(&holder) = last_writers.get(&files[index].slot.lbn)
            && files[index].slot.generation == Generation::Earlier
            && files[holder].is_current()
            && files[holder].slot.number != 1
        {
            note(&mut files[index], holder, None);
        }
    }
}
