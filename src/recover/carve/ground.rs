//! The blocks that are being carved, and what is known about them as a whole.

use std::cell::Cell;
use std::ops::Range;
use std::sync::Arc;

use rangemap::RangeSet;

use crate::device::{BLOCK_SIZE, BlockDevice, Lbn, length_of, read_tolerantly};
use crate::recover::allocation::Allocation;

pub const BLOCK: u64 = BLOCK_SIZE as u64;
/// Blocks that may be read again for each one scanned, and regardless of how many were.
const READS_PER_BLOCK: u64 = 4;
const FREE_READS: u64 = 1 << 16;

pub struct Ground {
    pub device: Arc<dyn BlockDevice>,
    /// The blocks that nothing accounts for.
    pub open: RangeSet<Lbn>,
    pub cluster: u64,
    pub allocation: Option<Arc<Allocation>>,
    /// Blocks that may yet be read a second time. No data can make the work more than linear.
    budget: Cell<u64>,
}

impl Ground {
    pub fn new(device: Arc<dyn BlockDevice>, open: RangeSet<Lbn>) -> Self {
        Self { device, open, cluster: 1, allocation: None, budget: Cell::new(FREE_READS) }
    }

    /// A copy for another thread, which takes the budget with it.
    pub fn lend(&self) -> Self {
        Self {
            device: Arc::clone(&self.device),
            open: self.open.clone(),
            cluster: self.cluster,
            allocation: self.allocation.clone(),
            budget: self.budget.take().into(),
        }
    }

    /// Takes over what is left of that copy's budget, and the blocks that it has closed.
    pub fn take_back(&mut self, lent: Self) {
        self.budget.set(self.budget.get().saturating_add(lent.budget.get()));
        self.open = lent.open;
    }

    pub fn note_scanned(&self, blocks: u64) {
        self.budget.set(self.budget.get().saturating_add(blocks.saturating_mul(READS_PER_BLOCK)));
    }

    pub fn can_read(&self, blocks: u64) -> bool {
        self.budget.get() >= blocks
    }

    /// Takes `blocks` from the budget, unless it has run out.
    pub fn spend(&self, blocks: u64) -> bool {
        let left = self.budget.get().checked_sub(blocks);
        self.budget.set(left.unwrap_or(0));
        left.is_some()
    }

    /// Unreadable blocks give zeros, and so does everything once the budget has run out.
    pub fn read(&self, first: Lbn, blocks: u64) -> Vec<u8> {
        let mut bytes = vec![0; blocks as usize * BLOCK_SIZE];
        if self.spend(blocks) {
            read_tolerantly(&*self.device, first, &mut bytes);
        }
        bytes
    }

    /// Whether a block has as many different bytes as random or compressed data has.
    pub fn is_noise(&self, lbn: Lbn) -> bool {
        let mut seen = [false; 256];
        for byte in self.read(lbn, 1) {
            seen[usize::from(byte)] = true;
        }
        seen.into_iter().filter(|&is_seen| is_seen).count() >= 200
    }

    /// Whether a file, or a piece of one, can start at `lbn`.
    pub fn is_boundary(&self, lbn: Lbn) -> bool {
        lbn.0.is_multiple_of(self.cluster)
    }

    /// Outside allocated space the cluster size is less sure: it may have been misjudged, and an
    /// earlier volume may have had another.
    pub fn may_start_file(&self, lbn: Lbn) -> bool {
        self.is_boundary(lbn) || self.is_free(lbn) != Some(false)
    }

    pub fn last_boundary(&self, lbn: Lbn) -> Lbn {
        Lbn(lbn.0 / self.cluster * self.cluster)
    }

    pub fn next_boundary(&self, lbn: Lbn) -> Lbn {
        Lbn(lbn.0.next_multiple_of(self.cluster))
    }

    /// The end of the open blocks that follow `lbn` without a break.
    pub fn end_of_open(&self, lbn: Lbn) -> Lbn {
        self.open.get(&lbn).map_or(lbn, |run| run.end)
    }

    /// None if there is no bitmap to ask.
    pub fn is_free(&self, lbn: Lbn) -> Option<bool> {
        self.allocation.as_ref().map(|allocation| allocation.is_free(lbn))
    }

    /// How far into `blocks` one file can reach: they must be open, and all free or all allocated.
    pub fn reach(&self, blocks: Range<Lbn>) -> Lbn {
        let end = blocks.end.min(self.end_of_open(blocks.start));
        match &self.allocation {
            Some(allocation) if blocks.start < end => allocation.end_of_run(blocks.start..end),
            _ => end,
        }
    }
}

/// Reads forwards through some blocks, in steps that grow for as long as the caller goes on.
pub struct Cursor<'a> {
    ground: &'a Ground,
    blocks: Range<Lbn>,
    buffer: Vec<u8>,
    /// The position of the buffer's first byte.
    start: u64,
    step: u64,
}

impl<'a> Cursor<'a> {
    const LONGEST_STEP: u64 = 512;

    pub fn new(ground: &'a Ground, blocks: Range<Lbn>) -> Self {
        Self { ground, blocks, buffer: Vec::new(), start: 0, step: 2 }
    }

    pub fn length(&self) -> u64 {
        length_of(&self.blocks) * BLOCK
    }

    /// The bytes from `at` on: at least a block's worth, unless the end comes first. If the budget
    /// runs out, there are none, and the length becomes 0.
    pub fn from(&mut self, at: u64) -> &[u8] {
        let wanted_end = (at + BLOCK).min(self.length());
        if at >= wanted_end {
            return &[];
        }
        if at < self.start || wanted_end > self.start + self.buffer.len() as u64 {
            let first = at / BLOCK;
            let count = self.step.min(length_of(&self.blocks) - first);
            if !self.ground.can_read(count) {
                self.blocks.end = self.blocks.start;
                return &[];
            }
            self.buffer = self.ground.read(self.blocks.start + first, count);
            (self.start, self.step) = (first * BLOCK, (self.step * 4).min(Self::LONGEST_STEP));
        }
        &self.buffer[(at - self.start) as usize..]
    }
}
