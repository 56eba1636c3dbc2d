//! The 256-byte header (BBH$) of each block of a save set, and its two sums.

use std::ops::Range;

use crc::{CRC_16_ARC, Crc, Table};

use crate::ods2::FileId;
use crate::rms::RecordAttributes;
use crate::vms::bytes::{byte, is_zero, long, quad, slice, word};
use crate::vms::text::latin1;

pub const HEADER_SIZE: usize = 256;
/// An XOR block has its own header up to here, and parity from here on.
pub const COMMON_SIZE: usize = 32;
pub const BLOCK_SIZES: Range<usize> = 1024..65536;
/// The word that starts a list of attributes, and the header's STRUCLEV.
pub const LEVEL: u16 = 0x0101;

pub const APPLIC: usize = 6;
pub const NUMBER: usize = 8;
pub const STRUCLEV: usize = 32;
pub const VOLNUM: usize = 34;
pub const CRC: Range<usize> = 36..40;
pub const BLOCKSIZE: usize = 40;
pub const FLAGS: usize = 44;
pub const SSNAME: Range<usize> = 48..80;
pub const FID: Range<usize> = 80..86;
pub const FILENAME: Range<usize> = 92..220;
/// RTYPE, RATTRIB and RSIZE, and then BKTSIZE, VFCSIZE and MAXREC, as the FAT has them.
pub const RECORD_FORMAT: Range<usize> = 220..228;
pub const FILESIZE: usize = 228;
pub const CHECKSUM: Range<usize> = 254..256;

pub const DATA_BLOCK: u8 = 1;
pub const XOR_BLOCK: u8 = 2;
pub const NO_CRC: u8 = 1;

static CRC_16: Crc<u16, Table<16>> = Crc::<u16, Table<16>>::new(&CRC_16_ARC);

/// Both sums are taken with both of their fields zero.
fn without_sums(block: &[u8]) -> [u8; HEADER_SIZE] {
    let mut header = block.first_chunk().copied().unwrap_or([0; HEADER_SIZE]);
    header[CRC].fill(0);
    header[CHECKSUM].fill(0);
    header
}

pub fn due_checksum(block: &[u8]) -> u16 {
    CRC_16.checksum(&without_sums(block))
}

pub fn due_crc(block: &[u8]) -> u32 {
    let mut hasher = crc32fast::Hasher::new();
    hasher.update(&without_sums(block));
    hasher.update(slice(block, HEADER_SIZE, usize::MAX));
    hasher.finalize()
}

/// `block` is at least a header long.
pub fn store_sums(block: &mut [u8]) {
    let crc = if BlockHeader(block).has_crc() { due_crc(block) } else { 0 };
    let checksum = due_checksum(block);
    block[CRC].copy_from_slice(&crc.to_le_bytes());
    block[CHECKSUM].copy_from_slice(&checksum.to_le_bytes());
}

pub fn xor_into(sum: &mut [u8], bytes: &[u8]) {
    for (sum, byte) in sum.iter_mut().zip(bytes) {
        *sum ^= byte;
    }
}

/// Whether `bytes` start as every header does: size 256, subsystem 1, and a data or XOR block.
pub fn begins_like_header(bytes: &[u8]) -> bool {
    matches!(quad(bytes, 0) & !0xFFFF_0000, 0x0001_0001_0000_0100 | 0x0002_0001_0000_0100)
}

/// The offset of the first sound header in `bytes`.
pub fn find_header(bytes: &[u8]) -> Option<usize> {
    // The high byte of W_SIZE is the first that is not zero.
    let mut starts = memchr::memchr_iter(1, bytes.get(1..)?);
    starts.find(|&start| BlockHeader::sound(&bytes[start..]).is_some())
}

/// What all the blocks of one set have in common.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Identity {
    name: [u8; 32],
    pub block_size: usize,
    pub has_crc: bool,
}

impl Identity {
    pub fn name(&self) -> String {
        counted_text(&self.name)
    }
}

fn counted_text(field: &[u8]) -> String {
    latin1(slice(field, 1, byte(field, 0).into()))
}

/// A view over the start of a block.
#[derive(Clone, Copy)]
pub struct BlockHeader<'a>(pub &'a [u8]);

impl<'a> BlockHeader<'a> {
    #[inline]
    pub fn sound(bytes: &'a [u8]) -> Option<Self> {
        let is_sound = begins_like_header(bytes)
            && bytes.len() >= HEADER_SIZE
            && long(bytes, NUMBER) != 0
            && word(bytes, CHECKSUM.start) == due_checksum(bytes);
        is_sound.then_some(Self(bytes))
    }

    pub fn is_parity(self) -> bool {
        byte(self.0, APPLIC) == XOR_BLOCK
    }

    pub fn number(self) -> u32 {
        long(self.0, NUMBER)
    }

    pub fn volume(self) -> u16 {
        word(self.0, VOLNUM)
    }

    pub fn crc(self) -> u32 {
        long(self.0, CRC.start)
    }

    pub fn has_crc(self) -> bool {
        byte(self.0, FLAGS) & NO_CRC == 0
    }

    fn field(self, field: Range<usize>) -> &'a [u8] {
        slice(self.0, field.start, field.len())
    }

    /// An XOR block has one too if its group is of odd size, since equal bytes cancel in pairs.
    pub fn identity(self) -> Option<Identity> {
        let block_size = long(self.0, BLOCKSIZE) as usize;
        let name = self.field(SSNAME).try_into().ok()?;
        let is_plausible = word(self.0, STRUCLEV) == LEVEL && BLOCK_SIZES.contains(&block_size);
        is_plausible.then_some(Identity { name, block_size, has_crc: self.has_crc() })
    }

    pub fn belongs_to(self, set: &Identity) -> bool {
        match self.identity() {
            Some(identity) => {
                identity.block_size == set.block_size
                    && identity.has_crc == set.has_crc
                    && (identity.name == set.name || identity.name() == set.name())
            }
            None => {
                self.is_parity() && self.has_crc() == set.has_crc && is_zero(self.field(SSNAME))
            }
        }
    }

    /// The file that was being saved when the block was begun.
    pub fn file_id(self) -> FileId {
        FileId::from_bytes(self.field(FID))
    }

    /// That file's path, which is cut off if it fills the field.
    pub fn file_path(self) -> String {
        counted_text(self.field(FILENAME))
    }

    pub fn has_whole_path(self) -> bool {
        usize::from(byte(self.0, FILENAME.start)) < FILENAME.len() - 1
    }

    /// That file's record format, without its sizes.
    pub fn file_attributes(self) -> RecordAttributes {
        let mut attributes = RecordAttributes::default();
        if let Some((format, limits)) = self.field(RECORD_FORMAT).split_at_checked(4) {
            attributes.0[..4].copy_from_slice(format);
            attributes.0[14..][..limits.len()].copy_from_slice(limits);
        }
        attributes
    }

    pub fn file_allocation(self) -> u32 {
        long(self.0, FILESIZE)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_header_sum_is_crc_16_arc() {
        assert_eq!(CRC_16.checksum(b"123456789"), 0xBB3D);
    }

    #[test]
    fn zeros_pass_the_sum_but_are_no_header() {
        assert_eq!(due_checksum(&[0; 256]), 0);
        assert!(BlockHeader::sound(&[0; 256]).is_none());
    }
}
