//! Save sets. They are taken first, since their numbered blocks leave no doubt of where they lie,
//! and what is inside them looks like other files.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::find::{Ending, Find, Joint, Kind};
use super::format::Format;
use super::ground::{BLOCK, Ground};
use super::pieces::{self, Nature, Piece};
use crate::device::stream::Stream;
use crate::device::{BlockDevice, Lbn};
use crate::progress::{Cancelled, Progress};
use crate::saveset::{self, Finding, SaveSet, Sighting};

/// How many of its first blocks a set may have lost, and still be taken to start where they were.
const MOST_LOST_BLOCKS: u64 = 4;
/// What it costs at least to learn that a set does not go on.
const BLOCKS_TRIED: u64 = 32;

/// How many sets of its name a stretch of blocks is tried with.
const NAMESAKES_TRIED: usize = 8;

/// A set as far as it has been found.
struct Growing {
    find: Find,
    /// The disk blocks in each block of the set.
    size: u64,
    last_number: u64,
}

impl Growing {
    fn last_block(&self) -> Lbn {
        Lbn(self.find.end().0 - self.size)
    }

    /// Of the `blocks` disk blocks from the start of its last block to `next`, how many lie here
    /// and not before `next`. The CRC of that last block tells.
    fn split_before(&self, ground: &Ground, next: Lbn, blocks: u64) -> Option<u64> {
        let (here, there) = (self.last_block(), Lbn(next.0.checked_sub(blocks)?));
        let (near, far) = (ground.read(here, self.size), ground.read(there, self.size));
        let fitting =
            |&kept: &u64| ground.is_boundary(here + kept) && ground.is_boundary(there + kept);
        let is_sound = |&kept: &u64| {
            let at = (kept.min(self.size) * BLOCK) as usize;
            ground.spend(self.size) && saveset::is_sound_block(&[&near[..at], &far[at..]].concat())
        };
        (1..=blocks).filter(fitting).find(is_sound)
    }

    /// Takes in `blocks` disk blocks from `start`, where its block `number` is, if they come next.
    fn resume(&mut self, ground: &Ground, start: Lbn, number: u64, blocks: u64) -> bool {
        // An XOR block, which has no name to be known by, may come between.
        let Some(steps @ 1..=2) = number.checked_sub(self.last_number) else { return false };
        let between = steps * self.size;
        let Some(kept) = self.split_before(ground, start, between) else { return false };
        let (end, resumed) = (self.last_block() + kept, Lbn(start.0 + kept - between));
        let last = self.find.runs.len() - 1;
        self.find.runs[last].end = end;
        self.find.push(resumed..start + blocks);
        self.find.joints.push((resumed, Joint::Numbers));
        self.find.length = self.find.blocks() * BLOCK;
        self.last_number = number + blocks / self.size - 1;
        true
    }
}

/// Whether the scan leaves it open that a block of a set starts at `lbn`.
fn may_be_header(pieces: &[Piece], lbn: Lbn) -> bool {
    match pieces::ending_after(pieces, lbn).first() {
        Some(piece) if piece.blocks.start <= lbn => {
            piece.has_set_mark && !matches!(piece.nature, Nature::Counted(_) | Nature::Plain(_))
        }
        _ => true,
    }
}

/// Finds the sets among `pieces`, and takes their blocks out of the open ones.
pub fn take(ground: &mut Ground, pieces: &[Piece]) -> Vec<Find> {
    let (mut stretches, mut done) = (Vec::new(), Lbn(0));
    for (place, piece) in pieces.iter().enumerate() {
        let start = piece.blocks.start;
        if matches!(piece.nature, Nature::Signed(Format::SaveSet))
            && start >= done
            && ground.spend(BLOCKS_TRIED)
            && let Some(stretch) = saveset::stretch_at(&ground.device, start, |lbn| {
                may_be_header(&pieces[place..], lbn)
            })
            && (stretch.identity.block_size as u64).is_multiple_of(BLOCK)
            && stretch.bytes >= stretch.identity.block_size as u64
        {
            let size = stretch.identity.block_size as u64 / BLOCK;
            let blocks = stretch.bytes / BLOCK / size * size;
            // The last block may have been cut short by the start of another set.
            done = start + (blocks - size + 1);
            stretches.push((stretch, start, blocks));
        }
    }
    stretches.sort_by_key(|(stretch, start, _)| (stretch.number, *start));
    let (mut sets, mut by_name) =
        (Vec::<Growing>::new(), FxHashMap::<String, Vec<usize>>::default());
    for (stretch, start, blocks) in stretches {
        let (name, number) = (stretch.identity.name(), u64::from(stretch.number));
        let size = stretch.identity.block_size as u64 / BLOCK;
        let namesakes = by_name.entry(name.clone()).or_default();
        let mut is_resumed = false;
        for &set in namesakes.iter().rev().take(NAMESAKES_TRIED) {
            is_resumed = is_resumed
                || sets[set].size == size && sets[set].resume(ground, start, number, blocks);
        }
        if is_resumed {
            continue;
        }
        let first = start.0.checked_sub((number - 1) * size).map(Lbn).filter(|&first| {
            number <= MOST_LOST_BLOCKS + 1
                && ground.is_boundary(first)
                && ground.end_of_open(first) > start
        });
        let blocks = first.unwrap_or(start)..start + blocks;
        let find = Find {
            own_name: Some(name).filter(|name| !name.is_empty()),
            lead: (first.is_none() && !stretch.has_summary).then_some(0),
            ..Find::of_blocks(blocks.clone(), Kind::Known(Format::SaveSet), Ending::SetBlocks)
        };
        namesakes.push(sets.len());
        sets.push(Growing {
            find,
            size,
            last_number: number + (blocks.end.0 - start.0) / size - 1,
        });
    }
    for set in &sets {
        close(ground, set);
    }
    sets.into_iter().map(|set| set.find).collect()
}

/// A last block that is not sound may have been overwritten by a file, which must still be found.
fn close(ground: &mut Ground, set: &Growing) {
    let last = set.last_block();
    let is_sound = saveset::is_sound_block(&ground.read(last, set.size));
    for run in &set.find.runs {
        let end = if !is_sound && run.contains(&last) { last + 1 } else { run.end };
        ground.open.remove(run.start..end);
    }
}

/// What the reader of save sets has to say of a carved one.
pub fn check(
    blocks: Arc<dyn BlockDevice>,
    progress: &dyn Progress,
) -> Result<Vec<Finding>, Cancelled> {
    let stream = Stream::whole(blocks);
    match Sighting::anywhere(&stream, progress)? {
        Some(sighting) => {
            Ok(SaveSet::read(sighting.identity, vec![stream], progress)?.findings.clone())
        }
        None => Ok(Vec::new()),
    }
}
