//! The disk blocks that a set holds of one file, or of a whole disk, as a device.

use std::io;
use std::ops::Range;
use std::sync::Arc;

use super::finding::Flaw;
use super::store::{Place, Store};
use crate::device::{BLOCK_SIZE, BlockDevice, DeviceError, Lbn, Suspect};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum PieceDoubt {
    Block(Flaw),
    BadData,
    Overlap,
}

/// The disk blocks of one record.
#[derive(Debug, Clone, Copy)]
pub struct Piece {
    /// Counted from 0, in a file too.
    pub first: u32,
    pub count: u16,
    /// The block of the set that holds them.
    pub number: u32,
    pub place: Place,
    pub doubt: Option<PieceDoubt>,
}

impl Piece {
    fn start(&self) -> u64 {
        self.first.into()
    }

    pub fn end(&self) -> u64 {
        self.start() + u64::from(self.count)
    }

    fn suspect(&self) -> Option<Suspect> {
        let reason = match self.doubt? {
            PieceDoubt::Block(flaw) => format!("block {} of the save set {flaw}", self.number),
            PieceDoubt::BadData => "the disk gave BACKUP a read error".into(),
            PieceDoubt::Overlap => "the save set has other data for the same place".into(),
        };
        Some(Suspect { blocks: Lbn(self.start())..Lbn(self.end()), reason })
    }
}

/// Sorts pieces by address. Of two that overlap the first stays, in doubt unless the other is.
pub fn in_order(pieces: &mut Vec<Piece>) {
    pieces.sort_by_key(|piece| (piece.first, piece.doubt.is_some()));
    pieces.dedup_by(|next, kept| {
        let overlaps = next.start() < kept.end();
        if overlaps && next.doubt.is_none() {
            if kept.doubt.is_some() {
                *kept = *next;
            } else {
                kept.doubt = Some(PieceDoubt::Overlap);
            }
        }
        overlaps
    });
}

/// A block that the set does not hold is unreadable.
pub struct Contents {
    pub(super) store: Arc<Store>,
    pub(super) pieces: Vec<Piece>,
    pub(super) blocks: u64,
}

impl Contents {
    fn pieces_from(&self, block: Lbn) -> &[Piece] {
        &self.pieces[self.pieces.partition_point(|piece| piece.end() <= block.0)..]
    }

    /// The blocks that the set holds and does not doubt.
    pub fn sound_blocks(&self) -> impl Iterator<Item = Lbn> {
        let sound = self.pieces.iter().filter(|piece| piece.doubt.is_none());
        sound.flat_map(|piece| piece.start()..piece.end()).map(Lbn)
    }

    /// The numbers of the blocks of the set that had to be rebuilt for it.
    pub fn rebuilt_blocks(&self) -> Vec<u32> {
        let rebuilt =
            self.pieces.iter().filter(|piece| matches!(piece.place, Place::Rebuilt { .. }));
        let mut numbers: Vec<_> = rebuilt.map(|piece| piece.number).collect();
        numbers.dedup();
        numbers
    }
}

impl BlockDevice for Contents {
    fn blocks(&self) -> u64 {
        self.blocks
    }

    fn read(&self, first: Lbn, mut buffer: &mut [u8]) -> Result<(), DeviceError> {
        self.check_range(first, buffer.len())?;
        let failure = |lbn, cause| DeviceError::Unreadable { lbn, cause: io::Error::other(cause) };
        let (mut pieces, mut next) = (self.pieces_from(first).iter(), first);
        while !buffer.is_empty() {
            let piece = pieces.next().filter(|piece| piece.start() <= next.0);
            let piece = piece.ok_or_else(|| failure(next, "the save set does not hold it"))?;
            let bytes = buffer.len().min((piece.end() - next.0) as usize * BLOCK_SIZE);
            let (part, rest) = buffer.split_at_mut(bytes);
            let place = piece.place.plus((next.0 - piece.start()) * BLOCK_SIZE as u64);
            if !self.store.read(place, part) {
                return Err(failure(next, "that part of the save set is unreadable"));
            }
            (buffer, next) = (rest, Lbn(piece.end()));
        }
        Ok(())
    }

    fn known_unreadable(&self, blocks: Range<Lbn>) -> Option<Range<Lbn>> {
        let mut next = blocks.start;
        for piece in self.pieces_from(next) {
            if next >= blocks.end {
                return None;
            }
            if piece.start() > next.0 {
                return Some(next..blocks.end.min(Lbn(piece.start())));
            }
            next = Lbn(piece.end());
        }
        (next < blocks.end).then_some(next..blocks.end)
    }

    fn suspect_blocks(&self) -> Vec<Suspect> {
        let mut suspects: Vec<_> = self.pieces.iter().filter_map(Piece::suspect).collect();
        suspects.dedup_by(|next, kept| {
            let joins = next.blocks.start == kept.blocks.end && next.reason == kept.reason;
            if joins {
                kept.blocks.end = next.blocks.end;
            }
            joins
        });
        suspects
    }

    fn is_physical(&self) -> bool {
        self.store.is_on_drive()
    }
}
