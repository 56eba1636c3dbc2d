//! Gathers blocks, in order, into runs of one nature. Nothing here knows of clusters.

use std::ops::Range;

use super::chain::{self, Exit, Step};
use super::format::Format;
use super::look::{Appearance, Look};
use super::signature::has_set_mark;
use super::text::{Lines, Subject, mentions};
use crate::device::{BLOCK_SIZE, Block, Lbn, length_of};
use crate::host::prefetch;
use crate::vms::bytes::{long, word};

/// So many zeros at the end of a block may be the end of a file.
pub const SLACK: u16 = 8;
/// Memory delivers a block in the time that it takes to look at so many.
const BLOCKS_AHEAD: usize = 4;

#[derive(Debug, Clone, Copy)]
pub struct Counted {
    /// Where its first count is.
    pub entry: u16,
    pub first_count: u16,
    pub exit: Exit,
    pub blank_lines: u16,
    pub lines: Lines,
    pub subject: Subject,
}

#[derive(Debug, Clone, Copy)]
pub struct Plain {
    pub lines: Lines,
    pub subject: Subject,
    /// Whether it starts as few files do.
    pub starts_mid_line: bool,
    pub ends_line: bool,
}

impl Plain {
    pub fn starting(bytes: &[u8]) -> Self {
        Self {
            lines: Lines::of_plain(bytes),
            subject: Subject::of_line(bytes),
            starts_mid_line: !matches!(
                bytes,
                [b'A'..=b'Z', b'a'..=b'z', ..]
                    | [b'!' | b'#' | b'$' | b'%' | b'.' | b'/' | b';' | b'<' | b'\x0C', ..]
            ),
            ends_line: false,
        }
    }
}

#[derive(Debug, Clone, Copy)]
pub enum Nature {
    Signed(Format),
    Counted(Counted),
    Plain(Plain),
    /// With its first four bytes.
    Binary(u32),
    /// Home blocks, headers and directories.
    Structure,
}

#[derive(Debug, Clone)]
pub struct Piece {
    pub blocks: Range<Lbn>,
    pub nature: Nature,
    /// The zeros at the end of its last block.
    pub zeros: u16,
    /// See [`mentions`].
    pub mentions: [u32; 2],
    /// Whether any of its blocks starts as those of a save set do.
    pub has_set_mark: bool,
}

impl Piece {
    fn starting(lbn: Lbn, block: &Block, look: Look) -> Option<Self> {
        let nature = match look.appearance {
            Appearance::Blank => return None,
            Appearance::Signed(format) => Nature::Signed(format),
            Appearance::Counted(entry, step) => {
                let lines =
                    if step.controlled * 2 > step.records { Lines::Vfc } else { Lines::Variable };
                Nature::Counted(Counted {
                    entry,
                    first_count: word(block, entry.into()),
                    exit: step.exit,
                    blank_lines: step.blank_lines,
                    lines,
                    subject: if entry == 0 {
                        Subject::of_records(block, lines)
                    } else {
                        Subject::Any
                    },
                })
            }
            Appearance::Plain => {
                Nature::Plain(Plain { ends_line: ends_line(block), ..Plain::starting(block) })
            }
            Appearance::Structure(_) | Appearance::Directory => Nature::Structure,
            Appearance::Binary => Nature::Binary(long(block, 0)),
        };
        let is_start =
            matches!(nature, Nature::Plain(_) | Nature::Counted(Counted { entry: 0, .. }));
        let mentions = if is_start { mentions(block) } else { [0; 2] };
        Some(Self {
            blocks: lbn..lbn + 1,
            nature,
            zeros: look.tally.zeros_at_end(),
            mentions,
            has_set_mark: has_set_mark(block),
        })
    }

    /// Takes in the block after its last, if that carries it on.
    #[inline]
    fn grow(&mut self, block: &Block, look: Look) -> bool {
        let goes_on = match (&mut self.nature, look.appearance) {
            (_, Appearance::Blank | Appearance::Signed(_)) => false,
            (Nature::Counted(counted), _) => match next_step(counted, block, look) {
                Some(step) => {
                    counted.exit = step.exit;
                    counted.blank_lines = counted.blank_lines.max(step.blank_lines);
                    true
                }
                None => false,
            },
            // One zero is the padding of a fixed record.
            (Nature::Plain(plain), Appearance::Plain)
                if self.zeros <= u16::from(plain.lines == Lines::Unbroken) =>
            {
                plain.ends_line = ends_line(block);
                if plain.lines == Lines::Unbroken {
                    plain.lines = Lines::of_plain(block);
                }
                true
            }
            (Nature::Plain(_), _) if self.zeros == 0 => is_last_word(block, look),
            (Nature::Signed(_) | Nature::Binary(_), Appearance::Binary) => self.zeros < SLACK,
            (Nature::Structure, Appearance::Structure(_) | Appearance::Directory) => true,
            _ => false,
        };
        if goes_on {
            (self.blocks.end, self.zeros) = (self.blocks.end + 1, look.tally.zeros_at_end());
            self.has_set_mark |= has_set_mark(block);
        }
        goes_on
    }

    /// The part of it that lies in `blocks`.
    pub fn within(&self, blocks: &Range<Lbn>) -> Self {
        let part = self.from(blocks.start);
        if blocks.end >= part.blocks.end {
            return part;
        }
        let nature =
            if let Nature::Counted(_) = part.nature { Nature::Binary(0) } else { part.nature };
        Self { blocks: part.blocks.start..blocks.end, nature, zeros: 0, ..part }
    }

    /// What is left of it from `start` on.
    pub fn from(&self, start: Lbn) -> Self {
        let is_cut = start > self.blocks.start && !matches!(self.nature, Nature::Structure);
        Self {
            blocks: start.max(self.blocks.start)..self.blocks.end,
            nature: if is_cut { Nature::Binary(0) } else { self.nature },
            mentions: if is_cut { [0; 2] } else { self.mentions },
            ..*self
        }
    }
}

pub fn ending_after(pieces: &[Piece], lbn: Lbn) -> &[Piece] {
    let Some(first) = pieces.first() else { return pieces };
    // Each has a block at least, so the search need not range over the whole stretch.
    let near = &pieces[..pieces.len().min(length_of(&(first.blocks.start..lbn)) as usize)];
    &pieces[near.partition_point(|piece| piece.blocks.end <= lbn)..]
}

fn ends_line(block: &Block) -> bool {
    matches!(block[BLOCK_SIZE - 1], b'\n' | b'\r')
}

/// Whether the block has text, but too little to be known by itself.
fn is_last_word(block: &Block, look: Look) -> bool {
    look.tally.odd_in_use() == 0 && block[0] != 0
}

/// A chain that reaches the very end of a block stops there, since another file's may start next.
fn next_step(counted: &Counted, block: &Block, look: Look) -> Option<Step> {
    let Exit::Open(entry @ 1..) = counted.exit else { return None };
    if let Appearance::Counted(found, step) = look.appearance
        && found == entry
    {
        return Some(step);
    }
    let entry = usize::from(entry);
    if !chain::is_end_of_record(block, entry, counted.lines == Lines::Vfc) {
        return None;
    }
    chain::walk(block, look.tally, entry)
        .or_else(|| chain::walk_to_break(block, look.tally, entry, 1))
}

/// Adds the block at `lbn` to the last of `pieces`, if it carries that on.
#[inline]
fn grow_last(pieces: &mut [Piece], lbn: Lbn, block: &Block, look: Look) -> bool {
    pieces.last_mut().is_some_and(|last| last.blocks.end == lbn && last.grow(block, look))
}

/// Some blocks in a row, gathered on a scanner's thread as if nothing came before them.
pub struct Gathered {
    first: Lbn,
    looks: Vec<Look>,
    pieces: Vec<Piece>,
    /// Which of the blocks are directories or other structure.
    pub structures: Vec<(usize, Appearance)>,
}

impl Gathered {
    pub fn of(first: Lbn, blocks: &[Block]) -> Self {
        let (mut looks, mut before) = (Vec::with_capacity(blocks.len()), Appearance::Blank);
        let (mut pieces, mut structures) = (Vec::with_capacity(blocks.len() / 2), Vec::new());
        for (index, block) in blocks.iter().enumerate() {
            if let Some(ahead) = blocks.get(index + BLOCKS_AHEAD) {
                prefetch(ahead);
            }
            let look = Look::at(block, before);
            looks.push(look);
            before = look.appearance;
            if matches!(look.appearance, Appearance::Structure(_) | Appearance::Directory) {
                structures.push((index, look.appearance));
            }
            let lbn = first + index as u64;
            if !grow_last(&mut pieces, lbn, block, look) {
                pieces.extend(Piece::starting(lbn, block, look));
            }
        }
        Self { first, looks, pieces, structures }
    }

    /// Adds the first of its `blocks` to the `earlier` pieces, up to one that starts a piece whatever
    /// came before. Returns the pieces from there on.
    pub fn join_to(&self, earlier: &mut Vec<Piece>, blocks: &[Block]) -> &[Piece] {
        for (index, (block, &look)) in (0..).zip(blocks.iter().zip(&self.looks)) {
            let lbn = self.first + index;
            if matches!(look.appearance, Appearance::Blank) || grow_last(earlier, lbn, block, look)
            {
                continue;
            }
            match self.pieces.binary_search_by_key(&lbn, |piece| piece.blocks.start) {
                Ok(same) => return &self.pieces[same..],
                Err(_) => earlier.extend(Piece::starting(lbn, block, look)),
            }
        }
        &[]
    }
}
