//! Where the bytes of each block are: on a reel, or in the parity of its group.

use super::block::xor_into;
use crate::device::stream::Stream;

/// A byte of a set.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Place {
    Reel {
        reel: u32,
        at: u64,
    },
    /// In a rebuilt block. It is worked out afresh for each read, so that mending takes no memory.
    Rebuilt {
        group: u32,
        at: u64,
    },
}

impl Place {
    pub fn plus(mut self, bytes: u64) -> Self {
        let (Self::Reel { at, .. } | Self::Rebuilt { at, .. }) = &mut self;
        *at += bytes;
        self
    }
}

pub struct Store {
    pub reels: Vec<Stream>,
    /// For each rebuilt block, the other blocks of its group.
    groups: Vec<Vec<Place>>,
}

impl Store {
    pub fn new(reels: Vec<Stream>) -> Self {
        Self { reels, groups: Vec::new() }
    }

    pub fn length(&self) -> u64 {
        self.reels.iter().map(Stream::length).sum()
    }

    pub fn is_on_drive(&self) -> bool {
        self.reels.iter().any(|reel| reel.device().is_physical())
    }

    /// The place of the block that is the XOR of `others`.
    pub fn add_rebuilt(&mut self, others: Vec<Place>) -> Place {
        self.groups.push(others);
        Place::Rebuilt { group: self.groups.len() as u32 - 1, at: 0 }
    }

    /// Returns whether every byte was read.
    pub fn read(&self, place: Place, buffer: &mut [u8]) -> bool {
        match place {
            Place::Reel { reel, at } => self.reels[reel as usize].read(at, buffer),
            Place::Rebuilt { group, at } => {
                let others = self.groups[group as usize].iter().map(|other| other.plus(at));
                self.read_xor(others, buffer)
            }
        }
    }

    pub fn read_xor(&self, places: impl IntoIterator<Item = Place>, sum: &mut [u8]) -> bool {
        let (mut bytes, mut is_complete) = (vec![0; sum.len()], true);
        sum.fill(0);
        for place in places {
            is_complete &= self.read(place, &mut bytes);
            xor_into(sum, &bytes);
        }
        is_complete
    }
}
