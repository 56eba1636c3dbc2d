//! What a block looks like. The scanner's threads do this for every block.

use super::chain::{self, Exit, Step, Tally};
use super::format::Format;
use super::signature::format_of;
use crate::device::Block;
use crate::ods2::BlockKind;
use crate::ods2::fields::Structure;
use crate::recover::allocation::is_control_block;

/// Random bytes have about 46 odd ones in a block.
const MOST_ODD_IN_TEXT: u16 = 16;
const SHORTEST_TEXT: u16 = 4;

#[derive(Debug, Clone, Copy)]
pub enum Appearance {
    Blank,
    /// It starts with the signature of a format.
    Signed(Format),
    /// Text records, of which the first count is at this byte.
    Counted(u16, Step),
    /// Text without counts.
    Plain,
    Structure(Structure),
    Directory,
    Binary,
}

#[derive(Debug, Clone, Copy)]
pub struct Look {
    pub tally: Tally,
    pub appearance: Appearance,
}

impl Look {
    /// `before` is what the block before it looked like.
    #[inline]
    pub fn at(block: &Block, before: Appearance) -> Self {
        let tally = Tally::of(block);
        Self { tally, appearance: appearance(block, tally, before) }
    }
}

/// Most text carries on the chain of the block before, which saves the search for its first count.
fn continued(block: &Block, tally: Tally, before: Appearance) -> Option<Appearance> {
    let Appearance::Counted(_, Step { exit: Exit::Open(entry @ 1..), .. }) = before else {
        return None;
    };
    // A zero there may be half of the first count of another file.
    if block[..2].contains(&0) {
        return None;
    }
    let step = chain::walk(block, tally, entry.into())?;
    (step.strays == 0 && step.records > 1).then_some(Appearance::Counted(entry, step))
}

fn counted(block: &Block, tally: Tally, first_odd: usize) -> Option<(u16, Step)> {
    let from_start = chain::walk(block, tally, 0)
        .filter(|step| step.records > 0 && (step.strays == 0 || step.records > 2));
    match from_start {
        Some(step) => Some((0, step)),
        None => chain::find_entry(block, tally, first_odd),
    }
}

/// Fixed records of an odd size are each followed by a zero.
fn is_padded_text(bytes: &[u8], first_odd: usize) -> bool {
    // The padding of a record is at an odd place, and only text comes before it.
    if first_odd.is_multiple_of(2) || bytes.get(first_odd) != Some(&0) {
        return false;
    }
    let mut pads = memchr::memchr_iter(0, bytes);
    let (Some(first), Some(second)) = (pads.next(), pads.next()) else { return false };
    let stride = second - first;
    stride >= 8
        && first < stride
        && pads.eq((second + stride..bytes.len()).step_by(stride))
        && usize::from(chain::count_odd(bytes)) == (bytes.len() - first).div_ceil(stride)
}

fn is_plain(block: &Block, tally: Tally) -> bool {
    let (bytes, odd) = (&block[..tally.used.into()], tally.odd_in_use());
    odd == 0 || odd <= MOST_ODD_IN_TEXT.min(tally.used / 16) && memchr::memchr(0, bytes).is_none()
}

fn structure(block: &Block) -> Option<Appearance> {
    // Each starts with a size, a level or a mark, or has a level where headers and home blocks do.
    if !matches!(block[1], 0..=5 | 0xFF)
        && !matches!(block[7], 2 | 5)
        && !matches!(block[13], 2 | 5)
        && block[0] != 40
    {
        return None;
    }
    match BlockKind::of(block) {
        BlockKind::Structure(Structure::StorageControl) if !is_control_block(block) => None,
        BlockKind::Structure(structure) => Some(Appearance::Structure(structure)),
        BlockKind::Directory => Some(Appearance::Directory),
        BlockKind::Data => None,
    }
}

#[inline]
fn appearance(block: &Block, tally: Tally, before: Appearance) -> Appearance {
    if tally.used == 0 {
        return Appearance::Blank;
    }
    // A table of small numbers makes a chain too, but one with little text in it.
    let text = tally.used - tally.odd_in_use();
    let has_text = text >= SHORTEST_TEXT && text >= tally.used / 4;
    if has_text && let Some(counted) = continued(block, tally, before) {
        return counted;
    }
    if let Some(format) = format_of(block) {
        return Appearance::Signed(format);
    }
    let first_odd = if has_text && tally.odd > 0 { chain::first_odd(block) } else { None };
    let chain = first_odd.and_then(|odd| counted(block, tally, odd));
    if let Some((entry, step)) = chain.filter(|(_, step)| step.strays == 0 && step.records > 1) {
        return Appearance::Counted(entry, step);
    }
    let is_plain = has_text && is_plain(block, tally);
    match chain {
        // One control character in a page of text may pass for a count.
        Some((entry @ 0, step)) if step.strays == 0 => Appearance::Counted(entry, step),
        _ if is_plain => Appearance::Plain,
        Some((entry, step)) if step.strays == 0 && step.records > 0 => {
            Appearance::Counted(entry, step)
        }
        _ => structure(block).unwrap_or_else(|| last_resort(block, tally, chain, first_odd)),
    }
}

fn last_resort(
    block: &Block,
    tally: Tally,
    chain: Option<(u16, Step)>,
    first_odd: Option<usize>,
) -> Appearance {
    let is_shown =
        |(entry, step): &(u16, Step)| step.records > 2 || step.strays == 0 && *entry >= 8;
    if let Some((entry, step)) = chain.filter(is_shown) {
        Appearance::Counted(entry, step)
    } else if let Some(step) = chain::walk_to_break(block, tally, 0, 3) {
        Appearance::Counted(0, step)
    } else if first_odd.is_some_and(|odd| is_padded_text(&block[..tally.used.into()], odd)) {
        Appearance::Plain
    } else {
        Appearance::Binary
    }
}
