//! What the blocks of a volume are used for: one block in detail, or all of them in outline.

use rangemap::{RangeMap, RangeSet};

use crate::device::Lbn;
use crate::ods2::{Claim, Claims, FileId, Slot, StorageBitmap, Vbn, Volume, VolumeSet};
use crate::progress::{Cancelled, Progress};

/// The files among `claims` that map a block of `volume`, live ones first, each with the VBN if its headers lead there.
pub fn owners_of<'a>(
    set: &'a VolumeSet,
    volume: &'a Volume,
    claims: &'a Claims,
    lbn: Lbn,
) -> impl Iterator<Item = (Slot, Option<Vbn>)> {
    let mut claiming: Vec<_> = claims.on(lbn..lbn + 1).collect();
    claiming.sort_by_key(|claim| (!claim.is_live(), claim.number));
    claiming.dedup_by_key(|claim| (claim.number, claim.generation));
    claiming.into_iter().filter_map(move |claim| {
        let file = set.primary_of(claim.slot(volume)?);
        let vbn = set
            .blocks_of(&set.chain(&file))
            .vbn_of(volume.rvn(), lbn)
            .filter(|_| file.is_primary());
        Some((file, vbn))
    })
}

/// In rising order of importance: where two apply, the later is the one shown.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Use {
    Free,
    /// Marked allocated, but in no file.
    Unowned,
    Deleted,
    File,
    Directory,
    Index,
    Bad,
}

impl Use {
    pub const ALL: [Self; 7] = [
        Self::Index,
        Self::Directory,
        Self::File,
        Self::Deleted,
        Self::Unowned,
        Self::Free,
        Self::Bad,
    ];

    fn of(claim: &Claim) -> Self {
        match claim.number {
            _ if !claim.is_live() => Self::Deleted,
            number if number == FileId::INDEX.number => Self::Index,
            number if number == FileId::BAD_BLOCKS.number => Self::Bad,
            _ if claim.is_directory => Self::Directory,
            _ => Self::File,
        }
    }
}

/// The use of every block of a volume.
pub struct Picture {
    pub blocks: u64,
    pub runs: RangeMap<Lbn, Use>,
}

impl Picture {
    /// `also_bad` are blocks that the caller has seen fail.
    pub fn of(
        volume: &Volume,
        also_bad: &RangeSet<Lbn>,
        progress: &dyn Progress,
    ) -> Result<Self, Cancelled> {
        let blocks = volume.size().unwrap_or(volume.device().blocks()).max(1);
        let claims = Claims::gather(volume, progress, |_| true)?;
        let mut runs = RangeMap::from([(Lbn(0)..Lbn(blocks), Use::Free)]);
        if let Ok(bitmap) = StorageBitmap::of(volume) {
            runs.extend(
                bitmap
                    .free(progress)?
                    .0
                    .gaps(&(Lbn(0)..Lbn(blocks)))
                    .map(|run| (run, Use::Unowned)),
            );
        }
        for kind in [Use::Deleted, Use::File, Use::Directory, Use::Index, Use::Bad] {
            runs.extend(
                claims
                    .clusters(1, |claim| Use::of(claim) == kind)
                    .0
                    .into_iter()
                    .map(|run| (run, kind)),
            );
        }
        runs.extend(volume.known_unreadable().union(also_bad).map(|run| (run, Use::Bad)));
        runs.remove(Lbn(blocks)..Lbn(u64::MAX));
        Ok(Self { blocks, runs })
    }

    pub fn count(&self, kind: Use) -> u64 {
        self.runs.iter().filter(|run| *run.1 == kind).map(|(run, _)| run.end.0 - run.start.0).sum()
    }

    /// The most important use within each run of `cell` blocks.
    pub fn cells(&self, cell: u64) -> impl Iterator<Item = Use> {
        let most_important = move |first| {
            self.runs.overlapping(Lbn(first)..Lbn(first + cell)).map(|(_, kind)| *kind).max()
        };
        (0..self.blocks).step_by(cell as usize).filter_map(most_important)
    }
}
