//! Which headers map which blocks.

use std::ops::Range;

use rangemap::RangeSet;

use super::{Extent, Generation, HeaderState, Slot, Volume};
use crate::device::{Lbn, common};
use crate::progress::{Cancelled, Progress};

/// One extent of one header. It is kept small: a volume may have millions.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Claim {
    first: u32,
    count: u32,
    /// The file number of the header.
    pub number: u32,
    /// Where the header lies; 32 bits, as in every on-disk LBN.
    header: u32,
    pub state: HeaderState,
    pub generation: Generation,
    pub is_directory: bool,
}

impl Claim {
    pub fn all_of(slot: &Slot) -> impl Iterator<Item = Self> {
        let is_directory = slot.header.is_directory();
        slot.header.extents().filter(|extent| slot.state.is_header() && !extent.is_hole()).map(
            move |extent| Self {
                first: extent.lbn.0 as u32,
                count: extent.count as u32,
                number: slot.id.number,
                header: slot.lbn.0 as u32,
                state: slot.state,
                generation: slot.generation,
                is_directory,
            },
        )
    }

    pub fn extent(&self) -> Extent {
        Extent { lbn: Lbn(self.first.into()), count: self.count.into() }
    }

    pub fn blocks(&self) -> Range<Lbn> {
        self.extent().blocks()
    }

    pub fn is_live(&self) -> bool {
        self.state == HeaderState::Valid && self.generation == Generation::Current
    }

    /// Reads the header again.
    pub fn slot(&self, volume: &Volume) -> Option<Slot> {
        volume.slot_at(Lbn(self.header.into()), self.number, self.generation).ok()
    }
}

/// The claims on one volume, in LBN order.
#[derive(Debug, Clone, Default)]
pub struct Claims {
    claims: Vec<Claim>,
    /// For each claim, the index of the one that reaches furthest among it and those before it.
    furthest: Vec<u32>,
}

impl Claims {
    pub fn new(mut claims: Vec<Claim>) -> Self {
        claims.sort_by_key(|claim| claim.first);
        let mut best = 0;
        let furthest = (0..claims.len()).map(|index| {
            if claims[index].blocks().end > claims[best].blocks().end {
                best = index;
            }
            best as u32
        });
        Self { furthest: furthest.collect(), claims }
    }

    /// The claims of every header of `volume` that is `wanted`.
    pub fn gather(
        volume: &Volume,
        progress: &dyn Progress,
        wanted: impl Fn(&Slot) -> bool,
    ) -> Result<Self, Cancelled> {
        let mut claims = Vec::new();
        volume.for_each_slot(progress, |slot| {
            if wanted(slot) {
                claims.extend(Claim::all_of(slot));
            }
            Ok::<(), Cancelled>(())
        })?;
        Ok(Self::new(claims))
    }

    pub fn iter(&self) -> impl Iterator<Item = &Claim> {
        self.claims.iter()
    }

    /// The claims on any of `blocks`, in LBN order.
    pub fn on(&self, blocks: Range<Lbn>) -> impl Iterator<Item = &Claim> {
        let first = self
            .furthest
            .partition_point(|&index| self.claims[index as usize].blocks().end <= blocks.start);
        let started =
            self.claims[first..].iter().take_while(move |claim| claim.blocks().start < blocks.end);
        started.filter(move |claim| claim.blocks().end > blocks.start)
    }

    /// One claim for each part of `blocks` that has any, with that part. However many claims
    /// overlap, the cost is in proportion to the answer.
    pub fn covering(&self, mut blocks: Range<Lbn>) -> impl Iterator<Item = (Range<Lbn>, &Claim)> {
        std::iter::from_fn(move || {
            let started = self.claims.partition_point(|claim| claim.blocks().start <= blocks.start);
            let reaching =
                started.checked_sub(1).map(|last| &self.claims[self.furthest[last] as usize]);
            let claim = reaching
                .filter(|claim| claim.blocks().end > blocks.start)
                .or(self.claims.get(started))?;
            let part = common(&claim.blocks(), &blocks);
            blocks.start = part.end;
            (!part.is_empty()).then_some((part, claim))
        })
    }

    /// The clusters that the `wanted` claims touch, then those that they touch more than once.
    pub fn clusters(
        &self,
        cluster: u64,
        wanted: impl Fn(&Claim) -> bool,
    ) -> (RangeSet<Lbn>, RangeSet<Lbn>) {
        let (mut once, mut twice) = (RangeSet::new(), RangeSet::new());
        let mut open: Option<Range<Lbn>> = None;
        for next in
            self.iter().filter(|claim| wanted(claim)).map(|claim| claim.extent().clusters(cluster))
        {
            match &mut open {
                Some(run) if next.start <= run.end => {
                    if next.start < run.end {
                        twice.insert(next.start..next.end.min(run.end));
                    }
                    run.end = run.end.max(next.end);
                }
                _ => once.extend(open.replace(next)),
            }
        }
        once.extend(open);
        (once, twice)
    }
}
