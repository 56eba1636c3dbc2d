//! One block while it is edited: its bytes, what they were, and the way back.

use crate::device::{BLOCK_SIZE, Block};
use crate::ods2::{BlockKind, FileId};
use crate::session::selection::Place;

pub struct Buffer {
    pub bytes: Block,
    /// What changes are measured from: the block on the disk, or else the bytes as they came.
    pub original: Block,
    /// Whether the bytes came modified, with no block on the disk to measure that by.
    pub is_adrift: bool,
    /// None for a buffer that came from no block.
    pub place: Option<Place>,
    /// The FID by which the block was reached.
    pub expected: Option<FileId>,
    /// Decided once, so that a half-typed value cannot change it.
    pub kind: BlockKind,
    pub cursor: usize,
    /// The bytes and the cursor before each edit.
    earlier: Vec<(Block, usize)>,
}

impl Buffer {
    pub fn new(bytes: Block, place: Option<Place>, expected: Option<FileId>) -> Self {
        Self {
            bytes,
            original: bytes,
            is_adrift: false,
            place,
            expected,
            kind: BlockKind::of(&bytes),
            cursor: 0,
            earlier: Vec::new(),
        }
    }

    /// Treats the difference from `original` as one edit, which can be undone.
    pub fn measure_from(&mut self, original: Block) {
        if original != self.bytes {
            self.earlier.push((original, 0));
        }
        self.original = original;
    }

    pub fn is_unwritten(&self) -> bool {
        self.is_adrift || self.bytes != self.original
    }

    pub fn move_to(&mut self, byte: usize) {
        self.cursor = byte.min(BLOCK_SIZE - 1);
    }

    /// Replaces the bytes, as one step of undo.
    pub fn edit(&mut self, bytes: Block) {
        self.earlier.push((self.bytes, self.cursor));
        self.bytes = bytes;
    }

    /// Takes back the last edit that changed something, if there is one.
    pub fn undo(&mut self) -> bool {
        let now = self.bytes;
        let step = std::iter::from_fn(|| self.earlier.pop()).find(|(bytes, _)| *bytes != now);
        step.map(|step| (self.bytes, self.cursor) = step).is_some()
    }

    pub fn mark_written(&mut self) {
        (self.original, self.is_adrift) = (self.bytes, false);
        self.earlier.clear();
    }
}
