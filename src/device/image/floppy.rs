//! Floppies dumped in physical sector order, which the drivers interleave and skew.

use std::io;

use super::Format;
use super::numbers::BLOCK_BYTES;
use super::run::{Run, Source};

#[derive(Debug, Clone, Copy)]
pub(super) struct Floppy {
    pub format: Format,
    sector_size: u64,
    sectors_per_track: u64,
    tracks: u64,
    /// The 8-inch drives leave track 0 out; the RX50 puts it last.
    used_tracks: u64,
    skew: u64,
}

impl Floppy {
    const RX01: Self = Self {
        format: Format::Rx01,
        sector_size: 128,
        sectors_per_track: 26,
        tracks: 77,
        used_tracks: 76,
        skew: 6,
    };
    const RX02: Self = Self { format: Format::Rx02, sector_size: 256, ..Self::RX01 };
    const RX50: Self = Self {
        format: Format::Rx50,
        sector_size: 512,
        sectors_per_track: 10,
        tracks: 80,
        used_tracks: 80,
        skew: 2,
    };
    pub const ALL: [Self; 3] = [Self::RX01, Self::RX02, Self::RX50];

    /// The size of a whole dump.
    pub fn file_length(self) -> u64 {
        self.tracks * self.sectors_per_track * self.sector_size
    }

    pub fn blocks(self) -> u64 {
        self.used_tracks * self.sectors_per_track * self.sector_size / BLOCK_BYTES
    }

    /// Finds `position` in a dump of which `length` bytes are present.
    pub fn locate(self, position: u64, length: u64) -> Run {
        let per_track = self.sectors_per_track;
        let (logical, within) = (position / self.sector_size, position % self.sector_size);
        let (track, index) = (logical / per_track, logical % per_track);
        let interleaved = 2 * index + u64::from(2 * index >= per_track);
        let sector = (interleaved + self.skew * track) % per_track;
        let start = ((track + 1) % self.tracks * per_track + sector) * self.sector_size;
        let source = if start + self.sector_size <= length {
            Source::File(start + within)
        } else {
            Source::Lost(io::Error::other("its sector lies past the end of the file"))
        };
        Run::new(self.sector_size - within, source)
    }
}
