//! Finds the piece that continues a file which stops short.
//!
//! Each such file is tried with a fixed number of pieces, so the work is linear. The best pairs are
//! joined first.

use std::ops::Range;

use fixedbitset::FixedBitSet;

use super::find::{Ending, Find, Joint, Kind, Need};
use super::format::Format;
use super::ground::{BLOCK, Ground};
use super::records::{self, Followed};
use super::text::Lines;
use crate::device::{Lbn, length_of};

/// How many fitting pieces are tried on each side of a file.
const NEIGHBOURS: usize = 6;
/// The most blank blocks that are taken for a wiped part of a text.
const LONGEST_HOLE: u64 = 4;
/// Texts that have less than this in common, in percent, are not of one file...
const UNLIKE: u32 = 4;
/// ...and this much is asked for where no count bears it out.
const ALIKE: u32 = 20;
/// What it is worth, in the same measure, to be the next piece on the disk.
const NEXT_IN_LINE: u32 = 12;
const CERTAIN: u32 = 200;

/// What a piece offers, and a file that stops short asks for.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Fit {
    Count(u16),
    Text(Lines),
    Clusters(u64),
    Binary,
}

struct Pair {
    score: u32,
    head: usize,
    tail: usize,
    joint: Joint,
    /// How many bytes of the tail are taken and how they end, if not as it does by itself.
    cut: Option<(u64, Ending)>,
}

/// The groups of three characters in some text.
struct Flavour(FixedBitSet);

impl Flavour {
    const BITS: u32 = 15;
    const BLOCKS: u64 = 3;

    fn of(bytes: &[u8]) -> Self {
        let mut seen = FixedBitSet::with_capacity(1 << Self::BITS);
        for group in bytes.windows(3) {
            let hash =
                u32::from_le_bytes([group[0], group[1], group[2], 0]).wrapping_mul(0x9E37_79B1);
            seen.insert((hash >> (32 - Self::BITS)) as usize);
        }
        Self(seen)
    }

    fn of_end(ground: &Ground, find: &Find) -> Self {
        let blocks = find.blocks().min(Self::BLOCKS);
        Self::of(&ground.read(Lbn(find.end().0 - blocks), blocks))
    }

    fn of_start(ground: &Ground, find: &Find) -> Self {
        Self::of(&ground.read(find.start(), find.blocks().min(Self::BLOCKS)))
    }

    /// In percent of the smaller.
    fn shared_with(&self, other: &Self) -> u32 {
        let smaller = self.0.count_ones(..).min(other.0.count_ones(..)).max(1);
        (100 * self.0.intersection_count(&other.0) / smaller) as u32
    }
}

struct Joiner<'a> {
    ground: &'a Ground,
    finds: &'a [Find],
    /// In order, and so by position within each fit.
    offers: Vec<(Fit, usize)>,
    pairs: Vec<Pair>,
}

fn offers(ground: &Ground, finds: &[Find]) -> Vec<(Fit, usize)> {
    let mut offers = Vec::new();
    for (index, find) in finds.iter().enumerate() {
        if !ground.is_boundary(find.start()) {
            continue;
        }
        match (find.kind, find.lead) {
            (Kind::Text(..), Some(lead)) => offers.push((Fit::Count(lead), index)),
            // The end of a last record has no count after it.
            (Kind::Text(Lines::Unbroken, _), _) if find.length < BLOCK => {
                offers.push((Fit::Count((find.length as u16).next_multiple_of(2)), index));
            }
            (Kind::Text(lines, _), _) if !lines.are_counted() && find.may_be_tail => {
                offers.push((Fit::Text(lines), index));
            }
            (Kind::Unknown, _) => {
                offers.push((Fit::Clusters(find.blocks().div_ceil(ground.cluster)), index));
                offers.push((Fit::Binary, index));
            }
            _ => {}
        }
    }
    offers.sort_unstable();
    offers
}

impl Joiner<'_> {
    /// The pieces that offer `fit`: those after `head` first, and on each side the nearest first.
    fn nearest(&self, fit: Fit, head: usize) -> Vec<usize> {
        let (before, after) =
            self.offers.split_at(self.offers.partition_point(|&offer| offer <= (fit, head)));
        let near = after.iter().take(NEIGHBOURS).chain(before.iter().rev().take(NEIGHBOURS));
        let is_free = |index: usize| self.ground.is_free(self.finds[index].start());
        // A file is wholly deleted, or not at all.
        let fitting = near.filter(|&&(offered, tail)| {
            offered == fit && tail != head && is_free(tail) == is_free(head)
        });
        fitting.map(|offer| offer.1).collect()
    }

    fn propose(&mut self, score: u32, head: usize, tail: usize, joint: Joint) {
        self.pairs.push(Pair { score, head, tail, joint, cut: None });
    }

    fn for_text(&mut self, head: usize, lines: Lines, need: Need) {
        let (ground, finds) = (self.ground, self.finds);
        let (fit, joint, least) = match need {
            Need::Count(entry) => (Fit::Count(entry), Joint::Counts, UNLIKE),
            _ => (Fit::Text(lines), Joint::Likeness, ALIKE),
        };
        let end = finds[head].end();
        let tails = if ground.is_boundary(end) { self.nearest(fit, head) } else { Vec::new() };
        let next = finds.get(head + 1).filter(|next| {
            let is_alike = |other| other == lines || next.length < BLOCK;
            matches!(next.kind, Kind::Text(other, _) if is_alike(other)) && next.start() > end
        });
        if tails.is_empty() && next.is_none() {
            return;
        }
        let flavour = Flavour::of_end(ground, &finds[head]);
        let likeness = |tail: &Find| flavour.shared_with(&Flavour::of_start(ground, tail));
        for (place, &tail) in tails.iter().enumerate() {
            let Kind::Text(other, _) = finds[tail].kind else { continue };
            let is_short = finds[tail].length < BLOCK / 4;
            let shared = likeness(&finds[tail]);
            if is_short && joint == Joint::Counts || other == lines && shared >= least {
                let bonus = if place == 0 && tail > head { NEXT_IN_LINE } else { 0 };
                self.propose(shared + bonus, head, tail, joint);
            }
        }
        let Some(next) = next else { return };
        let gap = end..next.start();
        let is_hole =
            length_of(&gap) <= LONGEST_HOLE && ground.reach(Lbn(end.0 - 1)..gap.end + 1) > gap.end;
        let is_headless = next.lead.is_some() || next.may_be_tail || !ground.is_boundary(gap.end);
        // Free space is whole clusters, and is marked free.
        let is_wiped = !ground.is_boundary(gap.start) || !ground.is_boundary(gap.end);
        let shared = likeness(next);
        let is_likely = if ground.is_free(end) == Some(false) {
            is_headless || shared >= ALIKE
        } else {
            next.lead.is_some() && shared >= ALIKE
        };
        if is_hole && is_headless && is_wiped {
            self.propose(CERTAIN, head, head + 1, Joint::Hole);
        } else if is_hole && is_likely {
            self.propose(shared + NEXT_IN_LINE, head, head + 1, Joint::Hole);
        } else if need == Need::Count(0) && next.lead.is_none() && shared >= 2 * ALIKE {
            self.propose(shared, head, head + 1, Joint::Likeness);
        }
    }

    /// The blocks from the start of a piece up to the next one.
    fn span_of(&self, index: usize) -> Range<Lbn> {
        let end = self.finds.get(index + 1).map_or(Lbn(self.ground.device.blocks()), Find::start);
        self.finds[index].start()..end
    }

    /// Whether one file could have the first `blocks` of them.
    fn has_room(&self, index: usize, blocks: u64) -> bool {
        let span = self.span_of(index);
        let end = span.start + blocks;
        // The bitmap is asked about each cluster, which costs a little of the budget too.
        end <= span.end
            && self.ground.spend(blocks / 64)
            && self.ground.reach(span.start..end) == end
    }

    fn for_object(&mut self, head: usize, format: Format, entry: u16) {
        for tail in self.nearest(Fit::Binary, head) {
            let blocks = self.finds[tail].start()..self.finds[tail].end();
            if let Followed::Ended(length, ending) =
                records::follow_object(self.ground, format, blocks, entry.into())
            {
                let cut = Some((length, ending));
                self.pairs.push(Pair { score: CERTAIN, head, tail, joint: Joint::Counts, cut });
            }
        }
    }

    fn for_blocks(&mut self, head: usize, blocks: u64, may_be_more: bool) {
        let clusters = blocks.div_ceil(self.ground.cluster);
        let mut fitting = self.nearest(Fit::Clusters(clusters), head);
        if may_be_more {
            fitting.extend(self.nearest(Fit::Clusters(clusters + 1), head));
        }
        // The next piece may have run into another file, or may end in blank blocks.
        let next = self
            .nearest(Fit::Binary, head)
            .into_iter()
            .take(1)
            .filter(|&tail| (head..=head + 2).contains(&tail));
        for (tail, score) in fitting.into_iter().zip((0..CERTAIN).rev()).chain(next.zip([0])) {
            let taken = if may_be_more && score > 0 { self.finds[tail].blocks() } else { blocks };
            if self.has_room(tail, blocks) {
                let cut = Some((taken.max(blocks) * BLOCK, Ending::Declared));
                self.pairs.push(Pair { score, head, tail, joint: Joint::Size, cut });
            }
        }
    }
}

fn pairs(ground: &Ground, finds: &[Find]) -> Vec<Pair> {
    let mut joiner = Joiner { ground, finds, offers: offers(ground, finds), pairs: Vec::new() };
    for (head, find) in finds.iter().enumerate() {
        match (find.kind, find.ending) {
            (Kind::Text(lines, _), Ending::Cut(need)) => joiner.for_text(head, lines, need),
            (Kind::Known(format), Ending::Cut(Need::Count(entry))) => {
                joiner.for_object(head, format, entry);
            }
            (_, Ending::Cut(Need::Blocks(blocks))) => joiner.for_blocks(head, blocks, false),
            (_, Ending::Cut(Need::AtLeast(blocks))) => joiner.for_blocks(head, blocks, true),
            _ => {}
        }
    }
    joiner.pairs.sort_by_key(|pair| std::cmp::Reverse(pair.score));
    joiner.pairs
}

/// Puts `tail` after `file`, and returns what is left of it.
fn append(file: &mut Find, tail: &Find, pair: &Pair) -> Option<Find> {
    let (length, ending) = pair.cut.unwrap_or((tail.length, tail.ending));
    let end = tail.start() + length.div_ceil(BLOCK);
    let mut before = file.length.next_multiple_of(BLOCK);
    if pair.joint == Joint::Hole {
        before += length_of(&(file.end()..tail.start())) * BLOCK;
        file.push(file.end()..tail.start());
    }
    file.push(tail.start()..end);
    file.joints.push((tail.start(), pair.joint));
    (file.length, file.ending) = (before + length, ending);
    (end < tail.end()).then(|| Find {
        is_scrap: true,
        ..Find::of_blocks(end..tail.end(), Kind::Unknown, Ending::Guessed)
    })
}

/// `finds` are in order, and each is one run.
pub fn join(ground: &Ground, mut finds: Vec<Find>) -> Vec<Find> {
    let mut next: Vec<Option<Box<Pair>>> = finds.iter().map(|_| None).collect();
    let mut is_tail = FixedBitSet::with_capacity(finds.len());
    // For the first and the last piece of a file, the other of the two. It keeps circles out.
    let mut other_end: Vec<usize> = (0..finds.len()).collect();
    for pair in pairs(ground, &finds) {
        let (head, tail) = (pair.head, pair.tail);
        if next[head].is_none() && !is_tail[tail] && other_end[head] != tail {
            let (first, last) = (other_end[head], other_end[tail]);
            (other_end[first], other_end[last]) = (last, first);
            is_tail.insert(tail);
            next[head] = Some(Box::new(pair));
        }
    }
    let mut rests = Vec::new();
    for first in is_tail.zeroes() {
        let mut last = first;
        while let Some(pair) = next[last].take()
            && let Ok([file, tail]) = finds.get_disjoint_mut([first, pair.tail])
        {
            rests.extend(append(file, tail, &pair));
            last = pair.tail;
        }
    }
    let mut places = 0..;
    finds.retain(|_| places.next().is_some_and(|place| !is_tail[place]));
    finds.extend(rests);
    finds
}
