//! Save sets, tapes and ODS-1 volumes.

use memchr::memmem;

use super::session::{Scratch, one_of};
use crate::device::BLOCK_SIZE;
use crate::saveset::store_sums;
use crate::vms::bytes::{checksum, long};

/// In the header of a save set's block.
const BLOCK_SIZE_FIELD: usize = 40;
const TOURS: [&str; 4] = [
    "SHOW\nSHOW /JSON\nANALYZE\nANALYZE /JSON\nREAD 1",
    "DIRECTORY /FULL",
    "SEARCH *.*;* tide\nTYPE /FID=11\nTYPE /FID=1\nTYPE /FID=6\nCOPY /FID=11 /OUTPUT=out",
    "EXTRACT *.*;* out",
];
const ODS1_TOURS: [&str; 2] = [
    "EXTRACT /DELETED *.*;* out\nDIRECTORY /LBN=22 /JSON\nSHOW BLOCK 22",
    "READ /FID=4\nDUMP /HEADER\nDUMP /HEADER /JSON\nDUMP /HOME /BLOCK=1 /JSON\nDUMP /DIRECTORY\nDUMP /DIRECTORY /JSON",
];

/// The first byte says which blocks get their sums put right, or hardly any input would get past them.
pub fn save_set(bytes: &[u8]) {
    let Some((&spoilt, set)) = bytes.split_first() else { return };
    let mut set = set.to_vec();
    let size = (long(&set, BLOCK_SIZE_FIELD) as usize).clamp(1024, 8192);
    for (index, block) in set.chunks_exact_mut(size).enumerate() {
        if spoilt >> (index % 8) & 1 == 0 {
            store_sums(block);
        }
    }
    let tour = one_of(&[&TOURS[..], &["SELECT /SAVE_SET *.*\nDIRECTORY"]].concat(), bytes);
    Scratch::with(&[("disk", &set)]).run(&format!("SELECT disk\n{tour}"));
}

pub fn tape(bytes: &[u8]) {
    // A second reel follows the word REEL, and the blocks of a set get their sums put right.
    let mut reels = bytes.to_vec();
    for at in memmem::find_iter(bytes, b"\0\x01\0\x04\x01\0") {
        if let Some(block) = reels.get_mut(at..at + 2048) {
            store_sums(block);
        }
    }
    let tour = one_of(&TOURS, bytes);
    match memmem::find(bytes, b"REEL") {
        Some(at) => Scratch::with(&[("disk", &reels[..at]), ("second", &reels[at + 4..])])
            .run(&format!("SELECT disk,second\n{tour}")),
        None => Scratch::with(&[("disk", &reels)]).run(&format!("SELECT disk\n{tour}")),
    };
}

/// The input is the home block and what follows it. Blocks that end in a byte other than zero get their checksum.
pub fn ods1(bytes: &[u8]) {
    let mut disk = [&[0; BLOCK_SIZE], bytes].concat();
    disk.resize(disk.len().next_multiple_of(BLOCK_SIZE), 0);
    for block in disk.chunks_exact_mut(BLOCK_SIZE).filter(|block| block[511] != 0) {
        let sum = checksum(&block[..510]);
        block[510..].copy_from_slice(&sum.to_le_bytes());
    }
    let mode = if bytes.last().is_some_and(|last| last % 2 == 1) { "/SCAN" } else { "" };
    let tour = one_of(&[&TOURS[..], &ODS1_TOURS].concat(), bytes);
    Scratch::with(&[("disk", &disk)]).run(&format!("SELECT disk {mode}\n{tour}"));
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The targets fail on a panic, on unsafe text and on endless output.
    fn mutate(target: fn(&[u8]), seed: &[u8]) {
        let mut state = 1u32;
        let mut below = |limit: usize| {
            state = state.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
            (state >> 8) as usize % limit
        };
        let used: Vec<_> = (0..seed.len()).filter(|&at| seed[at] != 0).collect();
        for _ in 0..150 {
            let mut bytes = seed.to_vec();
            for _ in 0..=below(12) {
                let at = (used[below(used.len())] + below(4)).min(seed.len() - 1);
                bytes[at] = [0, 1, 0xFF, below(256) as u8][below(4)];
            }
            target(&bytes);
        }
    }

    #[test]
    fn mutated_save_sets_do_no_harm() {
        let mut set = [&[0][..], include_bytes!("../../images/smith.bck")].concat();
        // Text is of no interest, and would draw most of the mutations.
        for block in set[1..].chunks_mut(2048) {
            block[1100..].fill(0);
        }
        mutate(save_set, &set);
    }

    #[test]
    fn mutated_tapes_do_no_harm() {
        let file = "1A.TXT            TAPE  00010001000100 88060 00000 000001DECFILE11A";
        let framed = |text: &str| match text {
            "" => vec![0; 4],
            _ => format!("P\0\0\0{text:^<80}P\0\0\0").into_bytes(),
        };
        for format in ["HDR2D0008000080", "HDR2S0008000080", "HDR2F0008000007"] {
            let records = [
                "VOL1",
                &format!("HDR{file}"),
                format,
                "",
                "00007ab",
                "",
                &format!("EOF{file}"),
                "",
                "",
            ];
            mutate(tape, &records.map(framed).concat());
        }
    }

    #[test]
    fn mutated_ods1_volumes_do_no_harm() {
        mutate(ods1, include_bytes!("../../tests/samples/fuzz/ods1-small-volume"));
    }
}
