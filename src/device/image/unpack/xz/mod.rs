//! One xz stream, in which each block has a checksum of its own.

mod framing;

use std::collections::VecDeque;
use std::io::{self, BufReader, Read, Seek, SeekFrom};

use lzma_rust2::XzReader;

use super::input::Input;
use super::sink::{Sink, Stop};
use crate::device::image::backing::Backing;
use crate::device::image::limits::MAX_WINDOW_BYTES;
use framing::{Block, Walk};

/// These bound the memory that blocks take while they are unpacked side by side.
const MOST_THREADS: usize = 4;
const LARGEST_BLOCK: u64 = 48 << 20;

fn decoder(input: impl Read) -> impl Read {
    XzReader::new_mem_limit(input, false, MAX_WINDOW_BYTES / 1024)
}

fn unpack_block(walk: &Walk<'_>, block: &Block) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::with_capacity(block.length as usize);
    decoder(&walk.as_stream(block)?[..]).take(block.length + 1).read_to_end(&mut bytes)?;
    Ok(bytes)
}

/// Returns whether every block was sound. Nothing is taken from the first that is not.
fn unpack_side_by_side(
    walk: &Walk<'_>,
    blocks: &[Block],
    sink: &mut Sink<'_>,
) -> Result<bool, Stop> {
    let threads = rayon::current_num_threads().min(MOST_THREADS);
    std::thread::scope(|scope| {
        let mut started = blocks.iter().map(|block| scope.spawn(move || unpack_block(walk, block)));
        let mut running: VecDeque<_> = started.by_ref().take(threads).collect();
        while let Some(oldest) = running.pop_front() {
            let Ok(Ok(bytes)) = oldest.join() else { return Ok(false) };
            running.extend(started.next());
            sink.drain(&bytes[..])?;
        }
        Ok(true)
    })
}

pub(super) fn unpack(
    packed: &Backing,
    input: &mut BufReader<Input<'_>>,
    sink: &mut Sink<'_>,
) -> Result<(), Stop> {
    let (start, before) = (input.stream_position()?, sink.length);
    let mut walk = Walk::new(packed, start);
    let is_small =
        |block: &Block| block.length.max(block.bytes.end - block.bytes.start) <= LARGEST_BLOCK;
    if let Some(blocks) =
        walk.sound_stream().filter(|blocks| blocks.len() > 1 && blocks.iter().all(is_small))
        && unpack_side_by_side(&walk, &blocks, sink)?
    {
        input.seek(SeekFrom::Start(walk.at))?;
        return Ok(());
    }
    let outcome = sink.drain_again(decoder(&mut *input), before);
    if outcome.is_err() {
        let (mut walk, stop) = (Walk::new(packed, start), input.stream_position()?);
        // The decoder does not tell where blocks end, but reads past one only if it was right.
        while let Some(block) = walk.block(stop) {
            sink.vouched = sink.length.min(sink.vouched + block.length);
        }
    }
    outcome
}
