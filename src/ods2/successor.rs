//! Signs that a disk has been put to another use since a volume was on it.

use std::fmt;

use super::HomeBlock;
use crate::device::{BLOCK_SIZE, BlockDevice, Lbn};
use crate::vms::bytes::{long, slice, word};
use crate::vms::text::printable;

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Successor {
    /// A later INITIALIZE, which leaves some home blocks of the earlier volume.
    Volume(Box<HomeBlock>),
    /// Another system's format, by name.
    Foreign(&'static str),
}

impl fmt::Display for Successor {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Volume(home) => {
                write!(f, "the disk has since been initialised as {}", printable(&home.label()))
            }
            Self::Foreign(name) => write!(f, "the disk has since been formatted with {name}"),
        }
    }
}

pub fn is_partition_table(block: &[u8]) -> bool {
    block.starts_with(b"EFI PART")
}

/// The name of each format, and the bytes that it puts at a fixed offset.
const SIGNATURES: [(&str, usize, &[u8]); 11] = [
    ("NTFS", 3, b"NTFS    "),
    ("exFAT", 3, b"EXFAT   "),
    ("FAT", 54, b"FAT12   "),
    ("FAT", 54, b"FAT16   "),
    ("FAT", 82, b"FAT32   "),
    ("XFS", 0, b"XFSB"),
    ("LUKS", 0, b"LUKS\xBA\xBE"),
    ("APFS", 32, b"NXSB"),
    ("HFS+", 1024, b"H+\0\x04"),
    ("Linux swap", 4086, b"SWAPSPACE2"),
    ("Btrfs", 0x1_0040, b"_BHRfS_M"),
];

fn format_at(device: &dyn BlockDevice, start: Lbn) -> Option<&'static str> {
    let block_with = |offset: usize| {
        device.read_block(start + (offset / BLOCK_SIZE) as u64).unwrap_or([0; BLOCK_SIZE])
    };
    let signed = SIGNATURES.iter().find(|(_, offset, bytes)| {
        slice(&block_with(*offset), offset % BLOCK_SIZE, bytes.len()) == *bytes
    });
    // The signature of ext2 and its heirs is only a word, so their block size and revision must fit too.
    let superblock = block_with(1024);
    let is_ext =
        word(&superblock, 56) == 0xEF53 && long(&superblock, 24) <= 6 && long(&superblock, 76) <= 1;
    signed.map(|(name, ..)| *name).or(is_ext.then_some("ext2, ext3 or ext4"))
}

/// The format that has taken the start of the disk. `has_own_table` says that the volume may be
/// that of an Integrity or x86 system disk, whose partition table is its own.
pub fn foreign_format(device: &dyn BlockDevice, has_own_table: bool) -> Option<&'static str> {
    let is_home = |block| HomeBlock::sound(&block).is_some();
    let second = device.read_block(Lbn(1)).unwrap_or([0; BLOCK_SIZE]);
    if is_partition_table(&second) {
        return (!has_own_table).then_some("a GPT partition table");
    }
    let first = device.read_block(Lbn(0)).unwrap_or([0; BLOCK_SIZE]);
    let has_boot_mark = first.ends_with(&[0x55, 0xAA]);
    // Every format but a bare partition table clears the home block. If that is whole, INITIALIZE came last.
    if !is_home(second)
        && let Some(name) = format_at(device, Lbn(0))
    {
        return Some(name);
    }
    let partitions = first[446..510]
        .chunks(16)
        .filter(|entry| has_boot_mark && !matches!(entry[4], 0 | 0xEE | 0xEF));
    partitions
        .map(|entry| long(entry, 8))
        .filter(|&start| start > 0)
        .find_map(|start| format_at(device, Lbn(start.into())))
}
