//! One zstd frame as a reader that checks its checksum and gives up all it has on damage.

use std::io::{self, BufRead, ErrorKind, Read};

use ruzstd::decoding::errors::{FrameDecoderError, ReadFrameHeaderError};
use ruzstd::decoding::{BlockDecodingStrategy, FrameDecoder};

use super::limits::MAX_WINDOW_BYTES;

/// An empty last block, and room for a checksum.
const END_OF_FRAME: [u8; 7] = [1, 0, 0, 0, 0, 0, 0];

pub(super) fn decoder<'a>(mut input: impl BufRead + 'a) -> io::Result<Box<dyn Read + 'a>> {
    let mut decoder = FrameDecoder::new();
    decoder.set_max_window_size(MAX_WINDOW_BYTES.into());
    match decoder.init(&mut input) {
        Ok(()) => Ok(Box::new(Frame { input, decoder, fault: None })),
        Err(FrameDecoderError::ReadFrameHeaderError(ReadFrameHeaderError::SkipFrame {
            length,
            ..
        })) => {
            if io::copy(&mut input.take(length.into()), &mut io::sink())? < length.into() {
                return Err(ErrorKind::UnexpectedEof.into());
            }
            Ok(Box::new(io::empty()))
        }
        Err(FrameDecoderError::WindowSizeTooBig { .. }) => Err(ErrorKind::OutOfMemory.into()),
        Err(_) => Err(explain(&mut input)),
    }
}

/// The reference decoder. It is C, which other hosts are not asked to build.
#[cfg(target_os = "linux")]
pub(super) fn fast_decoder(input: impl BufRead) -> Option<impl Read> {
    let mut decoder = ::zstd::Decoder::with_buffer(input).ok()?.single_frame();
    decoder.window_log_max(MAX_WINDOW_BYTES.ilog2()).ok()?;
    Some(decoder)
}

#[cfg(not(target_os = "linux"))]
pub(super) fn fast_decoder(_: impl BufRead) -> Option<io::Empty> {
    None
}

struct Frame<R> {
    input: R,
    decoder: FrameDecoder,
    /// Reported once the bytes before it have been delivered.
    fault: Option<io::Error>,
}

impl<R: BufRead> Read for Frame<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let one_block = || BlockDecodingStrategy::UptoBlocks(1);
        while self.fault.is_none() && !self.decoder.is_finished() && self.decoder.can_collect() == 0
        {
            if self.decoder.decode_blocks(&mut self.input, one_block()).is_err() {
                self.fault = Some(explain(&mut self.input));
                // The decoder holds back a whole window, often megabytes, until its frame ends.
                let _ = self.decoder.decode_blocks(&END_OF_FRAME[..], one_block());
            }
        }
        let count = self.decoder.read(buffer)?;
        if count > 0 {
            return Ok(count);
        }
        match (self.fault.take(), self.decoder.get_checksum_from_data()) {
            (Some(fault), _) => Err(fault),
            (None, Some(stored)) if Some(stored) != self.decoder.get_calculated_checksum() => {
                Err(io::Error::other("it fails its checksum"))
            }
            _ => Ok(0),
        }
    }
}

/// Why decoding stopped. The decoder's own messages are written for its developers.
fn explain(input: &mut impl BufRead) -> io::Error {
    match input.fill_buf() {
        Ok([]) => ErrorKind::UnexpectedEof.into(),
        Ok(_) => io::Error::other("a frame cannot be decoded"),
        Err(cause) => cause,
    }
}
