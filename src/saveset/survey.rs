//! Finds the blocks on one reel or in one file, wherever damage has left them.
//!
//! The scanner's threads check the blocks that lie wholly in their chunks. One walk then goes from
//! block to block, and reads for itself only what they could not vouch for.

use super::block::{BlockHeader, HEADER_SIZE, Identity, begins_like_header, find_header};
use super::copy::BlockCopy;
use super::finding::{Finding, Flaw};
use super::store::Place;
use crate::device::stream::Stream;
use crate::device::{BLOCK_SIZE, Lbn, Piece, Scan};
use crate::progress::{Cancelled, Progress};
use crate::vms::bytes::slice;

const SEARCH_STEP: usize = 16 << 10;
/// How far block numbers step back when BACKUP writes its queue of buffers again.
const MOST_BUFFERS: u64 = 32;

#[derive(Default)]
pub struct Survey {
    /// In the order in which they lie.
    pub copies: Vec<BlockCopy>,
    pub findings: Vec<Finding>,
    /// Bytes after the last block that belong to no set.
    pub tail: u64,
}

struct Checked {
    at: u64,
    copy: BlockCopy,
}

/// The sound blocks that lie wholly in `bytes`, which start at byte `start` of the reel.
fn check_chunk(bytes: &[u8], reel: u32, start: u64, set: &Identity) -> Vec<Checked> {
    let (mut checked, mut offset) = (Vec::new(), 0);
    while let Some(skipped) = find_header(&bytes[offset..]) {
        offset += skipped;
        let Some(block) = bytes.get(offset..offset + set.block_size) else { break };
        let at = start + offset as u64;
        if !BlockHeader(block).belongs_to(set) {
            offset += 1;
            continue;
        }
        let copy = BlockCopy::examine(block, Place::Reel { reel, at }, set);
        if copy.flaw.is_none() {
            checked.push(Checked { at, copy });
        }
        offset += set.block_size;
    }
    checked
}

struct Walk<'a> {
    stream: &'a Stream,
    reel: u32,
    set: &'a Identity,
    size: u64,
    /// Where to look next.
    at: u64,
    /// Where the next block would be if nothing were amiss.
    due: u64,
    /// Where the last copy starts.
    last_at: u64,
    /// The number that the next block of another set would have, while passing over one.
    foreign_next: Option<u32>,
    /// Damaged blocks that were found off the grid of the one before.
    drifted: usize,
    survey: Survey,
}

impl Walk<'_> {
    fn advance(&mut self, start: u64, end: u64, checked: Vec<Checked>) {
        let mut checked = checked.into_iter().peekable();
        self.at = self.at.max(start);
        while self.at < end {
            while checked.next_if(|block| block.at < self.at).is_some() {}
            let copy = match checked.next_if(|block| block.at == self.at) {
                Some(block) => Some(block.copy),
                None => self.examine(),
            };
            match copy {
                Some(copy) if self.is_credible(&copy) => self.accept(copy),
                _ => self.pass_over(end),
            }
        }
    }

    fn has_own_header(&self, at: u64) -> Option<u32> {
        let bytes = self.stream.bytes(at, HEADER_SIZE);
        let header = BlockHeader::sound(&bytes).filter(|header| header.belongs_to(self.set))?;
        Some(header.number())
    }

    fn examine(&self) -> Option<BlockCopy> {
        self.has_own_header(self.at)?;
        let mut bytes = vec![0; self.size.min(self.stream.length() - self.at) as usize];
        let is_read = self.stream.read(self.at, &mut bytes);
        let place = Place::Reel { reel: self.reel, at: self.at };
        let mut copy = BlockCopy::examine(&bytes, place, self.set);
        if !is_read && (copy.flaw.is_some() || !self.set.has_crc) {
            copy.flaw = Some(Flaw::Unreadable);
        }
        Some(copy)
    }

    fn is_in_step(&self) -> bool {
        self.at >= self.due && (self.at - self.due).is_multiple_of(self.size)
    }

    /// A header out of step may be that of a set which is saved inside this one.
    fn is_credible(&self, copy: &BlockCopy) -> bool {
        if copy.is_parity && self.foreign_next == Some(copy.number) {
            return false;
        }
        if self.is_in_step() || self.set.has_crc && copy.flaw.is_none() {
            return true;
        }
        let last = self.survey.copies.last().map(|last| last.number);
        let reach = (self.at - self.last_at) / self.size + MOST_BUFFERS;
        let is_near = last.is_none_or(|last| u64::from(copy.number.abs_diff(last)) <= reach);
        if copy.is_parity {
            // It may have no name to be known by, so what follows must vouch for it.
            let next = self.at + self.size;
            let is_followed = next >= self.stream.length() || self.has_own_header(next).is_some();
            return is_near && (is_followed || last == Some(copy.number - 1));
        }
        is_near || self.has_own_header(self.at + self.size).is_some()
    }

    /// Judges the last copy by where the next thing starts, which is all that a set without CRCs has.
    fn judge_last(&mut self, next: u64) {
        let Some(last) = self.survey.copies.last_mut() else { return };
        let distance = next - self.last_at;
        if distance < self.size {
            let bytes = self.stream.bytes(self.last_at, distance as usize);
            last.records = BlockCopy::examine(&bytes, last.place, self.set).records;
            last.flaw = Some(Flaw::Short);
        } else if !self.set.has_crc
            && !distance.is_multiple_of(self.size)
            && !begins_like_header(&self.stream.bytes(self.last_at + self.size, 8))
        {
            last.flaw = last.flaw.or(Some(Flaw::OutOfStep));
        }
    }

    fn accept(&mut self, mut copy: BlockCopy) {
        let end = self.at + self.size;
        self.judge_last(self.at);
        let last_number = self.survey.copies.last().map_or(0, |last| last.number);
        if self.at > self.due && copy.number - 1 <= last_number {
            let bytes = self.at - self.due;
            self.survey.findings.push(Finding::Stray { before: copy.number, bytes });
        }
        if copy.flaw.is_some() && !self.is_in_step() {
            self.drifted += 1;
        }
        if !self.set.has_crc && self.stream.is_suspect(self.at..end) {
            copy.flaw = copy.flaw.or(Some(Flaw::Suspect));
        }
        let is_full_length = match (self.set.has_crc, copy.flaw) {
            (true, None) => true,
            (true, Some(_)) => self.has_own_header(end).is_some(),
            (false, _) => self.has_own_header(end) == Some(copy.number.wrapping_add(1)),
        };
        (self.last_at, self.due, self.foreign_next) = (self.at, end, None);
        self.at = if is_full_length { end } else { self.at + HEADER_SIZE as u64 };
        self.survey.copies.push(copy);
    }

    /// Moves on from a place that has no block of this set.
    fn pass_over(&mut self, end: u64) {
        let bytes = self.stream.bytes(self.at, HEADER_SIZE);
        if self.is_in_step() {
            if let Some(header) = BlockHeader::sound(&bytes) {
                self.note_foreign(header);
            }
            if self.has_own_header(self.at + self.size).is_some() {
                self.at += self.size;
                return;
            }
        }
        self.at += 1;
        while self.at < end {
            match find_header(&self.stream.bytes(self.at, SEARCH_STEP + HEADER_SIZE - 1)) {
                Some(offset) => return self.at += offset as u64,
                None => self.at += SEARCH_STEP as u64,
            }
        }
    }

    fn note_foreign(&mut self, header: BlockHeader<'_>) {
        if self.foreign_next.is_none() {
            let Some(other) = header.identity() else { return };
            self.survey.findings.push(Finding::Foreign { name: other.name(), at: self.at });
            self.survey.tail = self.at - self.due;
        }
        self.foreign_next = Some(header.number().wrapping_add(1));
    }

    fn finish(mut self) -> Survey {
        if self.foreign_next.is_none() {
            self.judge_last(self.stream.length());
            self.survey.tail = self.stream.length().saturating_sub(self.due);
        }
        if self.drifted > 1 && self.drifted * 2 > self.survey.copies.len() {
            self.survey.findings.push(Finding::TextMode);
        }
        self.survey
    }
}

pub fn survey(
    stream: &Stream,
    reel: u32,
    set: &Identity,
    progress: &dyn Progress,
) -> Result<Survey, Cancelled> {
    let mut walk = Walk {
        stream,
        reel,
        set,
        size: set.block_size as u64,
        at: 0,
        due: 0,
        last_at: 0,
        foreign_next: None,
        drifted: 0,
        survey: Survey::default(),
    };
    let start_of = |first: Lbn| first.0 * BLOCK_SIZE as u64;
    let within = |first: Lbn, bytes: usize| (stream.length() - start_of(first)).min(bytes as u64);
    let blocks = Lbn(0)..Lbn(stream.length().div_ceil(BLOCK_SIZE as u64));
    Scan::new(&**stream.device(), blocks).skipping_holes(true).run(
        progress,
        |first, bytes| {
            let bytes = slice(bytes, 0, within(first, bytes.len()) as usize);
            check_chunk(bytes, reel, start_of(first), set)
        },
        |piece| {
            match piece {
                Piece::Data { first, bytes, result } => {
                    let start = start_of(first);
                    walk.advance(start, start + within(first, bytes.len()), result);
                }
                // Only the end of a long hole can bear on the block after it.
                Piece::Zeros(blocks) => {
                    let end = start_of(blocks.end).min(stream.length());
                    let start = start_of(blocks.start).max(end.saturating_sub(2 * walk.size));
                    walk.advance(start, end, Vec::new());
                }
            }
            Ok::<(), Cancelled>(())
        },
    )?;
    Ok(walk.finish())
}
