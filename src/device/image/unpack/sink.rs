//! Where a decoder puts its bytes, and says how many of them a checksum has vouched for.

use std::cell::Cell;
use std::io::{self, ErrorKind, Read};
use std::ops::Range;

use super::spool::{Limits, Spool};
use crate::device::image::OpenError;
use crate::device::image::backing::Backing;
use crate::progress::{Position, Progress};

/// Small, because a decoder that meets damage drops what it has decoded in that call.
pub(super) const PIECE_BYTES: usize = 16 << 10;

/// Bytes of an unpacked file that may be wrong.
#[derive(Debug, Clone)]
pub struct Doubt {
    pub bytes: Range<u64>,
    pub reason: String,
}

/// What comes out of one wrapper.
pub struct Contents {
    pub file: Backing,
    pub doubts: Vec<Doubt>,
    pub warning: Option<String>,
}

impl Contents {
    /// For a wrapper without a checksum, in which one wrong byte can spoil any of its contents.
    pub(super) fn inherit(&mut self, outer: &[Doubt]) {
        if let Some(doubt) = outer.first().filter(|_| self.file.length > 0) {
            self.doubts.push(Doubt { bytes: 0..self.file.length, reason: doubt.reason.clone() });
        }
    }
}

/// Why a decoder stopped early.
pub(super) enum Stop {
    /// The data is damaged; what came before is kept.
    Damage(io::Error),
    Failure(OpenError),
}

impl From<io::Error> for Stop {
    fn from(cause: io::Error) -> Self {
        Self::Damage(cause)
    }
}

pub(super) struct Sink<'a> {
    packed: &'a Backing,
    /// How far the decoder has read.
    position: &'a Cell<u64>,
    progress: &'a dyn Progress,
    spool: Spool<'a>,
    pub length: u64,
    pub vouched: u64,
}

impl<'a> Sink<'a> {
    pub fn new(
        packed: &'a Backing,
        position: &'a Cell<u64>,
        limits: Limits,
        progress: &'a dyn Progress,
    ) -> Result<Self, OpenError> {
        let spool = Spool::create(&packed.path, limits)?;
        Ok(Self { packed, position, progress, spool, length: 0, vouched: 0 })
    }

    pub fn push(&mut self, bytes: &[u8]) -> Result<(), Stop> {
        let done = self.position.get();
        let step = self.progress.step(Position::Byte(done), done, self.packed.length);
        step.map_err(|cancelled| Stop::Failure(cancelled.into()))?;
        self.length += bytes.len() as u64;
        self.spool.push(bytes).map_err(Stop::Failure)
    }

    /// Takes all that `decoder` has.
    pub fn drain(&mut self, mut decoder: impl Read) -> Result<(), Stop> {
        let mut piece = [0; PIECE_BYTES];
        loop {
            let count = decoder.read(&mut piece)?;
            self.push(&piece[..count])?;
            if count == 0 {
                return Ok(());
            }
        }
    }

    /// The same for a second try at a stream that began when the length was `before`.
    pub fn drain_again(&mut self, mut decoder: impl Read, before: u64) -> Result<(), Stop> {
        io::copy(&mut decoder.by_ref().take(self.length - before), &mut io::sink())?;
        self.drain(decoder)
    }

    pub fn vouch_for_all(&mut self) {
        self.vouched = self.length;
    }

    /// A damaged stream may be the only copy, so it costs only a warning and a doubt.
    pub fn finish(
        self,
        format: &'static str,
        outcome: Result<(), Stop>,
    ) -> Result<Contents, OpenError> {
        let cause = match outcome {
            Ok(()) => {
                return Ok(Contents {
                    file: self.spool.finish()?,
                    doubts: Vec::new(),
                    warning: None,
                });
            }
            Err(Stop::Failure(error)) => return Err(error),
            Err(Stop::Damage(cause)) => cause,
        };
        let (cause, fate) = match cause.kind() {
            ErrorKind::UnexpectedEof => {
                (io::Error::other("it is cut off"), "is cut off before its checksum")
            }
            ErrorKind::OutOfMemory => (
                io::Error::other("its window needs too much memory"),
                "cannot be unpacked as far as its checksum",
            ),
            _ if cause.to_string().contains("checksum") => (cause, "failed its checksum"),
            _ => (cause, "is damaged before its checksum"),
        };
        let (length, vouched) = (self.length, self.vouched);
        if length == 0 {
            let path = self.packed.path.clone();
            return Err(OpenError::Undecodable { path, compression: format, cause });
        }
        let mut doubts = Vec::new();
        let mut caveat = "more may be missing".to_owned();
        if vouched < length {
            doubts.push(Doubt {
                bytes: vouched..length,
                reason: format!("the {format} stream {fate}"),
            });
            caveat = format!("they may be incomplete, and wrong from byte {vouched} on");
        }
        let warning = format!(
            "the {format} stream is damaged ({cause}); the {length} bytes that were unpacked are \
             used, but {caveat}"
        );
        Ok(Contents { file: self.spool.finish()?, doubts, warning: Some(warning) })
    }
}
