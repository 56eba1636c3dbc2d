//! One xz stream, in which each block has a checksum of its own.

use std::io::{BufReader, Seek};

use lzma_rust2::XzReader;

use super::input::Input;
use super::sink::{Sink, Stop};
use crate::device::image::backing::Backing;
use crate::device::image::limits::MAX_WINDOW_BYTES;

const HEADER_BYTES: u64 = 12;
const CHECK_TYPE: u64 = 7;

pub(super) fn unpack(
    packed: &Backing,
    input: &mut BufReader<Input<'_>>,
    sink: &mut Sink<'_>,
) -> Result<(), Stop> {
    let start = input.stream_position()?;
    let outcome = sink.drain(XzReader::new_mem_limit(&mut *input, false, MAX_WINDOW_BYTES / 1024));
    if outcome.is_err() {
        let mut walk = Walk { packed, at: start + HEADER_BYTES };
        let (stop, check_bytes) = (input.stream_position()?, check_bytes(packed, start));
        // The decoder does not tell where blocks end, but reads past one only if it was right.
        while let Some(length) = walk.block(check_bytes, stop) {
            sink.vouched = sink.length.min(sink.vouched + length);
        }
    }
    outcome
}

fn check_bytes(packed: &Backing, start: u64) -> u64 {
    match (Walk { packed, at: start + CHECK_TYPE }).number(1) {
        Some(kind @ 1..=15) => 4 << ((kind - 1) / 3),
        _ => 0,
    }
}

/// Follows the framing of a stream without decoding it.
struct Walk<'a> {
    packed: &'a Backing,
    at: u64,
}

impl Walk<'_> {
    /// A big-endian number of one or two bytes.
    fn number(&mut self, length: usize) -> Option<u64> {
        let mut bytes = [0; 2];
        self.packed.read(self.at, &mut bytes[2 - length..]).ok()?;
        self.at += length as u64;
        Some(u16::from_be_bytes(bytes).into())
    }

    /// The unpacked length of the next block, if there is one that ends before `stop`.
    fn block(&mut self, check_bytes: u64, stop: u64) -> Option<u64> {
        let start = self.at;
        let header_longs = self.number(1).filter(|&size| size != 0)? + 1;
        self.at = start + header_longs * 4;
        let mut length = 0;
        while self.at < stop {
            let stored = match self.number(1)? {
                0 => break,
                1 | 2 => {
                    let stored = self.number(2)? + 1;
                    length += stored;
                    stored
                }
                control @ 0x80.. => {
                    length += ((control & 0x1F) << 16) + self.number(2)? + 1;
                    self.number(2)? + 1 + u64::from(control >= 0xC0)
                }
                _ => return None,
            };
            self.at += stored;
        }
        self.at = start + (self.at - start).next_multiple_of(4) + check_bytes;
        (self.at < stop).then_some(length)
    }
}
