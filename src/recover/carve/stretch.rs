//! Turns the pieces of one stretch of disk into files.

use super::find::{Ending, Find, Kind};
use super::ground::{BLOCK, Ground};
use super::pieces::Piece;
use super::{divide, join, sets, wiped};
use crate::device::Lbn;

/// More scraps than this are gathered into one file, so that they do not bury the rest.
const MOST_SCRAPS: usize = 12;

/// Takes the blocks that have been accounted for since they were scanned out of `pieces`.
fn keep_open(ground: &Ground, pieces: &mut Vec<Piece>) {
    let (mut runs, mut parts) = (ground.open.iter().peekable(), Vec::new());
    pieces.retain(|piece| {
        while let Some(run) = runs.peek().filter(|run| run.start < piece.blocks.end) {
            if run.start <= piece.blocks.start && piece.blocks.end <= run.end {
                return true;
            }
            if run.end > piece.blocks.start {
                parts.push(piece.within(run));
            }
            if run.end > piece.blocks.end {
                break;
            }
            runs.next();
        }
        false
    });
    if !parts.is_empty() {
        pieces.extend(parts);
        pieces.sort_by_key(|piece| piece.blocks.start);
    }
}

/// The files, in the order of the disk. The pieces all lie before `end`.
pub fn files(ground: &mut Ground, mut pieces: Vec<Piece>, end: Lbn) -> Vec<Find> {
    keep_open(ground, &mut pieces);
    let sets = sets::take(ground, &pieces);
    keep_open(ground, &mut pieces);
    let finds = divide::divide(ground, &pieces, end);
    drop(pieces);
    let mut finds = join::join(ground, finds);
    for find in &mut finds {
        wiped::widen(ground, find);
    }
    finds.extend(sets);
    // A stable sort takes what is in order already as one run.
    finds.sort_by_key(Find::start);
    finds
}

pub fn gather_scraps(finds: &mut Vec<Find>) {
    if finds.iter().filter(|find| find.is_scrap).count() <= MOST_SCRAPS {
        return;
    }
    let mut all = Find::new(Lbn(0), 0, Kind::Leftovers, Ending::Guessed);
    all.runs.clear();
    for scrap in finds.extract_if(.., |find| find.is_scrap) {
        for run in scrap.runs {
            all.push(run);
        }
    }
    all.length = all.blocks() * BLOCK;
    finds.push(all);
}
