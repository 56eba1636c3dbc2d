use std::borrow::Cow;
use std::ops::Range;

use fixedbitset::FixedBitSet;
use memchr::memmem::Finder;
use rangemap::RangeSet;

use super::Case;
use crate::device::{BLOCK_SIZE, BlockDevice, Lbn, Piece, Scan};
use crate::progress::{Cancelled, Progress};
use crate::vms::bytes::is_zero;

const BLOCK: u64 = BLOCK_SIZE as u64;

/// Where a match starts.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Hit {
    pub block: Lbn,
    pub offset: usize,
}

impl Hit {
    fn at(byte: u64) -> Self {
        Self { block: Lbn(byte / BLOCK), offset: (byte % BLOCK) as usize }
    }
}

/// Each Latin-1 letter in lower case.
fn folded(bytes: &[u8]) -> Vec<u8> {
    let is_capital =
        |byte: u8| byte.is_ascii_uppercase() || (0xC0..=0xDE).contains(&byte) && byte != 0xD7;
    bytes.iter().map(|&byte| byte | u8::from(is_capital(byte)) << 5).collect()
}

impl Case {
    fn applied(self, bytes: &[u8]) -> Cow<'_, [u8]> {
        if self == Self::Blind { folded(bytes).into() } else { bytes.into() }
    }
}

/// Every start of a match, overlapping ones included.
fn starts<'a>(finder: &'a Finder<'_>, bytes: &'a [u8]) -> impl Iterator<Item = usize> + 'a {
    std::iter::successors(finder.find(bytes), |&last| {
        finder.find(&bytes[last + 1..]).map(|next| last + 1 + next)
    })
}

/// Finds the matches that start in one piece and end in a later one.
struct Seam {
    /// The last bytes seen: one fewer than the pattern has, so no whole match lies in them.
    tail: Vec<u8>,
    /// The position of the byte after them.
    end: u64,
}

impl Seam {
    /// Moves on over the piece `span`, of which `head` is the start and `tail` the end.
    fn cross(
        &mut self,
        finder: &Finder<'_>,
        span: Range<u64>,
        head: &[u8],
        tail: &[u8],
    ) -> Vec<Hit> {
        if span.start != self.end {
            self.tail.clear();
        }
        let joined = [&self.tail, head].concat();
        let hits = starts(finder, &joined)
            .map(|at| Hit::at(span.start - self.tail.len() as u64 + at as u64))
            .collect();
        self.tail.extend(tail);
        self.tail.drain(..self.tail.len().saturating_sub(finder.needle().len() - 1));
        self.end = span.end;
        hits
    }
}

/// Reports every occurrence of `pattern`, at any alignment, that lies wholly in readable blocks of
/// `blocks`. Returns the unreadable ones.
pub fn find_bytes<E: From<Cancelled>>(
    device: &dyn BlockDevice,
    blocks: Range<Lbn>,
    pattern: &[u8],
    case: Case,
    progress: &dyn Progress,
    mut report: impl FnMut(Hit) -> Result<(), E>,
) -> Result<RangeSet<Lbn>, E> {
    let Some(overlap) = pattern.len().checked_sub(1) else { return Ok(RangeSet::new()) };
    let needle = case.applied(pattern);
    let finder = Finder::new(&needle);
    let zeros = vec![0; overlap];
    let mut seam = Seam { tail: Vec::new(), end: 0 };
    // A bit for each byte costs the same however many hits there are.
    let work = |_, bytes: &[u8]| {
        let mut hits = FixedBitSet::new();
        for at in starts(&finder, &case.applied(bytes)) {
            hits.grow(bytes.len());
            hits.insert(at);
        }
        hits
    };
    Scan::new(device, blocks).skipping_holes(!is_zero(pattern)).run(progress, work, |piece| {
        let (span, bytes, hits) = match piece {
            Piece::Data { first, bytes, result } => {
                (first.0 * BLOCK..first.0 * BLOCK + bytes.len() as u64, bytes, result)
            }
            Piece::Zeros(blocks) => {
                (blocks.start.0 * BLOCK..blocks.end.0 * BLOCK, &zeros[..], FixedBitSet::new())
            }
        };
        let edge = (overlap as u64).min(span.end - span.start) as usize;
        let within = hits.ones().map(|at| Hit::at(span.start + at as u64));
        seam.cross(
            &finder,
            span.clone(),
            &case.applied(&bytes[..edge]),
            &case.applied(&bytes[bytes.len() - edge..]),
        )
        .into_iter()
        .chain(within)
        .try_for_each(&mut report)
    })
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::device::DeviceError;
    use crate::device::failing::FailingDevice;
    use crate::progress::Unwatched;

    /// Calls every zero block a hole.
    struct Sparse(FailingDevice);

    impl BlockDevice for Sparse {
        fn blocks(&self) -> u64 {
            self.0.blocks()
        }

        fn read(&self, first: Lbn, buffer: &mut [u8]) -> Result<(), DeviceError> {
            self.0.read(first, buffer)
        }

        fn hole_length(&self, first: Lbn) -> u64 {
            (first.0..)
                .take_while(|&lbn| self.0.read_block(Lbn(lbn)).is_ok_and(|block| block == [0; 512]))
                .count() as u64
        }
    }

    proptest! {
        #![proptest_config(ProptestConfig { cases: 48, failure_persistence: None, ..ProptestConfig::default() })]

        /// Block 4096 starts a new chunk, so the marks fall around block, hole, bad-block and buffer boundaries.
        #[test]
        fn the_search_agrees_with_a_naive_one(
            pattern in prop_oneof![prop::collection::vec(0..2u8, 1..7), prop::collection::vec(0..2u8, 500..1200)],
            copies in prop::collection::vec((4092..4100usize, 0..1200usize), 0..8),
            bad in prop::collection::vec(4090..4102u64, 0..3),
        ) {
            let mut disk = vec![0; 8300 * 512];
            for (block, back) in copies {
                disk[block * 512 - back % (pattern.len() + 1)..][..pattern.len()].copy_from_slice(&pattern);
            }
            // An all-zero pattern would hit four million times.
            let blocks = if is_zero(&pattern) { 4090..4104 } else { 3..8300 };
            let is_readable = |at: usize| !bad.iter().any(|&bad| (at / 512..=(at + pattern.len() - 1) / 512).contains(&(bad as usize)));
            let candidates = blocks.start.max(4085) * 512..=blocks.end.min(4108) * 512 - pattern.len();
            let naive: Vec<_> = candidates.filter(|&at| disk[at..].starts_with(&pattern) && is_readable(at)).collect();
            let device = Sparse(FailingDevice::new(disk).with_bad_blocks(bad.clone()));
            let mut found = Vec::new();
            find_bytes(&device, Lbn(blocks.start as u64)..Lbn(blocks.end as u64), &pattern, Case::Exact, &Unwatched, |hit| {
                found.push(hit.block.0 as usize * 512 + hit.offset);
                Ok::<(), Cancelled>(())
            }).unwrap();
            prop_assert_eq!(found, naive);
        }
    }
}
