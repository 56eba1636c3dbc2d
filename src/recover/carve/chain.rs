//! Follows the counts of variable-length text records through one block.
//!
//! A count is a small number, so it has a byte that text has not. If the chain is right, the
//! counts and the padding account for all such bytes of the block, and no record need be looked at.

use std::hint::select_unpredictable;

use multiversion::multiversion;

use crate::device::{BLOCK_SIZE, Block};
use crate::rms::{MAX_RECORD, NEXT_BLOCK};
use crate::vms::bytes::{byte, slice, word};

/// From here on, a count could as well be two characters of text.
const AMBIGUOUS_COUNT: u16 = 0x700;
/// So many odd bytes may be in the records of any block...
const FEW_STRAYS: u16 = 2;
/// ...and so many if it has enough records to prove the chain all the same.
const MOST_STRAYS: u16 = 32;
const RECORDS_FOR_PROOF: u16 = 4;
/// The suffix in the usual control area of a VFC record: a carriage return.
pub const PRINT_RETURN: u8 = 0x8D;

/// Whether text has no use for a byte. Those from 0x80 up are letters in some language.
#[inline]
pub const fn is_odd(byte: u8) -> bool {
    // 0xFF and 0 to 6; then 0x10 to 0x1F but for ESC. Two ranges vectorise best.
    (byte.wrapping_add(1) <= 7) | ((byte ^ 0x1B).wrapping_sub(1) < 15)
}

/// The loop that runs once for each record keeps three counts in one number: odd bytes in its low
/// word, and these above them.
const ONE_CONTROLLED: u32 = 1 << 16;
const ONE_RECORD: u32 = 1 << 24;

/// What each byte adds to that number, and what it adds as the second byte of a record.
static WORTH: [[u32; 256]; 2] = {
    let (mut table, mut byte) = ([[0; 256]; 2], 0);
    while byte < 256 {
        table[0][byte] = is_odd(byte as u8) as u32;
        table[1][byte] = table[0][byte] + ONE_RECORD;
        byte += 1;
    }
    table[1][PRINT_RETURN as usize] += ONE_CONTROLLED;
    table
};

#[inline]
fn one_if_odd(byte: u8) -> u32 {
    WORTH[0][usize::from(byte)]
}

#[inline]
pub fn count_odd(bytes: &[u8]) -> u16 {
    bytes.iter().map(|&byte| u16::from(is_odd(byte))).sum()
}

/// The same for a whole block, which is done for every block of a disk.
#[multiversion(targets("x86_64+avx2"))]
fn count_odd_in_block(block: &Block) -> u16 {
    const LANES: usize = 32;
    // Sums that fit a byte, so that the loop is vectorised at full width.
    let mut sums = [0u8; LANES];
    for bytes in block.as_chunks::<LANES>().0 {
        for (sum, &byte) in sums.iter_mut().zip(bytes) {
            *sum = sum.wrapping_add(is_odd(byte) as u8);
        }
    }
    sums.into_iter().map(u16::from).sum()
}

/// Where the first odd byte is, leaving out what may be a control area.
#[inline]
pub fn first_odd(block: &Block) -> Option<usize> {
    const ONES: u64 = 0x0101_0101_0101_0101;
    let from = if block[1] == PRINT_RETURN { 2 } else { 0 };
    for (index, bytes) in block.as_chunks::<8>().0.iter().enumerate() {
        // The top bit of each byte whose low seven bits, plus one, are less than 33 modulo 128.
        let raised = ((u64::from_le_bytes(*bytes) & (0x7F * ONES)) + ONES) & (0x7F * ONES);
        let mut likely = !(raised + (0x80 - 33) * ONES) & (0x80 * ONES);
        while likely != 0 {
            let at = 8 * index + likely.trailing_zeros() as usize / 8;
            if at >= from && is_odd(block[at]) {
                return Some(at);
            }
            likely &= likely - 1;
        }
    }
    None
}

/// The bytes up to the last one that is not zero.
#[multiversion(targets("x86_64+avx2"))]
fn length_in_use(block: &Block) -> usize {
    let lines = block.as_chunks::<64>().0;
    let has_data = |line: &[u8; 64]| {
        line.as_chunks().0.iter().fold(0, |any, bytes| any | u64::from_ne_bytes(*bytes)) != 0
    };
    let Some(last) = lines.iter().rposition(has_data) else { return 0 };
    let words = lines[last].as_chunks::<8>().0;
    let at = words.iter().rposition(|word| *word != [0; 8]).unwrap_or(0);
    64 * last + 8 * at + 8 - u64::from_le_bytes(words[at]).leading_zeros() as usize / 8
}

/// What one pass over a block tells.
#[derive(Debug, Clone, Copy)]
pub struct Tally {
    pub odd: u16,
    /// The bytes up to the last one that is not zero.
    pub used: u16,
}

impl Tally {
    #[inline]
    pub fn of(block: &Block) -> Self {
        // Few blocks end in zeros, and those mostly in many.
        let used = if block[BLOCK_SIZE - 1] == 0 { length_in_use(block) } else { BLOCK_SIZE };
        let odd = if used == 0 { BLOCK_SIZE as u16 } else { count_odd_in_block(block) };
        Self { odd, used: used as u16 }
    }

    pub fn zeros_at_end(self) -> u16 {
        BLOCK_SIZE as u16 - self.used
    }

    /// The odd bytes before the zeros at the end.
    pub fn odd_in_use(self) -> u16 {
        self.odd - self.zeros_at_end()
    }
}

/// How a chain leaves a block.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Exit {
    /// The next count is this many bytes into whatever follows.
    Open(u16),
    /// From this byte on there are only zeros.
    Zeros(u16),
    /// The mark that sends a reader to the next block is at this byte.
    Mark(u16),
    /// What starts at this byte is no record of text.
    Broken(u16),
}

/// The way of a chain through one block.
#[derive(Debug, Clone, Copy)]
pub struct Step {
    pub exit: Exit,
    /// Records that are not empty.
    pub records: u16,
    /// Those that start as the control area of a VFC record does.
    pub controlled: u16,
    /// The most empty records in a row.
    pub blank_lines: u16,
    /// Odd bytes within records.
    pub strays: u16,
}

impl Step {
    const EMPTY: Self =
        Self { exit: Exit::Open(0), records: 0, controlled: 0, blank_lines: 0, strays: 0 };
}

/// The odd bytes that may be in a record's data, which is `from..to` with its padding: the first
/// two may be carriage control, and the last may be anything.
#[inline]
fn excused(block: &Block, from: usize, to: usize) -> u16 {
    let odd_at = |at: usize| one_if_odd(*block.get(at).unwrap_or(&b' ')) as u16;
    odd_at(from) + odd_at(from + 1) + odd_at(to - 1) * u16::from(to > from + 2)
}

/// The chain whose next count is at byte `entry`, if the block holds text records from there on.
/// It is inlined because a step that is returned through memory stalls its reader.
#[inline(always)]
pub fn walk(block: &Block, tally: Tally, entry: usize) -> Option<Step> {
    // Most tries end here.
    let first =
        block.get(entry..entry + 2).map_or(0, |count| u16::from_le_bytes([count[0], count[1]]));
    if (AMBIGUOUS_COUNT..NEXT_BLOCK).contains(&first) { None } else { follow(block, tally, entry) }
}

/// Follows the records that start and end within the block. Returns where they stop, and the odd
/// bytes that they account for.
#[inline]
fn follow_inner(block: &Block, used: usize, mut at: usize, step: &mut Step) -> (usize, u16) {
    let (end, mut sums) = (used.min(BLOCK_SIZE - 3), 0);
    let (mut blanks, mut most_blanks) = (0_u32, 0);
    while at < end {
        let count = usize::from(word(block, at));
        let next = (at + count + 3) & !1;
        if next > BLOCK_SIZE {
            break;
        }
        // There are no branches here, since no processor can guess which lines are empty.
        let last = select_unpredictable(count > 2, one_if_odd(block[next - 1]), 0);
        let data = one_if_odd(block[at + 2]) + WORTH[1][usize::from(block[at + 3])] + last;
        // The high byte of so small a count is always odd.
        sums += one_if_odd(count as u8) + 1 + select_unpredictable(count > 0, data, 0);
        blanks = select_unpredictable(count > 0, 0, blanks + 1);
        most_blanks = most_blanks.max(blanks);
        at = next;
    }
    step.blank_lines = most_blanks as u16;
    step.records = (sums / ONE_RECORD) as u16;
    step.controlled = (sums % ONE_RECORD / ONE_CONTROLLED) as u16;
    (at, sums as u16)
}

#[inline(always)]
fn follow(block: &Block, tally: Tally, entry: usize) -> Option<Step> {
    let mut step = Step::EMPTY;
    let (mut at, mut accounted) = follow_inner(block, tally.used.into(), entry, &mut step);
    if entry > 0 {
        accounted += excused(block, 0, entry);
    }
    let count = usize::from(word(block, at));
    if at < usize::from(tally.used) && count <= MAX_RECORD {
        let next = (at + count + 3) & !1;
        accounted += (one_if_odd(count as u8) + one_if_odd((count >> 8) as u8)) as u16;
        accounted += excused(block, at + 2, next);
        step.records += 1;
        step.controlled += u16::from(byte(block, at + 3) == PRINT_RETURN);
        at = next;
    }
    let odd;
    (step.exit, odd) = if at >= BLOCK_SIZE {
        (Exit::Open((at - BLOCK_SIZE) as u16), tally.odd)
    } else if at >= usize::from(tally.used) {
        (Exit::Zeros(at as u16), tally.odd - (BLOCK_SIZE - at) as u16)
    } else if word(block, at) == NEXT_BLOCK {
        (Exit::Mark(at as u16), count_odd(&block[..at]))
    } else {
        return None;
    };
    step.strays = odd.saturating_sub(accounted);
    let allowed = if step.records >= RECORDS_FOR_PROOF { MOST_STRAYS } else { FEW_STRAYS };
    (step.strays <= allowed).then_some(step)
}

/// The text records from `entry` up to whatever else the block holds, if there are `fewest` or more.
#[inline]
pub fn walk_to_break(block: &Block, tally: Tally, entry: usize, fewest: u16) -> Option<Step> {
    const SHORTEST_TEXT: usize = 24;
    let (mut step, mut at, mut text) = (Step::EMPTY, entry, 0);
    if usize::from(tally.used - tally.odd_in_use()) < SHORTEST_TEXT {
        return None;
    }
    while at < usize::from(tally.used) {
        let count = usize::from(word(block, at));
        let Some(data) = block.get(at + 2..at + 2 + count) else { break };
        if slice(data, 2, count).iter().any(|&byte| is_odd(byte)) {
            break;
        }
        at += 2 + count.next_multiple_of(2);
        if count > 2 {
            text += count - 2;
            step.records += 1;
            step.controlled += u16::from(data[1] == PRINT_RETURN);
            step.exit = Exit::Broken(at as u16);
        }
    }
    (step.records >= fewest && text >= SHORTEST_TEXT).then_some(step)
}

/// Whether the bytes before `entry` can be the end of a record. Another chain's counts would not be.
pub fn is_end_of_record(block: &Block, entry: usize, has_control: bool) -> bool {
    let from = if has_control { 2 } else { 0 };
    !slice(block, from, entry.saturating_sub(from + 1)).contains(&0)
}

/// The first count in a block that starts in the middle of a record, with the chain from there.
#[inline]
pub fn find_entry(block: &Block, tally: Tally, first_odd: usize) -> Option<(u16, Step)> {
    // That byte is in a count, or is the padding before one.
    [first_odd & !1, (first_odd & !1) + 2].into_iter().find_map(|entry| {
        let step = walk(block, tally, entry).filter(|_| entry > 0)?;
        let is_shown = step.records > 0 || matches!(step.exit, Exit::Mark(_));
        is_shown.then_some((entry as u16, step))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn block_of(bytes: &[u8]) -> Block {
        std::array::from_fn(|at| byte(bytes, at))
    }

    fn exit(bytes: &[u8], entry: usize) -> Option<Exit> {
        let block = block_of(bytes);
        walk(&block, Tally::of(&block), entry).map(|step| step.exit)
    }

    #[test]
    fn every_odd_byte_is_found_and_no_other() {
        for byte in 0..=255 {
            let mut block = [b'x'; BLOCK_SIZE];
            block[77] = byte;
            let is_expected = matches!(byte, 0..=6 | 0x10..=0x1A | 0x1C..=0x1F | 0xFF);
            assert_eq!(first_odd(&block), is_expected.then_some(77), "{byte}");
            assert_eq!(count_odd(&block), u16::from(is_expected), "{byte}");
            assert_eq!(Tally::of(&block).odd, u16::from(is_expected), "{byte}");
        }
    }

    #[test]
    fn a_chain_ends_at_zeros_or_at_the_mark() {
        assert_eq!(exit(b"\x03\0one\x01\0\0\x04\0four", 0), Some(Exit::Zeros(14)));
        assert_eq!(exit(b"\x04\0four\xFF\xFF\x01\x02\x03old", 0), Some(Exit::Mark(6)));
    }

    #[test]
    fn a_record_that_runs_on_says_where_the_next_count_is() {
        assert_eq!(exit(&[b"\x09\x02", &[b'x'; 510][..]].concat(), 0), Some(Exit::Open(12)));
    }

    #[test]
    fn a_chain_out_of_step_fails_and_the_right_entry_is_found() {
        let bytes = b"end of it\0\x06\0second\x05\0third\0";
        assert_eq!(exit(bytes, 4), None);
        let block = block_of(bytes);
        assert_eq!(
            find_entry(&block, Tally::of(&block), first_odd(&block).unwrap()).map(|found| found.0),
            Some(10)
        );
    }
}
