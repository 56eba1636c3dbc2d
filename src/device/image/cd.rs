//! Raw CD dumps, in which each 2048 bytes of data keep their header and error correction.

use std::io;

use crc::{CRC_32_CD_ROM_EDC, Crc, Table};
use rangemap::RangeSet;

use super::backing::Backing;
use super::numbers::BLOCK_BYTES;
use super::run::{Run, Source};
use crate::device::{Lbn, Suspect};
use crate::progress::{Cancelled, Position, Progress};
use crate::vms::bytes::long;
use crate::vms::text::counted;

pub(super) const SECTOR_SIZE: u64 = 2352;
const DATA_SIZE: u64 = 2048;
const SYNC: &[u8; 12] = b"\0\xFF\xFF\xFF\xFF\xFF\xFF\xFF\xFF\xFF\xFF\0";
const MODE: usize = 15;
const SUBMODE: usize = 18;
const FORM_2: u8 = 0x20;
const MODE_1_HEADER: u64 = 16;
const MODE_2_HEADER: u64 = 24;
const EARLY_SECTORS: u64 = 32;
static ERROR_DETECTION: Crc<u32, Table<16>> = Crc::<u32, Table<16>>::new(&CRC_32_CD_ROM_EDC);

pub(super) fn begins_sector(bytes: &[u8]) -> bool {
    bytes.starts_with(SYNC)
}

/// Whether the file starts with data sectors, even if the very first are damaged.
pub(super) fn has_early_sector(file: &Backing) -> bool {
    (0..EARLY_SECTORS).any(|sector| header_length(file, sector * SECTOR_SIZE).is_ok())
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

/// The blocks of the sectors that fail their error-detection code.
pub(super) fn failed_sectors(
    file: &Backing,
    length: u64,
    progress: &dyn Progress,
    warnings: &mut Vec<String>,
) -> Result<Vec<Suspect>, Cancelled> {
    let sectors = length / SECTOR_SIZE;
    // Some programs that make such dumps leave the codes out.
    if !(0..EARLY_SECTORS).any(|sector| passes_check(file, sector) == Some(true)) {
        return Ok(Vec::new());
    }
    let (mut failed, mut count) = (RangeSet::new(), 0u64);
    for sector in 0..sectors {
        progress.step(Position::Byte(sector * SECTOR_SIZE), sector, sectors)?;
        if passes_check(file, sector) == Some(false) {
            let first = |sector| Lbn(blocks(sector * SECTOR_SIZE));
            failed.insert(first(sector)..first(sector + 1));
            count += 1;
        }
    }
    if count > 0 {
        warnings.push(format!("the error-detection code fails in {}", counted(count, "CD sector")));
    }
    let reason = "its CD sector failed its error-detection code";
    Ok(failed.into_iter().map(|blocks| Suspect { blocks, reason: reason.into() }).collect())
}

/// None for a sector that has no code to check.
fn passes_check(file: &Backing, sector: u64) -> Option<bool> {
    let mut bytes = [0; SECTOR_SIZE as usize];
    file.read(sector * SECTOR_SIZE, &mut bytes).ok()?;
    let covered = match bytes[MODE] {
        1 if begins_sector(&bytes) => 0..(MODE_1_HEADER + DATA_SIZE) as usize,
        2 if begins_sector(&bytes) && bytes[SUBMODE] & FORM_2 == 0 => {
            MODE_1_HEADER as usize..(MODE_2_HEADER + DATA_SIZE) as usize
        }
        _ => return None,
    };
    Some(long(&bytes, covered.end) == ERROR_DETECTION.checksum(&bytes[covered]))
}
