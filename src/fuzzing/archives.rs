//! Save sets, tapes and ODS-1 volumes.

use super::session::Scratch;
use crate::device::BLOCK_SIZE;
use crate::saveset::store_sums;
use crate::vms::bytes::checksum;

const TOUR: &str = "SHOW\nSHOW /JSON\nDIRECTORY /FULL\nANALYZE\nTYPE *.*;*\nEXTRACT *.*;* out";

/// The first byte says which blocks get their sums put right, or hardly any input would get past them.
pub fn save_set(bytes: &[u8]) {
    let Some((&spoilt, set)) = bytes.split_first() else { return };
    let mut set = set.to_vec();
    for (index, block) in set.chunks_exact_mut(2048).enumerate() {
        if spoilt >> (index % 8) & 1 == 0 {
            store_sums(block);
        }
    }
    Scratch::with(&[("disk", &set)])
        .run(&format!("SELECT disk\n{TOUR}\nSELECT /SAVE_SET *.*\nDIRECTORY"));
}

pub fn tape(bytes: &[u8]) {
    Scratch::with(&[("disk", bytes)])
        .run(&format!("SELECT disk\n{TOUR}\nSELECT disk,disk\nDIRECTORY"));
}

/// The input is the home block and what follows it. Blocks that end in a byte other than zero get their checksum.
pub fn ods1(bytes: &[u8]) {
    let mut disk = [&[0; BLOCK_SIZE], bytes].concat();
    disk.resize(disk.len().next_multiple_of(BLOCK_SIZE), 0);
    for block in disk.chunks_exact_mut(BLOCK_SIZE).filter(|block| block[511] != 0) {
        let sum = checksum(&block[..510]);
        block[510..].copy_from_slice(&sum.to_le_bytes());
    }
    let more = "EXTRACT /DELETED *.*;* out\nREAD /FID=4\nDUMP /HEADER\nDUMP /HOME /BLOCK=1 /JSON\nDUMP /DIRECTORY";
    Scratch::with(&[("disk", &disk)])
        .run(&format!("SELECT disk\n{TOUR}\n{more}\nSELECT disk /SCAN\n{TOUR}"));
}
