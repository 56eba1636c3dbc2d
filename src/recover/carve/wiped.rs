//! Gives a text the blank blocks of its first and last cluster, where its counts show that it had them.
//!
//! The rest of it then lies where it lay in the file, and it starts where its header said.

use std::ops::Range;

use super::find::{Ending, Find, Kind, Need};
use super::ground::{BLOCK, Ground};
use crate::device::{Lbn, length_of};
use crate::vms::bytes::is_zero;

/// Whether `blocks`, which share a cluster with a text, are blank and could be part of it.
fn are_wiped(ground: &Ground, blocks: &Range<Lbn>) -> bool {
    // Only allocated space is sure to have the volume's clusters.
    !blocks.is_empty()
        && ground.is_free(blocks.start) == Some(false)
        && ground.end_of_open(blocks.start) >= blocks.end
        && ground.can_read(length_of(blocks))
        && is_zero(&ground.read(blocks.start, length_of(blocks)))
}

pub fn widen(ground: &Ground, find: &mut Find) {
    if !matches!(find.kind, Kind::Text(lines, _) if lines.are_counted()) {
        return;
    }
    let before = ground.last_boundary(find.start())..find.start();
    if find.lead.is_some() && are_wiped(ground, &before) {
        find.runs[0].start = before.start;
        find.length += length_of(&before) * BLOCK;
    }
    let after = find.end()..ground.next_boundary(find.end());
    if matches!(find.ending, Ending::Cut(Need::Count(1..))) && are_wiped(ground, &after) {
        find.length += length_of(&after) * BLOCK;
        find.push(after);
    }
}
