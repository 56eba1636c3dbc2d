//! The track records of an ImageDisk file.

use std::collections::BTreeMap;
use std::ops::Range;

use crate::device::image::pieces::Content;

const END_OF_COMMENT: u8 = 0x1A;
const HAS_CYLINDER_MAP: u8 = 0x80;
const HAS_HEAD_MAP: u8 = 0x40;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Address {
    pub cylinder: u8,
    pub head: u8,
    pub sector: u8,
}

pub(super) struct Sector {
    pub size: u64,
    pub content: Content,
    /// The head of its track's record, and of its own.
    pub guides: [Range<u64>; 2],
    /// Whether it called itself part of another cylinder, as when the drive has stepped wrongly.
    pub is_astray: bool,
}

#[derive(Default)]
pub(super) struct Tracks {
    pub sectors: BTreeMap<Address, Sector>,
    /// The byte at which the records stopped making sense.
    pub broken_at: Option<usize>,
}

struct Cursor<'a> {
    bytes: &'a [u8],
    at: usize,
}

impl<'a> Cursor<'a> {
    fn take(&mut self, count: usize) -> Option<&'a [u8]> {
        let taken = self.bytes.get(self.at..self.at + count)?;
        self.at += count;
        Some(taken)
    }
}

impl Tracks {
    pub fn parse(bytes: &[u8]) -> Self {
        let mut tracks = Self::default();
        let at = memchr::memchr(END_OF_COMMENT, bytes).map_or(bytes.len(), |end| end + 1);
        let mut cursor = Cursor { bytes, at };
        // A transfer may have padded the file.
        let is_padding = |rest: &[u8]| {
            rest.iter().all(|&byte| byte == 0) || rest.iter().all(|&byte| byte == END_OF_COMMENT)
        };
        let tail = bytes.len().saturating_sub(512);
        while cursor.at < tail || !is_padding(&bytes[cursor.at..]) {
            if tracks.read_track(&mut cursor).is_none() {
                tracks.broken_at = Some(cursor.at);
                break;
            }
        }
        tracks
    }

    fn read_track(&mut self, cursor: &mut Cursor<'_>) -> Option<()> {
        let start = cursor.at as u64;
        // Modes past 5 are libdsk's, for the RX02 among others.
        let &[0..=9, cylinder, flags, count, size_code @ 0..=6] = cursor.take(5)? else {
            return None;
        };
        let (head, count) = (flags & !(HAS_CYLINDER_MAP | HAS_HEAD_MAP), usize::from(count));
        if head > 1 {
            return None;
        }
        let numbers = cursor.take(count)?;
        let cylinders = cursor.take(if flags & HAS_CYLINDER_MAP != 0 { count } else { 0 })?;
        cursor.take(if flags & HAS_HEAD_MAP != 0 { count } else { 0 })?;
        let (track_guide, size) = (start..cursor.at as u64, 128 << size_code);
        for (index, &sector) in numbers.iter().enumerate() {
            let at = cursor.at as u64;
            let kind = cursor.take(1)?[0];
            let data = match kind {
                0 => &[],
                1 | 3 | 5 | 7 => cursor.take(size)?,
                2 | 4 | 6 | 8 => cursor.take(1)?,
                _ => return None,
            };
            let (content, guide_end) = match kind {
                0 => (Content::Lost("ImageDisk got no data from its sector"), at + 1),
                1 | 3 => (Content::Stored(at + 1), at + 1),
                2 | 4 => (Content::Filled(data[0]), at + 2),
                _ => (Content::Lost("ImageDisk read its sector with an error"), at + 1),
            };
            let address = Address { cylinder, head, sector };
            // A track that was read twice gives its first good copy of each sector.
            if self.sectors.get(&address).is_none_or(|old| matches!(old.content, Content::Lost(_)))
            {
                let is_astray = cylinders.get(index).is_some_and(|&own| own != cylinder);
                let guides = [at..guide_end, track_guide.clone()];
                self.sectors
                    .insert(address, Sector { size: size as u64, content, guides, is_astray });
            }
        }
        Some(())
    }
}
