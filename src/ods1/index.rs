//! The index file, and the headers in its slots.

use std::ops::Range;

use rangemap::RangeSet;

use super::header::Header;
use crate::device::{BLOCK_SIZE, BlockDevice, Lbn, read_tolerantly};
use crate::ods2::{Generation, HeaderState};
use crate::progress::{Cancelled, Position, Progress};

/// These follow the index bitmap, and so can be found without a map.
const FIRST_HEADERS: u64 = 16;
const MOST_FILES: usize = u16::MAX as usize;
const HEADERS_PER_READ: usize = 256;

/// A header, and what its place says about it.
#[derive(Debug, Clone)]
pub struct Slot {
    /// Zero for a deleted header whose slot is not known.
    pub number: u16,
    pub lbn: Lbn,
    pub state: HeaderState,
    pub generation: Generation,
    pub header: Header,
}

impl Slot {
    /// None if the block is no header, or is a sound one of another number, left from before.
    pub(super) fn new(number: u16, lbn: Lbn, header: Header) -> Option<Self> {
        let state = match header.number() {
            _ if !Header::is_well_formed(&header.0) => return None,
            0 => HeaderState::Deleted,
            _ if !header.is_sound() => HeaderState::Damaged,
            own if own == number => HeaderState::Valid,
            _ => return None,
        };
        Some(Self { number, lbn, state, generation: Generation::Current, header })
    }
}

pub struct Index {
    /// Where the header of each file lies, from file 1 on.
    pub lbns: Vec<Lbn>,
    /// Whether there may be further headers, which a damaged map hides.
    pub is_partial: bool,
}

impl Index {
    /// Follows the map of file 1, whose header is at `first`.
    pub fn map(device: &dyn BlockDevice, first: Lbn) -> Self {
        let mut lbns = Vec::new();
        let read = |lbn| device.read_block(lbn).ok().map(Header).filter(Header::is_sound);
        let mut next = read(first).filter(|header| header.number() == 1 && header.segment() == 0);
        while let Some(header) = next.take() {
            let blocks =
                header.extents().flat_map(|extent| extent.lbn.0..extent.blocks().end.0).map(Lbn);
            let has_begun = !lbns.is_empty();
            lbns.extend(blocks.skip_while(|&lbn| !has_begun && lbn != first));
            lbns.truncate(MOST_FILES);
            let Some((number, sequence)) = header.extension() else {
                if lbns.is_empty() {
                    break;
                }
                return Self { lbns, is_partial: false };
            };
            next = lbns.get(usize::from(number) - 1).and_then(|&lbn| read(lbn)).filter(|next| {
                (next.number(), next.sequence(), next.segment())
                    == (number, sequence, header.segment() + 1)
            });
        }
        if lbns.is_empty() {
            lbns.extend((0..FIRST_HEADERS).map(|index| first + index));
        }
        Self { lbns, is_partial: true }
    }

    /// The headers in the slots, and the numbers of the slots that cannot be read.
    pub fn read(
        &self,
        device: &dyn BlockDevice,
        progress: &dyn Progress,
    ) -> Result<(Vec<Slot>, Vec<Range<u32>>), Cancelled> {
        let (mut slots, mut unread, mut number) = (Vec::new(), RangeSet::new(), 0);
        let runs = self.lbns.chunk_by(|this, next| *this + 1 == *next);
        for run in runs.flat_map(|run| run.chunks(HEADERS_PER_READ)) {
            let mut buffer = vec![0; run.len() * BLOCK_SIZE];
            let failed = read_tolerantly(device, run[0], &mut buffer);
            for (&lbn, block) in run.iter().zip(buffer.as_chunks().0) {
                number += 1;
                if failed.contains(&lbn) {
                    unread.insert(number..number + 1);
                }
                slots.extend(Slot::new(number as u16, lbn, Header(*block)));
            }
            progress.step(Position::File(number), number.into(), self.lbns.len() as u64)?;
        }
        Ok((slots, unread.into_iter().collect()))
    }
}
