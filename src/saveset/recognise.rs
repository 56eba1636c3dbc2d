//! Knows a save set by its contents, since no name or attribute of its file can be trusted.

use std::sync::Arc;

use super::block::{BlockHeader, HEADER_SIZE, Identity, due_crc, find_header};
use super::records::SUMMARY;
use crate::device::stream::Stream;
use crate::device::{BLOCK_SIZE, BlockDevice, Lbn};
use crate::progress::{Cancelled, Position, Progress};
use crate::vms::bytes::word;

const STEP: usize = 16 << 10;
/// How far to look for a block when the first ones are damaged.
const USUAL_REACH: u64 = 4 << 20;
/// How far past the first header to look for that of a set which holds it.
const NESTING_REACH: u64 = 1 << 18;
/// Blocks in a row without a header, after which a set that has no known end is taken to be over.
const MOST_BAD_BLOCKS: u64 = 32;

/// The first block of a set that could be made out.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Sighting {
    pub identity: Identity,
    pub at: u64,
    pub number: u32,
    pub volume: u16,
    /// Its CRC as computed, by which two copies of a reel are known.
    pub crc: u32,
}

impl Sighting {
    fn at(stream: &Stream, at: u64) -> Option<Self> {
        let bytes = stream.bytes(at, HEADER_SIZE);
        let header = BlockHeader::sound(&bytes)?;
        let identity = header.identity()?;
        let crc = due_crc(&stream.bytes(at, identity.block_size));
        Some(Self { identity, at, number: header.number(), volume: header.volume(), crc })
    }

    /// The set whose block is at the very start of `stream`.
    pub fn at_start(stream: &Stream) -> Option<Self> {
        Self::at(stream, 0)
    }

    /// Where it would be in a sound set.
    fn due(&self) -> u64 {
        u64::from(self.number - 1) * self.identity.block_size as u64
    }

    /// Whether the set starts where the stream does. If not, the stream is something else that
    /// has a set in it, such as a disk.
    fn fills_stream(&self) -> bool {
        let size = self.identity.block_size as u64;
        let due = self.due();
        // Blocks before it may be lost, cut short or written twice.
        let is_early = self.number <= MOST_BAD_BLOCKS as u32 || self.at <= 2 * size;
        let has_room = self.at <= due + 4 * size && (due > 0 || self.at.is_multiple_of(size));
        self.at < BLOCK_SIZE as u64 || self.at == due || is_early && has_room
    }

    /// The first block of each set near the first header within `reach` bytes, and of those the
    /// outermost: a set that is saved inside the damaged blocks at the start shows before it.
    fn search(
        stream: &Stream,
        reach: u64,
        progress: &dyn Progress,
    ) -> Result<Option<Self>, Cancelled> {
        let (mut at, mut end, mut firsts) = (0, reach.min(stream.length()), Vec::<Self>::new());
        while at < end {
            progress.step(Position::Byte(at), at, end)?;
            let Some(offset) = find_header(&stream.bytes(at, STEP + HEADER_SIZE - 1)) else {
                at += STEP as u64;
                // A header starts with a zero byte.
                at = at.max(stream.hole_until(at).max(stream.unreadable_until(at)) - 1);
                continue;
            };
            at += offset as u64;
            if let Some(sighting) = Self::at(stream, at)
                && firsts.iter().all(|first| first.identity != sighting.identity)
            {
                firsts.push(sighting);
                end = end.min(at + NESTING_REACH);
            }
            at += HEADER_SIZE as u64;
        }
        Ok(firsts
            .into_iter()
            .rev()
            .max_by_key(|first| (first.at == first.due(), first.fills_stream())))
    }

    /// The set that `stream` is, even if its first blocks are damaged.
    pub fn near_start(stream: &Stream, progress: &dyn Progress) -> Result<Option<Self>, Cancelled> {
        Ok(Self::search(stream, USUAL_REACH, progress)?.filter(Self::fills_stream))
    }

    /// The first set anywhere in `stream`, for when it is known to hold one.
    pub fn anywhere(stream: &Stream, progress: &dyn Progress) -> Result<Option<Self>, Cancelled> {
        Self::search(stream, u64::MAX, progress)
    }
}

/// Whether `bytes` start with a block of a save set.
pub fn begins_set(bytes: &[u8]) -> bool {
    BlockHeader::sound(bytes).and_then(BlockHeader::identity).is_some()
}

/// The block size of the save set that `bytes` start with.
pub fn block_size_of(bytes: &[u8]) -> Option<u16> {
    BlockHeader::sound(bytes)?.identity()?.block_size.try_into().ok()
}

/// The name of the format of a software kit that is often taken for a save set.
pub fn other_kit(start: &[u8]) -> Option<&'static str> {
    if start.starts_with(b"OpenVMS DCX PCSI Compressed File") {
        Some("compressed PCSI kit")
    } else if start.starts_with(&[0xFF, 0xFF, 0x74, 0x80, 0xA0, 0x80]) {
        Some("PCSI kit")
    } else {
        None
    }
}

/// Blocks of one set that lie in order.
pub struct Stretch {
    pub identity: Identity,
    /// The number of the first.
    pub number: u32,
    /// Whether that is the first of a volume.
    pub has_summary: bool,
    pub bytes: u64,
}

/// Whether `bytes` are a block whose CRC holds, or that has none.
pub fn is_sound_block(bytes: &[u8]) -> bool {
    BlockHeader::sound(bytes)
        .is_some_and(|header| !header.has_crc() || header.crc() == due_crc(bytes))
}

/// If the first block of a save set, or of a later volume of one, is at `lbn`: how many bytes its
/// blocks take up from there. Only their headers are read, and a few may be damaged.
pub fn length_at(device: &Arc<dyn BlockDevice>, lbn: Lbn) -> Option<u64> {
    let stretch = stretch_at(device, lbn, |_| true)?;
    stretch.has_summary.then_some(stretch.bytes)
}

/// The same from any block that names its set. No header is read where `may_be_header` denies one.
pub fn stretch_at(
    device: &Arc<dyn BlockDevice>,
    lbn: Lbn,
    may_be_header: impl Fn(Lbn) -> bool,
) -> Option<Stretch> {
    let first = device.read_block(lbn).ok()?;
    let header = BlockHeader::sound(&first)?;
    let has_summary = !header.is_parity() && word(&first, HEADER_SIZE + 2) == SUMMARY;
    let set = header.identity()?;
    let (stream, size) = (Stream::whole(Arc::clone(device)), set.block_size as u64);
    let (start, mut blocks, mut tried) = (lbn.0 * BLOCK_SIZE as u64, 1, 1);
    while tried < blocks + MOST_BAD_BLOCKS {
        let at = start + tried * size;
        if may_be_header(Lbn(at / BLOCK_SIZE as u64))
            && let Some(next) = BlockHeader::sound(&stream.bytes(at, HEADER_SIZE))
        {
            if !next.belongs_to(&set)
                || u64::from(next.number()) != u64::from(header.number()) + tried
            {
                break;
            }
            blocks = tried + 1;
        }
        tried += 1;
    }
    let bytes = (blocks * size).min(stream.length() - start);
    Some(Stretch { identity: set, number: header.number(), has_summary, bytes })
}
