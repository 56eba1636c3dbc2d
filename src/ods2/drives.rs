//! The drive types that SIMH emulates most often.

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Drive {
    pub name: &'static str,
    pub blocks: u64,
    /// In a track.
    pub sectors: u64,
    /// In a cylinder.
    pub tracks: u64,
    pub sectors_per_block: u64,
    /// Whether its last track holds the factory's list of bad blocks.
    pub has_bad_block_track: bool,
}

const fn drive(name: &'static str, blocks: u64, sectors: u64, tracks: u64) -> Drive {
    Drive { name, blocks, sectors, tracks, sectors_per_block: 1, has_bad_block_track: false }
}

const fn pack(name: &'static str, blocks: u64, sectors: u64, tracks: u64) -> Drive {
    Drive { has_bad_block_track: true, ..drive(name, blocks, sectors, tracks) }
}

pub const DRIVES: &[Drive] = &[
    Drive { sectors_per_block: 4, ..drive("RX01", 494, 26, 1) },
    Drive { sectors_per_block: 2, ..drive("RX02", 988, 26, 1) },
    drive("RX50", 800, 10, 80),
    drive("RX33", 2400, 15, 2),
    drive("RD31", 41_560, 17, 4),
    drive("RD32", 83_236, 17, 6),
    drive("RD51", 21_600, 18, 4),
    drive("RD52", 60_480, 17, 8),
    drive("RD53", 138_672, 17, 8),
    drive("RD54", 311_200, 17, 15),
    drive("RA60", 400_176, 42, 6),
    drive("RA70", 547_041, 33, 11),
    drive("RA71", 1_367_310, 51, 14),
    drive("RA72", 1_953_300, 51, 20),
    drive("RA73", 3_920_490, 70, 21),
    drive("RA80", 237_212, 31, 14),
    drive("RA81", 891_072, 51, 14),
    drive("RA82", 1_216_665, 57, 15),
    drive("RA90", 2_376_153, 69, 13),
    drive("RA92", 2_940_951, 73, 13),
    drive("RZ23", 204_864, 33, 4),
    drive("RZ24", 409_792, 38, 8),
    drive("RZ25", 832_527, 62, 9),
    drive("RZ26", 2_050_860, 57, 14),
    drive("RZ28", 4_110_480, 99, 16),
    drive("RZ29", 8_380_080, 113, 20),
    Drive { sectors_per_block: 2, ..pack("RL01", 10_240, 40, 2) },
    Drive { sectors_per_block: 2, ..pack("RL02", 20_480, 40, 2) },
    pack("RK06", 27_126, 22, 3),
    pack("RK07", 53_790, 22, 3),
    pack("RM03", 131_680, 32, 5),
    pack("RM05", 500_384, 32, 19),
    pack("RM80", 242_606, 31, 14),
    pack("RP04", 171_798, 22, 19),
    pack("RP05", 171_798, 22, 19),
    pack("RP06", 340_670, 22, 19),
    pack("RP07", 1_008_000, 50, 32),
];

impl Drive {
    /// A disk of this size. It has the geometry of the drive that it is, or else none.
    pub fn of_size(blocks: u64) -> Self {
        DRIVES
            .iter()
            .copied()
            .find(|known| known.blocks == blocks)
            .unwrap_or(drive("", blocks, 1, 1))
    }

    pub fn cylinders(self) -> u64 {
        // The 8-inch floppies leave track 0 out of their blocks.
        let unused = u64::from(self.sectors == 26 && self.tracks == 1);
        (self.blocks * self.sectors_per_block).div_ceil(self.sectors * self.tracks) + unused
    }

    /// The blocks at the end that no file may have.
    pub fn reserved_blocks(self) -> u64 {
        if self.has_bad_block_track { self.sectors / self.sectors_per_block } else { 0 }
    }
}
