//! Compressed files, which may be several streams one after another.

use std::cell::Cell;
use std::io::{self, BufRead, Seek, SeekFrom};

use flate2::bufread::GzDecoder;

use super::input::Input;
use super::sink::{Contents, Sink, Stop};
use super::spool::Limits;
use super::{bzip2, xz};
use crate::device::image::OpenError;
use crate::device::image::backing::Backing;
use crate::device::image::zstd;
use crate::progress::Progress;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Compression {
    Gzip,
    Bzip2,
    Xz,
    Zstd,
}

impl Compression {
    pub fn recognize(head: &[u8]) -> Option<Self> {
        match head {
            [0x1F, 0x8B, 8, ..] => Some(Self::Gzip),
            [b'B', b'Z', b'h', b'1'..=b'9', ..] => Some(Self::Bzip2),
            [0xFD, b'7', b'z', b'X', b'Z', 0, ..] => Some(Self::Xz),
            [0x28, 0xB5, 0x2F, 0xFD, ..] | [0x50..=0x5F, 0x2A, 0x4D, 0x18, ..] => Some(Self::Zstd),
            _ => None,
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Gzip => "gzip",
            Self::Bzip2 => "bzip2",
            Self::Xz => "xz",
            Self::Zstd => "zstd",
        }
    }

    /// The others may leave their checksum out.
    pub fn is_always_checked(self) -> bool {
        matches!(self, Self::Gzip | Self::Bzip2)
    }

    /// Unpacks as much as can be.
    pub fn unpack(
        self,
        packed: &Backing,
        limits: Limits,
        progress: &dyn Progress,
    ) -> Result<Contents, OpenError> {
        let position = Cell::new(0);
        let mut sink = Sink::new(packed, &position, limits, progress)?;
        let outcome = self.unpack_streams(packed, &position, &mut sink);
        sink.finish(self.name(), outcome)
    }

    fn unpack_streams(
        self,
        packed: &Backing,
        position: &Cell<u64>,
        sink: &mut Sink<'_>,
    ) -> Result<(), Stop> {
        let mut input = Input::buffered(packed, position, packed.length);
        loop {
            // No decoder reads further than the end of its stream.
            match self {
                Self::Gzip => sink.drain(GzDecoder::new(&mut input))?,
                Self::Bzip2 => bzip2::unpack(&mut input, sink)?,
                Self::Xz => xz::unpack(packed, &mut input, sink)?,
                Self::Zstd => unpack_zstd(&mut input, sink)?,
            }
            sink.vouch_for_all();
            if !skip_padding(&mut input)? {
                return Ok(());
            }
        }
    }
}

/// The fast decoder drops what it holds when it meets damage, so the other then takes over.
fn unpack_zstd(input: &mut (impl BufRead + Seek), sink: &mut Sink<'_>) -> Result<(), Stop> {
    let (start, before) = (input.stream_position()?, sink.length);
    if let Some(decoder) = zstd::fast_decoder(&mut *input) {
        match sink.drain(decoder) {
            Err(Stop::Damage(_)) => {}
            outcome => return outcome,
        }
    }
    input.seek(SeekFrom::Start(start))?;
    sink.drain_again(zstd::decoder(input)?, before)
}

/// Passes the zeros that xz, or a copy from tape, leaves after a member. True if more follows.
fn skip_padding(input: &mut impl BufRead) -> io::Result<bool> {
    loop {
        let buffered = input.fill_buf()?;
        match buffered.iter().take_while(|&&byte| byte == 0).count() {
            0 => return Ok(!buffered.is_empty()),
            zeros => input.consume(zeros),
        }
    }
}
