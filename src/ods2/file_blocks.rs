use std::fmt;
use std::ops::{Range, RangeInclusive};
use std::sync::Arc;

use rangemap::RangeSet;

use super::Extent;
use crate::device::{BLOCK_SIZE, BlockDevice, DeviceError, Lbn, Suspect, View, common};

/// Blocks that a file may have beyond the size of its disks before its map counts as absurd.
/// An image that was cut short has such files.
const SLACK_BLOCKS: u64 = 32 * 1024;

/// A virtual block number: a block of a file, counted from 1.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Vbn(pub u64);

impl Vbn {
    /// The VBN of a block of a [`FileBlocks`] device.
    pub(crate) fn of(block: Lbn) -> Self {
        Self(block.0.saturating_add(1))
    }
}

impl fmt::Display for Vbn {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// A volume that holds part of the file.
#[derive(Clone)]
struct Holder {
    rvn: u8,
    device: Arc<dyn BlockDevice>,
    /// Where the volume ends, which may be before or after the end of the device.
    end: Lbn,
}

#[derive(Clone, Copy)]
struct Piece {
    /// How many blocks of the file come before it.
    start: u64,
    holder: usize,
    extent: Extent,
}

/// The blocks that a file maps, as a device: its block 0 is VBN 1.
#[derive(Clone, Default)]
pub struct FileBlocks {
    holders: Vec<Holder>,
    pieces: Vec<Piece>,
    blocks: u64,
}

/// Blocks of the file that lie together on one volume.
struct Run<'a> {
    /// Their place in the file.
    start: Lbn,
    holder: &'a Holder,
    extent: Extent,
}

impl FileBlocks {
    /// Adds extents of the volume on `device`, which has `size` blocks if that is known.
    pub(crate) fn extend(
        &mut self,
        rvn: u8,
        device: &Arc<dyn BlockDevice>,
        size: Option<u64>,
        extents: impl IntoIterator<Item = Extent>,
    ) {
        let holder =
            self.holders.iter().position(|holder| holder.rvn == rvn).unwrap_or_else(|| {
                self.holders.push(Holder {
                    rvn,
                    device: Arc::clone(device),
                    end: Lbn(size.unwrap_or(u64::MAX)),
                });
                self.holders.len() - 1
            });
        for extent in extents {
            self.pieces.push(Piece { start: self.blocks, holder, extent });
            self.blocks += extent.count;
        }
    }

    /// Each extent with its first VBN and its volume.
    pub fn extents(&self) -> impl Iterator<Item = (Vbn, u8, Extent)> {
        self.pieces
            .iter()
            .map(|piece| (Vbn(piece.start + 1), self.holders[piece.holder].rvn, piece.extent))
    }

    /// The volume and LBN of a block, if the file has it.
    pub fn locate(&self, vbn: Vbn) -> Option<(u8, Lbn)> {
        let index = vbn.0.checked_sub(1)?;
        let Run { holder, extent, .. } = self.runs(Lbn(index)..Lbn(vbn.0)).next()?;
        (!extent.is_hole()).then_some((holder.rvn, extent.lbn))
    }

    /// The first VBN that maps a block of volume `rvn`.
    pub fn vbn_of(&self, rvn: u8, lbn: Lbn) -> Option<Vbn> {
        let holds =
            |(_, on, extent): &(Vbn, u8, Extent)| *on == rvn && extent.blocks().contains(&lbn);
        self.extents().find(holds).map(|(first, _, extent)| Vbn(first.0 + lbn.0 - extent.lbn.0))
    }

    /// The parts of the file that lie in `blocks` of volume `rvn`, as VBNs and as LBNs.
    pub(crate) fn parts_in<'a>(
        &'a self,
        rvn: u8,
        blocks: &'a RangeSet<Lbn>,
    ) -> impl Iterator<Item = (RangeInclusive<Vbn>, Range<Lbn>)> {
        self.extents().filter(move |(_, on, extent)| *on == rvn && !extent.is_hole()).flat_map(
            |(first, _, extent)| {
                blocks.overlapping(extent.blocks()).map(move |run| {
                    let part = common(run, &extent.blocks());
                    (
                        Vbn(first.0 + part.start.0 - extent.lbn.0)
                            ..=Vbn(first.0 + part.end.0 - 1 - extent.lbn.0),
                        part,
                    )
                })
            },
        )
    }

    /// The blocks mapped, but no more than the disks could account for.
    pub(crate) fn plausible_blocks(&self) -> u64 {
        let held: u64 = self.holders.iter().map(|holder| holder.device.blocks()).sum();
        self.blocks.min(held + SLACK_BLOCKS)
    }

    /// The parts of `wanted` that are each one run on a volume.
    fn runs(&self, wanted: Range<Lbn>) -> impl Iterator<Item = Run<'_>> {
        let first =
            self.pieces.partition_point(|piece| piece.start + piece.extent.count <= wanted.start.0);
        self.pieces[first..].iter().take_while(move |piece| piece.start < wanted.end.0).map(
            move |piece| {
                let start = piece.start.max(wanted.start.0);
                let count = (piece.start + piece.extent.count).min(wanted.end.0) - start;
                let lbn =
                    piece.extent.lbn + if piece.extent.is_hole() { 0 } else { start - piece.start };
                let holder = &self.holders[piece.holder];
                Run { start: Lbn(start), holder, extent: Extent { lbn, count } }
            },
        )
    }

    /// The runs of a transfer, each with its bytes in the buffer.
    fn transfer(
        &self,
        first: Lbn,
        bytes: usize,
        mut each: impl FnMut(&Holder, Extent, Range<usize>) -> Result<(), DeviceError>,
    ) -> Result<(), DeviceError> {
        self.check_range(first, bytes)?;
        self.runs(first..first + (bytes / BLOCK_SIZE) as u64).try_for_each(
            |Run { start, holder, extent }| {
                if !extent.is_hole() && extent.blocks().end > holder.end {
                    return Err(DeviceError::OutsideVolume {
                        lbn: extent.lbn.max(holder.end),
                        blocks: holder.end.0,
                    });
                }
                let at = (start.0 - first.0) as usize * BLOCK_SIZE;
                each(holder, extent, at..at + extent.count as usize * BLOCK_SIZE)
            },
        )
    }
}

impl BlockDevice for FileBlocks {
    fn blocks(&self) -> u64 {
        self.blocks
    }

    fn read(&self, first: Lbn, buffer: &mut [u8]) -> Result<(), DeviceError> {
        self.transfer(first, buffer.len(), |holder, extent, span| {
            if extent.is_hole() {
                buffer[span].fill(0);
                return Ok(());
            }
            holder.device.read(extent.lbn, &mut buffer[span])
        })
    }

    fn write(&self, first: Lbn, data: &[u8]) -> Result<(), DeviceError> {
        self.transfer(first, data.len(), |holder, extent, span| {
            holder.device.write(extent.lbn, &data[span])
        })
    }

    fn view(&self, first: Lbn, count: u64) -> Option<View> {
        let Run { holder, extent, .. } = self.runs(first..first + count).next()?;
        let whole = extent.count == count && extent.blocks().end <= holder.end && !extent.is_hole();
        whole.then(|| holder.device.view(extent.lbn, count))?
    }

    fn hole_length(&self, first: Lbn) -> u64 {
        match self.runs(first..Lbn(self.blocks)).next() {
            Some(Run { extent, .. }) if extent.is_hole() => extent.count,
            Some(Run { holder, extent, .. }) => holder
                .device
                .hole_length(extent.lbn)
                .min(extent.count)
                .min(holder.end.0.saturating_sub(extent.lbn.0)),
            None => 0,
        }
    }

    fn known_unreadable(&self, blocks: Range<Lbn>) -> Option<Range<Lbn>> {
        self.runs(blocks).filter(|run| !run.extent.is_hole()).find_map(
            |Run { start, holder, extent }| {
                let Range { start: first, end: last } = extent.blocks();
                let present = holder.end.min(Lbn(holder.device.blocks())).clamp(first, last);
                let listed = (first < present)
                    .then(|| holder.device.known_unreadable(first..present))
                    .flatten();
                let bad = listed.or((present < last).then_some(present..last))?;
                Some(start + (bad.start.0 - first.0)..start + (bad.end.0 - first.0))
            },
        )
    }

    fn suspect_blocks(&self) -> Vec<Suspect> {
        let mut suspects = Vec::new();
        for holder in &self.holders {
            for Suspect { blocks, reason } in holder
                .device
                .suspect_blocks()
                .into_iter()
                .filter(|suspect| !suspect.blocks.is_empty())
            {
                let blocks = RangeSet::from([blocks]);
                let parts = self.parts_in(holder.rvn, &blocks);
                suspects.extend(parts.map(|(vbns, _)| Suspect {
                    blocks: Lbn(vbns.start().0 - 1)..Lbn(vbns.end().0),
                    reason: reason.clone(),
                }));
            }
        }
        suspects
    }

    fn is_physical(&self) -> bool {
        self.holders.iter().any(|holder| holder.device.is_physical())
    }
}
