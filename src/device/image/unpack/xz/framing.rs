//! Where the blocks of an xz stream lie, found without decoding them.

use std::io;
use std::ops::Range;

use crate::device::image::backing::Backing;

const HEADER_BYTES: usize = 12;
const FLAGS: Range<usize> = 6..8;
/// A stream of more blocks is left to the decoder alone.
const MOST_BLOCKS: usize = 1 << 16;

pub struct Block {
    /// In the packed file.
    pub bytes: Range<u64>,
    /// The same without its padding, as the index counts it.
    unpadded: u64,
    /// Once unpacked.
    pub length: u64,
}

pub struct Walk<'a> {
    packed: &'a Backing,
    header: [u8; HEADER_BYTES],
    pub at: u64,
}

fn push_number(bytes: &mut Vec<u8>, mut number: u64) {
    while number >= 0x80 {
        bytes.push(number as u8 | 0x80);
        number >>= 7;
    }
    bytes.push(number as u8);
}

impl<'a> Walk<'a> {
    pub fn new(packed: &'a Backing, start: u64) -> Self {
        let mut header = [0; HEADER_BYTES];
        // If it cannot be read, neither can a block after it.
        let _ = packed.read(start, &mut header);
        Self { packed, header, at: start + HEADER_BYTES as u64 }
    }

    fn check_bytes(&self) -> u64 {
        match self.header[FLAGS.end - 1] {
            kind @ 1..=15 => 4 << ((kind - 1) / 3),
            _ => 0,
        }
    }

    /// A big-endian number of one or two bytes.
    fn number(&mut self, length: usize) -> Option<u64> {
        let mut bytes = [0; 2];
        self.packed.read(self.at, &mut bytes[2 - length..]).ok()?;
        self.at += length as u64;
        Some(u16::from_be_bytes(bytes).into())
    }

    /// The next block, if there is one that ends before `stop`.
    pub fn block(&mut self, stop: u64) -> Option<Block> {
        let start = self.at;
        let header_longs = self.number(1).filter(|&size| size != 0)? + 1;
        self.at = start + header_longs * 4;
        let mut length = 0;
        while self.at < stop {
            let stored = match self.number(1)? {
                0 => break,
                1 | 2 => {
                    let stored = self.number(2)? + 1;
                    length += stored;
                    stored
                }
                control @ 0x80.. => {
                    length += ((control & 0x1F) << 16) + self.number(2)? + 1;
                    self.number(2)? + 1 + u64::from(control >= 0xC0)
                }
                _ => return None,
            };
            self.at += stored;
        }
        let unpadded = self.at - start + self.check_bytes();
        self.at = start + unpadded.next_multiple_of(4);
        (self.at < stop).then_some(Block { bytes: start..self.at, unpadded, length })
    }

    /// The index and the footer that a stream of `blocks` must end with.
    fn ending(&self, blocks: &[Block]) -> Vec<u8> {
        let mut index = vec![0];
        push_number(&mut index, blocks.len() as u64);
        for block in blocks {
            push_number(&mut index, block.unpadded);
            push_number(&mut index, block.length);
        }
        index.resize(index.len().next_multiple_of(4), 0);
        let footer = [&(index.len() as u32 / 4).to_le_bytes(), &self.header[FLAGS]].concat();
        let crc = |bytes| crc32fast::hash(bytes).to_le_bytes();
        [&index[..], &crc(&index), &crc(&footer), &footer, b"YZ"].concat()
    }

    /// Walks to the end of the stream, and gives its blocks if its index agrees with them.
    pub fn sound_stream(&mut self) -> Option<Vec<Block>> {
        let (mut blocks, mut end) = (Vec::new(), self.at);
        while blocks.len() < MOST_BLOCKS
            && let Some(block) = self.block(self.packed.length)
        {
            end = block.bytes.end;
            blocks.push(block);
        }
        let due = self.ending(&blocks);
        let mut stored = vec![0; due.len()];
        self.packed.read(end, &mut stored).ok()?;
        self.at = end + due.len() as u64;
        (stored == due).then_some(blocks)
    }

    /// A whole stream that holds only `block`.
    pub fn as_stream(&self, block: &Block) -> io::Result<Vec<u8>> {
        let mut stream = self.header.to_vec();
        stream.resize(HEADER_BYTES + (block.bytes.end - block.bytes.start) as usize, 0);
        self.packed.read(block.bytes.start, &mut stream[HEADER_BYTES..])?;
        stream.extend(self.ending(std::slice::from_ref(block)));
        Ok(stream)
    }
}
