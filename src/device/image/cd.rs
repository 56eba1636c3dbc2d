//! Raw CD dumps, in which each 2048 bytes of data keep their header and error correction.

use std::io;

use super::backing::Backing;
use super::numbers::BLOCK_BYTES;
use super::run::{Run, Source};

pub(super) const SECTOR_SIZE: u64 = 2352;
const DATA_SIZE: u64 = 2048;
const SYNC: &[u8; 12] = b"\0\xFF\xFF\xFF\xFF\xFF\xFF\xFF\xFF\xFF\xFF\0";
const MODE: usize = 15;
const SUBMODE: usize = 18;
const FORM_2: u8 = 0x20;
const MODE_1_HEADER: u64 = 16;
const MODE_2_HEADER: u64 = 24;

pub(super) fn begins_sector(bytes: &[u8]) -> bool {
    bytes.starts_with(SYNC)
}

/// Whether the file starts with data sectors, even if the very first are damaged.
pub(super) fn has_early_sector(file: &Backing) -> bool {
    (0..32).any(|sector| header_length(file, sector * SECTOR_SIZE).is_ok())
}

pub(super) fn blocks(file_length: u64) -> u64 {
    file_length / SECTOR_SIZE * (DATA_SIZE / BLOCK_BYTES)
}

pub(super) fn locate(file: &Backing, position: u64) -> Run {
    let (start, within) = (position / DATA_SIZE * SECTOR_SIZE, position % DATA_SIZE);
    let (source, guide_length) = match header_length(file, start) {
        Ok(header) => (Source::File(start + header + within), header),
        Err(cause) => (Source::Lost(cause), SECTOR_SIZE),
    };
    Run { length: DATA_SIZE - within, source, guides: [start..start + guide_length, 0..0] }
}

/// Every sector is asked, because dumping programs fill the ones that they cannot read.
fn header_length(file: &Backing, start: u64) -> io::Result<u64> {
    let mut header = [0; MODE_2_HEADER as usize];
    file.read(start, &mut header)?;
    match header[MODE] {
        0 | 1 if begins_sector(&header) => Ok(MODE_1_HEADER),
        2 if begins_sector(&header) && header[SUBMODE] & FORM_2 == 0 => Ok(MODE_2_HEADER),
        _ => Err(io::Error::other("its CD sector is not marked as holding 2048 bytes of data")),
    }
}
