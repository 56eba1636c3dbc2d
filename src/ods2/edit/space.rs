//! Hands out free clusters.

use super::Editor;
use crate::device::length_of;
use crate::ods2::{Error, Extent};

impl Editor {
    /// Sets aside at least `blocks` blocks in whole clusters. The bitmap changes only when a
    /// header that maps them is installed.
    pub fn allocate(
        &mut self,
        rvn: u8,
        blocks: u64,
        contiguous: bool,
    ) -> Result<Vec<Extent>, Error> {
        let space = &mut self.spare(rvn)?.space;
        let blocks = blocks.next_multiple_of(space.cluster);
        let extents = if contiguous && blocks > 0 {
            vec![
                space
                    .one_run(blocks)
                    .ok_or(Error::NoRoom("no run of free blocks is long enough"))?,
            ]
        } else {
            space.any_runs(blocks).ok_or(Error::NoRoom("too few blocks are free"))?
        };
        for extent in &extents {
            space.withhold(extent.blocks());
        }
        Ok(extents)
    }

    /// The same, in one run if that is easily found and spoils no deleted file.
    pub fn allocate_tidily(&mut self, rvn: u8, blocks: u64) -> Result<Vec<Extent>, Error> {
        const RUNS_TRIED: usize = 64;
        let space = &self.spare(rvn)?.space;
        let has_run = space.unclaimed.iter().take(RUNS_TRIED).any(|run| length_of(run) >= blocks);
        self.allocate(rvn, blocks, has_run)
    }

    /// How many blocks are left to give out.
    pub fn free_blocks(&self, rvn: u8) -> Result<u64, Error> {
        Ok(self.spare[self.set.position(rvn)?].space.free.iter().map(length_of).sum())
    }

    /// `extent` lengthened where it lies to at least `blocks`, if no file has used what follows it.
    pub(super) fn lengthen(
        &mut self,
        rvn: u8,
        extent: Extent,
        blocks: u64,
    ) -> Result<Option<Extent>, Error> {
        let space = &mut self.spare(rvn)?.space;
        let longer = Extent { count: blocks.next_multiple_of(space.cluster), ..extent };
        let added = extent.blocks().end..longer.blocks().end;
        if added.is_empty() || space.unclaimed.gaps(&added).next().is_some() {
            return Ok(None);
        }
        space.withhold(added);
        Ok(Some(longer))
    }
}
