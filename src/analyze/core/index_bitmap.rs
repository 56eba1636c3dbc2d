//! Finds the index file bitmap, which lies just before the first header, without a home block.

use rustc_hash::FxHashSet;

use super::need::Need;
use super::survey::{Start, Survey};
use crate::device::{BLOCK_SIZE, Lbn, read_tolerantly};
use crate::ods2::BITS_PER_BLOCK;
use crate::vms::bytes::{byte, is_zero};

/// Enough for every file number that there can be.
const MOST_BLOCKS: u64 = 4096;

pub struct Marks(Vec<u8>);

impl Marks {
    /// The `blocks` blocks before `start`.
    pub fn read(survey: &Survey<'_>, start: Start, blocks: u64) -> Self {
        let blocks = blocks.min(start.lbn.0).min(MOST_BLOCKS);
        let mut bytes = vec![0; blocks as usize * BLOCK_SIZE];
        read_tolerantly(&**survey.device, Lbn(start.lbn.0 - blocks), &mut bytes);
        Self(bytes)
    }

    /// Every volume has the files 2 to 8. Some writers forget the bit of file 1.
    pub fn is_sound(&self) -> bool {
        byte(&self.0, 0) | 1 == 0xFF
    }

    pub fn has(&self, number: u32) -> bool {
        number > 0 && byte(&self.0, (number as usize - 1) / 8) >> ((number - 1) % 8) & 1 == 1
    }

    fn count(&self) -> usize {
        self.0.iter().map(|byte| byte.count_ones() as usize).sum()
    }
}

/// How many blocks the bitmap has.
pub fn find(survey: &Survey<'_>, start: Start, cluster: u64) -> Result<u64, Need> {
    let before = Marks::read(survey, start, MOST_BLOCKS).0;
    let blank = before.rchunks(BLOCK_SIZE).take_while(|block| is_zero(block)).count() as u64;
    let current = survey.headers.iter().filter(|seen| seen.is_valid() && seen.is_current);
    let numbers: FxHashSet<_> = current.map(|seen| seen.id.number).collect();
    let highest = survey.sure(start).map(|seen| seen.id.number).max().unwrap_or(1);
    let blocks_for = |number: u32| u64::from(number).div_ceil(BITS_PER_BLOCK);
    let fits = |&blocks: &u64| {
        blocks >= blocks_for(highest)
            && blocks + 2 * cluster <= start.lbn.0
            && (start.lbn.0 - blocks).is_multiple_of(cluster)
    };
    // It ends in blank blocks, and has as many before them as the highest number takes.
    let used = [blocks_for(highest), blocks_for(numbers.iter().copied().max().unwrap_or(1))];
    let tried = used.into_iter().flat_map(|used| blank + used..blank + used + 3);
    let weighed = tried.filter(fits).filter_map(|blocks| {
        let marks = Marks::read(survey, start, blocks);
        let agreeing = numbers.iter().filter(|&&number| marks.has(number)).count();
        let lead = (2 * agreeing).checked_sub(marks.count())?;
        marks.is_sound().then_some((lead, blocks))
    });
    if let Some((_, blocks)) =
        weighed.max_by_key(|&(lead, blocks)| (lead, std::cmp::Reverse(blocks)))
    {
        return Ok(blocks);
    }
    // If it has been wiped, any blank blocks will do that have a bit for every file.
    (1..=blank).find(fits).ok_or(Need::IndexBitmap)
}
