//! How a journal or a draft knows its disk: by the checksums of some of its blocks.
//!
//! That needs no volume, and each change has its own, so it outlasts whatever we write ourselves.

use std::fmt;

use rangemap::RangeSet;

use crate::device::{BLOCK_SIZE, BlockDevice, Lbn};
use crate::vms::bytes::{long, quad};

/// So many blocks are taken from the start of a disk, and as many again from across the rest.
const SAMPLES: u64 = 64;
const SAMPLE_BYTES: usize = 12;
/// A home block or a partition table: either names its disk, and seldom changes.
const LABEL: Lbn = Lbn(1);

#[derive(Debug, Clone, Copy)]
struct Sample {
    lbn: Lbn,
    checksum: u32,
}

#[derive(Debug, Clone)]
pub struct Fingerprint {
    pub blocks: u64,
    samples: Vec<Sample>,
}

#[derive(Debug, Clone, Copy)]
pub enum Difference {
    Size { then: u64, now: u64 },
    Block(Lbn),
}

impl fmt::Display for Difference {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Size { then, now } => write!(f, "its size in blocks was {then}, and is {now}"),
            Self::Block(lbn) => write!(f, "block {lbn} differs"),
        }
    }
}

pub enum Likeness {
    Same,
    /// It has the same label and is mostly the same, as after a time in a simulator.
    Close(Difference),
    Other(Difference),
}

impl Fingerprint {
    /// Blocks that fail are added to `unreadable` and not tried again, since each can take seconds.
    pub fn take(disk: &dyn BlockDevice, unreadable: &mut RangeSet<Lbn>) -> Self {
        let blocks = disk.blocks();
        let mut places: Vec<u64> = (0..blocks.min(SAMPLES)).collect();
        // A drive that may be failing is spared the seeks.
        if blocks > SAMPLES && !disk.is_physical() {
            places.extend((SAMPLES..blocks).step_by((blocks - SAMPLES).div_ceil(SAMPLES) as usize));
        }
        let mut samples = Vec::new();
        for lbn in places.into_iter().map(Lbn) {
            if unreadable.contains(&lbn) {
                continue;
            }
            match disk.read_block(lbn) {
                Ok(block) => samples.push(Sample { lbn, checksum: crc32fast::hash(&block) }),
                Err(_) => unreadable.insert(lbn..lbn + 1),
            }
        }
        Self { blocks, samples }
    }

    /// Leaves out the blocks in `ours`, which we have written since.
    pub fn compare(&self, disk: &dyn BlockDevice, ours: &RangeSet<Lbn>) -> Likeness {
        let zeros = crc32fast::hash(&[0; BLOCK_SIZE]);
        let (mut agreeing, mut differing, mut has_same_label) = (0, Vec::new(), false);
        for sample in self.samples.iter().filter(|sample| !ours.contains(&sample.lbn)) {
            let Ok(block) = disk.read_block(sample.lbn) else { continue };
            if crc32fast::hash(&block) != sample.checksum {
                differing.push(Difference::Block(sample.lbn));
            } else if sample.checksum != zeros {
                agreeing += 1;
                has_same_label |= sample.lbn == LABEL && !is_uniform(&block);
            }
        }
        if disk.blocks() != self.blocks {
            differing.push(Difference::Size { then: self.blocks, now: disk.blocks() });
        }
        match differing.first() {
            None => Likeness::Same,
            Some(&first) if has_same_label && agreeing > differing.len() => Likeness::Close(first),
            Some(&first) => Likeness::Other(first),
        }
    }

    pub fn encode(&self) -> Vec<u8> {
        let mut bytes = Vec::new();
        for Sample { lbn, checksum } in &self.samples {
            bytes.extend(lbn.0.to_le_bytes());
            bytes.extend(checksum.to_le_bytes());
        }
        bytes
    }

    pub fn decode(blocks: u64, bytes: &[u8]) -> Option<Self> {
        let (samples, rest) = bytes.as_chunks::<SAMPLE_BYTES>();
        if !rest.is_empty() || samples.len() as u64 > 2 * SAMPLES {
            return None;
        }
        let decode = |bytes: &[u8; SAMPLE_BYTES]| Sample {
            lbn: Lbn(quad(bytes, 0)),
            checksum: long(bytes, 8),
        };
        Some(Self { blocks, samples: samples.iter().map(decode).collect() })
    }
}

/// Such a block could be found on any disk.
pub fn is_uniform(block: &[u8]) -> bool {
    const LONGEST_FILL: usize = 4;
    block[LONGEST_FILL..] == block[..block.len() - LONGEST_FILL]
}
