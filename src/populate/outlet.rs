//! The way from a transaction to the disks, in pieces of bounded size.

use std::sync::Arc;

use super::Error;
use crate::device::disk::{BATCH_BLOCKS, DiskError};
use crate::device::{BLOCK_SIZE, Lbn};
use crate::ods2::edit::Staged;
use crate::ods2::{self, Extent, FileId};

const BUFFER_BYTES: usize = 1 << 20;

/// Sends on the blocks that the disks have gathered in memory.
pub type Spill<'a> = &'a dyn Fn() -> Result<(), DiskError>;
/// Takes the next bytes of a file.
pub type Sink<'a> = &'a mut dyn FnMut(&[u8]) -> Result<(), Error>;

/// Where a new file goes.
#[derive(Debug, Clone, Default)]
pub struct Room {
    pub rvn: u8,
    pub extents: Vec<Extent>,
    /// Its FID, if a slot has been claimed for it.
    pub id: Option<FileId>,
}

pub struct Outlet<'a> {
    stages: Vec<(u8, Arc<Staged>)>,
    spill: Spill<'a>,
    /// Blocks written since the last spill.
    gathered: usize,
}

impl<'a> Outlet<'a> {
    pub fn new(stages: Vec<(u8, Arc<Staged>)>, spill: Spill<'a>) -> Self {
        Self { stages, spill, gathered: 0 }
    }

    fn write(&mut self, rvn: u8, first: Lbn, data: &[u8]) -> Result<(), Error> {
        let blocks = data.len() / BLOCK_SIZE;
        if self.gathered + blocks > BATCH_BLOCKS {
            (self.spill)()?;
            self.gathered = 0;
        }
        self.gathered += blocks;
        let stage = self.stages.iter().find(|stage| stage.0 == rvn);
        Ok(stage.ok_or(ods2::Error::MissingMember(rvn))?.1.below().write(first, data)?)
    }

    /// Writes `buffer` to the start of `left`, which is in reverse order, and empties it.
    fn drain(
        &mut self,
        rvn: u8,
        left: &mut Vec<Extent>,
        buffer: &mut Vec<u8>,
    ) -> Result<(), Error> {
        buffer.resize(buffer.len().next_multiple_of(BLOCK_SIZE), 0);
        let mut rest = &buffer[..];
        while !rest.is_empty() {
            let extent =
                left.pop().ok_or(ods2::Error::NoRoom("a file grew while it was copied"))?;
            let blocks = extent.count.min((rest.len() / BLOCK_SIZE) as u64);
            let (part, after) = rest.split_at(blocks as usize * BLOCK_SIZE);
            self.write(rvn, extent.lbn, part)?;
            if blocks < extent.count {
                left.push(Extent { lbn: extent.lbn + blocks, count: extent.count - blocks });
            }
            rest = after;
        }
        buffer.clear();
        Ok(())
    }

    /// Writes what `produce` gives into the blocks of a file, and returns how many bytes that was.
    pub fn write_file(
        &mut self,
        room: &Room,
        produce: impl FnOnce(Sink<'_>) -> Result<(), Error>,
    ) -> Result<u64, Error> {
        let mut left: Vec<_> = room.extents.iter().rev().copied().collect();
        let (mut buffer, mut length) = (Vec::new(), 0);
        produce(&mut |mut bytes| {
            length += bytes.len() as u64;
            while !bytes.is_empty() {
                let (part, rest) = bytes.split_at(bytes.len().min(BUFFER_BYTES - buffer.len()));
                buffer.reserve(part.len().next_multiple_of(BLOCK_SIZE));
                buffer.extend_from_slice(part);
                if buffer.len() == BUFFER_BYTES {
                    self.drain(room.rvn, &mut left, &mut buffer)?;
                }
                bytes = rest;
            }
            Ok(())
        })?;
        self.drain(room.rvn, &mut left, &mut buffer)?;
        Ok(length)
    }

    /// Writes what has been staged.
    pub fn write_structure(mut self) -> Result<(), Error> {
        for (rvn, stage) in self.stages.clone() {
            for (lbn, block) in stage.take() {
                self.write(rvn, lbn, &block)?;
            }
        }
        Ok(())
    }
}

/// Gives `sink` this many zeros.
pub fn write_zeros(mut bytes: u64, sink: Sink<'_>) -> Result<(), Error> {
    static ZEROS: [u8; 1 << 16] = [0; 1 << 16];
    while bytes > 0 {
        let count = bytes.min(ZEROS.len() as u64);
        sink(&ZEROS[..count as usize])?;
        bytes -= count;
    }
    Ok(())
}
