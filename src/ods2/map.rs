//! Retrieval pointers: where a header says that its file lies.

use std::ops::Range;

use super::Header;
use super::fields::fh2;
use crate::device::Lbn;
use crate::vms::bytes::{is_zero, long, slice, word};

const FORMAT_1_HOLE: u64 = 0x3F_FFFF;
pub(super) const LONGEST_EXTENT: u64 = 1 << 30;

/// A run of blocks on one volume.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Extent {
    /// The first block.
    pub lbn: Lbn,
    /// How many there are.
    pub count: u64,
}

impl Extent {
    const HOLE: Lbn = Lbn(u32::MAX as u64);

    /// Whether this is a hole in a sparse file, which reads as zeros and takes no space.
    pub fn is_hole(self) -> bool {
        self.lbn == Self::HOLE
    }

    /// The blocks that it covers.
    pub fn blocks(self) -> Range<Lbn> {
        self.lbn..self.lbn + self.count
    }

    /// The same, widened to whole clusters.
    pub(crate) fn clusters(self, cluster: u64) -> Range<Lbn> {
        Lbn(self.lbn.0 / cluster * cluster)
            ..Lbn((self.lbn.0 + self.count).next_multiple_of(cluster))
    }

    /// The shortest pointer that holds it.
    fn encode(self) -> Vec<u16> {
        let (lbn, stored) = (self.lbn.0, self.count - 1);
        let (low, high) = (lbn as u16, (lbn >> 16) as u16);
        match stored {
            0..0x100 if lbn < FORMAT_1_HOLE => vec![0x4000 | high << 8 | stored as u16, low],
            0..0x4000 => vec![0x8000 | stored as u16, low, high],
            _ => vec![0xC000 | (stored >> 16) as u16, stored as u16, low, high],
        }
    }

    /// Adds this to a map, joined to the last extent if the two are adjacent.
    pub(crate) fn append_to(self, map: &mut Vec<Self>) {
        match map.last_mut() {
            Some(last)
                if last.blocks().end == self.lbn
                    && !self.is_hole()
                    && last.count + self.count <= LONGEST_EXTENT =>
            {
                last.count += self.count;
            }
            _ => map.push(self),
        }
    }
}

impl From<Range<Lbn>> for Extent {
    fn from(blocks: Range<Lbn>) -> Self {
        Self { lbn: blocks.start, count: blocks.end.0.saturating_sub(blocks.start.0) }
    }
}

/// One entry of a map area.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Pointer {
    /// Format 0: placement bits for the extent that follows.
    Placement(u16),
    /// Formats 1 to 3.
    Extent(Extent),
}

impl Pointer {
    /// The pointer at the start of `map` with its size, unless it runs past the end.
    fn decode(map: &[u8]) -> Option<(Self, usize)> {
        let first = word(map, 0);
        let (format, rest) = (first >> 14, u64::from(first & 0x3FFF));
        let extent =
            |lbn: u64, stored: u64| Self::Extent(Extent { lbn: Lbn(lbn), count: stored + 1 });
        let pointer = match format {
            0 => Self::Placement(first),
            1 => match (rest >> 8) << 16 | u64::from(word(map, 2)) {
                FORMAT_1_HOLE => extent(Extent::HOLE.0, rest & 0xFF),
                lbn => extent(lbn, rest & 0xFF),
            },
            2 => extent(long(map, 2).into(), rest),
            _ => extent(long(map, 4).into(), rest << 16 | u64::from(word(map, 2))),
        };
        let size = 2 + 2 * usize::from(format);
        (size <= map.len()).then_some((pointer, size))
    }
}

impl Header {
    /// Each whole pointer, with the bytes of the header that it takes.
    pub(crate) fn placed_pointers(&self) -> impl Iterator<Item = (Range<usize>, Pointer)> {
        let mut at = self.map_span().start;
        let mut map = slice(self.area(self.map_span()), 0, 2 * self.get(fh2::MAP_INUSE) as usize);
        std::iter::from_fn(move || {
            let (pointer, size) = Pointer::decode(map)?;
            (map, at) = (&map[size..], at + size);
            Some((at - size..at, pointer))
        })
    }

    /// The retrieval pointers of this header alone.
    pub fn pointers(&self) -> impl Iterator<Item = Pointer> {
        self.placed_pointers().map(|(_, pointer)| pointer)
    }

    /// The extents of this header alone, in VBN order.
    pub fn extents(&self) -> impl Iterator<Item = Extent> {
        self.pointers().filter_map(|pointer| match pointer {
            Pointer::Extent(extent) => Some(extent),
            Pointer::Placement(_) => None,
        })
    }

    fn pointers_end(&self) -> usize {
        self.placed_pointers().last().map_or(self.map_span().start, |(span, _)| span.end)
    }

    /// Whether MAP_INUSE ends with a whole pointer, and the rest of the area is zero.
    pub(crate) fn map_is_tidy(&self) -> bool {
        let (area, end) = (self.map_span(), self.pointers_end());
        end - area.start == 2 * self.get(fh2::MAP_INUSE) as usize
            && is_zero(self.area(end..area.end))
    }

    /// Drops whatever follows the last whole pointer.
    pub(crate) fn tidy_map(&mut self) {
        let (area, end) = (self.map_span(), self.pointers_end());
        self.0[end..area.end].fill(0);
        self.put(fh2::MAP_INUSE, (end - area.start) as u64 / 2);
    }

    /// Replaces the map with as many of `extents` as fit, and returns the rest.
    pub(crate) fn set_extents<'a>(&mut self, mut extents: &'a [Extent]) -> &'a [Extent] {
        let area = self.map_span();
        let mut bytes = Vec::new();
        while let Some((extent, rest)) = extents.split_first() {
            let words = extent.encode();
            if bytes.len() + 2 * words.len() > area.len() {
                break;
            }
            bytes.extend(words.into_iter().flat_map(u16::to_le_bytes));
            extents = rest;
        }
        self.put(fh2::MAP_INUSE, bytes.len() as u64 / 2);
        bytes.resize(area.len(), 0);
        self.0[area].copy_from_slice(&bytes);
        extents
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const MAP: [u8; 18] = [
        0x02, 0x41, 0x45, 0x23, 0xE7, 0x83, 0x00, 0x00, 0x50, 0x00, 0x01, 0xC0, 0x9F, 0x86, 0x10,
        0x00, 0x00, 0x00,
    ];
    const EXTENTS: [Extent; 3] = [
        Extent { lbn: Lbn(0x12345), count: 3 },
        Extent { lbn: Lbn(0x50_0000), count: 1000 },
        Extent { lbn: Lbn(16), count: 100_000 },
    ];

    fn header(map: &[u8], words: u8) -> Header {
        let mut block = [0; 512];
        block[..4].copy_from_slice(&[40, 100, 255, 255]);
        block[58] = words;
        block[200..][..map.len()].copy_from_slice(map);
        Header(block)
    }

    #[test]
    fn all_four_formats_are_decoded() {
        let pointers: Vec<_> = header(&[&[0x01, 0x10], &MAP[..]].concat(), 10).pointers().collect();
        assert_eq!(pointers[0], Pointer::Placement(0x1001));
        assert_eq!(pointers[1..], EXTENTS.map(Pointer::Extent));
    }

    #[test]
    fn each_extent_gets_its_shortest_format() {
        let mut written = header(&[], 0);
        assert_eq!(written.set_extents(&EXTENTS), []);
        assert_eq!(written, header(&MAP, 9));
    }

    #[test]
    fn a_pointer_that_overruns_the_words_in_use_is_not_read() {
        assert_eq!(header(&MAP, 8).extents().count(), 2);
        assert!(!header(&MAP, 8).map_is_tidy());
    }

    #[test]
    fn all_ones_is_a_hole_but_the_real_block_is_not() {
        assert!(header(&[0x00, 0x7F, 0xFF, 0xFF], 2).extents().all(Extent::is_hole));
        let mut written = header(&[], 0);
        written.set_extents(&[Extent { lbn: Lbn(0x3F_FFFF), count: 1 }]);
        assert_eq!(written.0[200..206], [0x00, 0x80, 0xFF, 0xFF, 0x3F, 0x00]);
    }
}
