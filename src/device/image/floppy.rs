//! Floppies dumped in physical sector order, which the drivers interleave and skew.

use std::io;

use super::Format;
use super::numbers::BLOCK_BYTES;
use super::run::{Run, Source};

#[derive(Debug, Clone, Copy)]
pub(crate) struct Floppy {
    pub format: Format,
    sector_size: u64,
    sectors_per_track: u64,
    tracks: u64,
    /// The 8-inch drives leave track 0 out; the RX50 puts it last.
    used_tracks: u64,
    skew: u64,
    /// Whether the dump has it.
    pub has_track_0: bool,
}

impl Floppy {
    const RX01: Self = Self {
        format: Format::Rx01,
        sector_size: 128,
        sectors_per_track: 26,
        tracks: 77,
        used_tracks: 76,
        skew: 6,
        has_track_0: true,
    };
    const RX02: Self = Self { format: Format::Rx02, sector_size: 256, ..Self::RX01 };
    const RX50: Self = Self {
        format: Format::Rx50,
        sector_size: 512,
        sectors_per_track: 10,
        tracks: 80,
        used_tracks: 80,
        skew: 2,
        has_track_0: true,
    };
    pub const ALL: [Self; 3] = [Self::RX01, Self::RX02, Self::RX50];

    pub fn of(format: Format) -> Option<Self> {
        Self::ALL.into_iter().find(|drive| drive.format == format)
    }

    pub fn without_track_0(self) -> Self {
        Self { has_track_0: false, ..self }
    }

    pub fn has_tracks_of(self, sectors: u64, sector_size: u64) -> bool {
        (sectors, sector_size) == (self.sectors_per_track, self.sector_size)
    }

    /// The size of a whole dump.
    pub fn file_length(self) -> u64 {
        (self.tracks - u64::from(!self.has_track_0)) * self.sectors_per_track * self.sector_size
    }

    /// Those that hold blocks.
    pub fn sectors(self) -> u64 {
        self.used_tracks * self.sectors_per_track
    }

    pub fn blocks(self) -> u64 {
        self.sectors() * self.sector_size / BLOCK_BYTES
    }

    /// The track of a logical sector, and its place on that, both from 0.
    pub fn physical(self, logical: u64) -> (u64, u64) {
        let per_track = self.sectors_per_track;
        let (track, index) = (logical / per_track, logical % per_track);
        let interleaved = 2 * index + u64::from(2 * index >= per_track);
        ((track + 1) % self.tracks, (interleaved + self.skew * track) % per_track)
    }

    /// A whole dump of a disk whose blocks are `logical`. What they do not fill is zero.
    pub fn dump(self, logical: &[u8]) -> Vec<u8> {
        let mut dump = vec![0; self.file_length() as usize];
        for (number, bytes) in (0..self.sectors()).zip(logical.chunks(self.sector_size as usize)) {
            let (track, sector) = self.physical(number);
            let start = (track * self.sectors_per_track + sector) * self.sector_size;
            dump[start as usize..][..bytes.len()].copy_from_slice(bytes);
        }
        dump
    }

    /// Finds `position` in a dump of which `length` bytes are present.
    pub(super) fn locate(self, position: u64, length: u64) -> Run {
        let (track, sector) = self.physical(position / self.sector_size);
        let within = position % self.sector_size;
        let track = track.checked_sub(u64::from(!self.has_track_0));
        let source = match track
            .map(|track| (track * self.sectors_per_track + sector) * self.sector_size)
        {
            None => {
                Source::Lost(io::Error::other("its sector is on track 0, which the file lacks"))
            }
            Some(start) if start + self.sector_size <= length => Source::File(start + within),
            Some(_) => Source::Lost(io::Error::other("its sector lies past the end of the file")),
        };
        Run::new(self.sector_size - within, source)
    }
}
