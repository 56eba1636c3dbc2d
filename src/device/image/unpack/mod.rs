//! Unpacks a compressed image into a temporary file.

mod limits;
mod spool;
mod zstd;

use std::cell::Cell;
use std::io::{self, BufRead, BufReader, ErrorKind, Read};

use flate2::bufread::GzDecoder;
use lzma_rust2::XzReader;

use super::OpenError;
use super::backing::Backing;
use crate::progress::{Position, Progress};
use limits::MAX_WINDOW_BYTES;
pub(super) use spool::Limits;
use spool::Spool;

const INPUT_BUFFER_BYTES: usize = 128 << 10;
/// Small, because a decoder that meets damage drops what it has decoded in that call.
const PIECE_BYTES: usize = 16 << 10;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Compression {
    Gzip,
    Xz,
    Zstd,
}

impl Compression {
    pub fn recognize(head: &[u8]) -> Option<Self> {
        match head {
            [0x1F, 0x8B, 8, ..] => Some(Self::Gzip),
            [0xFD, b'7', b'z', b'X', b'Z', 0, ..] => Some(Self::Xz),
            [0x28, 0xB5, 0x2F, 0xFD, ..] | [0x50..=0x5F, 0x2A, 0x4D, 0x18, ..] => Some(Self::Zstd),
            _ => None,
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Gzip => "gzip",
            Self::Xz => "xz",
            Self::Zstd => "zstd",
        }
    }

    /// A decoder for the next member, stream or frame, which reads no further than its end.
    fn decoder<'a>(self, input: impl BufRead + 'a) -> io::Result<Box<dyn Read + 'a>> {
        Ok(match self {
            Self::Gzip => Box::new(GzDecoder::new(input)),
            Self::Xz => Box::new(XzReader::new_mem_limit(input, false, MAX_WINDOW_BYTES / 1024)),
            Self::Zstd => zstd::decoder(input)?,
        })
    }
}

/// Unpacks as much as can be. A damaged stream may be the only copy, so it costs only a warning.
pub(super) fn unpack(
    packed: &Backing,
    compression: Compression,
    limits: Limits,
    progress: &dyn Progress,
    warnings: &mut Vec<String>,
) -> Result<Backing, OpenError> {
    let done = Cell::new(0);
    let mut input = BufReader::with_capacity(INPUT_BUFFER_BYTES, Input { packed, done: &done });
    let mut spool = Spool::create(&packed.path, limits)?;
    let mut piece = vec![0; PIECE_BYTES];
    let fault = 'members: loop {
        let mut decoder = match compression.decoder(&mut input) {
            Ok(decoder) => decoder,
            Err(cause) => break Some(cause),
        };
        loop {
            progress.step(Position::Byte(done.get()), done.get(), packed.length)?;
            match decoder.read(&mut piece) {
                Ok(0) => break,
                Ok(count) => spool.push(&piece[..count])?,
                Err(cause) => break 'members Some(cause),
            }
        }
        drop(decoder);
        match skip_padding(&mut input) {
            Ok(true) => {}
            ended => break ended.err(),
        }
    };
    let unpacked = spool.finish()?;
    let Some(mut cause) = fault else { return Ok(unpacked) };
    match cause.kind() {
        ErrorKind::UnexpectedEof => cause = io::Error::other("it is cut off"),
        ErrorKind::OutOfMemory => cause = io::Error::other("its window needs too much memory"),
        _ => {}
    }
    let compression = compression.name();
    if unpacked.length == 0 {
        return Err(OpenError::Undecodable { path: packed.path.clone(), compression, cause });
    }
    warnings.push(format!(
        "the {compression} stream is damaged ({cause}); the {} bytes that were unpacked are used, \
         but they may be incomplete or wrong",
        unpacked.length
    ));
    Ok(unpacked)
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

/// Reads a file from its start, and shows how far it has come while a decoder owns it.
struct Input<'a> {
    packed: &'a Backing,
    done: &'a Cell<u64>,
}

impl Read for Input<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let at = self.done.get();
        let count = (self.packed.length - at).min(buffer.len() as u64);
        self.packed.read(at, &mut buffer[..count as usize])?;
        self.done.set(at + count);
        Ok(count as usize)
    }
}
