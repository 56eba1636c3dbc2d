//! The bytes of a file, with whatever is missing filled in and accounted for.

use std::fmt;
use std::io::{self, BufRead, Read, Seek, SeekFrom};
use std::ops::RangeInclusive;

use rangemap::RangeSet;

use super::{Chain, FileBlocks, FileId, LinkFault, Slot, Vbn, VolumeSet};
use crate::device::{BLOCK_SIZE, BlockDevice, Lbn, read_tolerantly};
use crate::rms::RecordAttributes;

const BLOCK: u64 = BLOCK_SIZE as u64;
const SHORTEST_READ: u64 = 64;
const LONGEST_READ: u64 = 2048;

/// How much of a file to read.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Span {
    /// The bytes up to the end-of-file mark.
    ToEndOfFile,
    /// Every mapped block.
    Allocated,
    /// What RMS uses: `Allocated` for relative and indexed files, which ignore the mark.
    Contents,
}

impl Span {
    /// How many bytes that is of a file which has these attributes and `blocks`.
    pub(crate) fn length(self, attributes: &RecordAttributes, blocks: &FileBlocks) -> u64 {
        match self {
            Self::Allocated => blocks.blocks() * BLOCK,
            Self::Contents if attributes.has_buckets() => {
                blocks.blocks().max(attributes.allocated_blocks()) * BLOCK
            }
            Self::Contents | Self::ToEndOfFile => attributes.byte_length(),
        }
    }
}

/// A way in which the bytes read fall short of the file that VMS wrote.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum Damage {
    /// These blocks could not be read, and zeros stand in for them.
    Unreadable(RangeInclusive<Vbn>),
    /// The map puts these blocks past the end of the volume or of its image; zeros stand in for them.
    OffDisk(RangeInclusive<Vbn>),
    /// These blocks are missing from the end, because the map stops short or is absurdly long.
    Missing(RangeInclusive<Vbn>),
    /// These blocks now belong to the file named, so they may hold its data.
    Reused(RangeInclusive<Vbn>, String),
    /// An extension header is missing or in doubt.
    Link(LinkFault),
    /// The header itself fails its tests, so its map and length are in doubt.
    Header,
    /// The header is an extension of this file, so only the end of that file was read.
    NotPrimary(FileId),
    /// VMS overwrote the blocks when it deleted the file.
    Erased,
}

impl fmt::Display for Damage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (blocks, fate) = match self {
            Self::Link(fault) => return fault.fmt(f),
            Self::Header => {
                return f.write_str("the header is damaged, so its map and length are in doubt");
            }
            Self::NotPrimary(primary) => {
                return write!(
                    f,
                    "this is an extension header; the file starts with header {primary}"
                );
            }
            Self::Erased => return f.write_str("the data was erased when the file was deleted"),
            Self::Unreadable(blocks) => (blocks, "unreadable, filled with zeros".into()),
            Self::OffDisk(blocks) => {
                (blocks, "mapped past the end of the disk or image, filled with zeros".into())
            }
            Self::Missing(blocks) => (blocks, "not mapped on this disk, left out".into()),
            Self::Reused(blocks, owner) => (blocks, format!("reused by {owner}")),
        };
        write!(f, "VBN {} to {}: {fate}", blocks.start(), blocks.end())
    }
}

/// Reads a file. A block that cannot be read gives zeros, not an error: ask for
/// [`Self::damage`] afterwards.
pub struct FileReader {
    file: FileBlocks,
    length: u64,
    position: u64,
    buffer: Vec<u8>,
    buffer_start: u64,
    unreadable: RangeSet<Lbn>,
    off_disk: RangeSet<Lbn>,
    known_damage: Vec<Damage>,
}

impl VolumeSet {
    /// Opens the file whose primary header is in `slot`, live or deleted.
    pub fn open(&self, slot: &Slot, span: Span) -> FileReader {
        self.open_chain(&self.chain(slot), span)
    }

    pub(crate) fn open_chain(&self, chain: &Chain, span: Span) -> FileReader {
        let file = self.blocks_of(chain);
        let attributes = chain.headers[0].header.attributes();
        let wanted = span.length(&attributes, &file);
        let end_of = |rvn| self.member(rvn).map_or(0, |volume| volume.present_blocks());
        let links = chain.faults.iter().cloned().map(Damage::Link).collect();
        let present = file.blocks() - self.overhang(&file, chain.headers[0].id);
        let wanted =
            if wanted <= file.blocks() * BLOCK { wanted.min(present * BLOCK) } else { wanted };
        FileReader::new(file, wanted, links, end_of)
    }

    /// The blocks of a partial last cluster that do not exist, though BADBLK.SYS or GPT.SYS maps it whole.
    fn overhang(&self, file: &FileBlocks, id: FileId) -> u64 {
        let Some(volume) = self.member(id.rvn).ok().filter(|volume| volume.is_reserved(id)) else {
            return 0;
        };
        match (file.extents().last(), volume.size()) {
            (Some((_, _, last)), Some(size))
                if last.blocks().end.0 == size.next_multiple_of(volume.cluster()) =>
            {
                (last.blocks().end.0 - size).min(last.count)
            }
            _ => 0,
        }
    }
}

impl FileReader {
    /// The first `wanted` bytes of a file that lies on one device.
    pub(crate) fn on_device(file: FileBlocks, wanted: u64, device: &dyn BlockDevice) -> Self {
        Self::new(file, wanted, Vec::new(), |_| device.blocks())
    }

    /// `end_of` gives the blocks that are present of the volume with an RVN.
    fn new(
        file: FileBlocks,
        wanted: u64,
        mut known_damage: Vec<Damage>,
        end_of: impl Fn(u8) -> u64,
    ) -> Self {
        let length = wanted.min(file.plausible_blocks() * BLOCK);
        if length < wanted {
            known_damage
                .push(Damage::Missing(Vbn(length / BLOCK + 1)..=Vbn(wanted.div_ceil(BLOCK))));
        }
        let mut off_disk = RangeSet::new();
        for (first, rvn, extent) in file.extents().filter(|(_, _, extent)| !extent.is_hole()) {
            let present = end_of(rvn).saturating_sub(extent.lbn.0);
            if present < extent.count {
                off_disk.insert(Lbn(first.0 - 1 + present)..Lbn(first.0 - 1 + extent.count));
            }
        }
        Self {
            file,
            length,
            position: 0,
            buffer: Vec::new(),
            buffer_start: 0,
            unreadable: RangeSet::new(),
            off_disk,
            known_damage,
        }
    }

    /// How many bytes there are to read.
    pub fn length(&self) -> u64 {
        self.length
    }

    /// The blocks behind the bytes.
    pub fn blocks(&self) -> &FileBlocks {
        &self.file
    }

    /// Whether the file should have bytes, yet none of its blocks is on the disk or known to be readable.
    pub(crate) fn is_wholly_lost(&self) -> bool {
        let end = Lbn(self.length.div_ceil(BLOCK));
        let mut next = Lbn(0);
        while next < end {
            match self.file.known_unreadable(next..end) {
                Some(lost) if lost.start == next => next = lost.end,
                _ => return false,
            }
        }
        self.length > 0
            || self.known_damage.iter().any(|damage| matches!(damage, Damage::Missing(_)))
    }

    /// Counts as read the blocks that are known to be unreadable without trying.
    pub(crate) fn note_known_gaps(&mut self) {
        let (mut next, end) = (Lbn(0), Lbn(self.length.div_ceil(BLOCK)));
        while next < end
            && let Some(gap) = self.file.known_unreadable(next..end)
        {
            next = gap.end;
            self.unreadable.insert(gap);
        }
    }

    /// Reads the whole file into `buffer`, which need not be cleared between files.
    pub(crate) fn read_whole<'a>(&mut self, buffer: &'a mut Vec<u8>) -> &'a [u8] {
        let size = self.length.next_multiple_of(BLOCK) as usize;
        buffer.resize(size.max(buffer.len()), 0);
        self.unreadable.extend(read_tolerantly(&self.file, Lbn(0), &mut buffer[..size]));
        &buffer[..self.length as usize]
    }

    /// What is wrong with the file's map, and with the blocks read so far.
    pub fn damage(&self) -> Vec<Damage> {
        let vbns = |blocks: std::ops::Range<Lbn>| Vbn::of(blocks.start)..=Vbn(blocks.end.0);
        let mut damage = self.known_damage.clone();
        damage.extend(self.unreadable.intersection(&self.off_disk).map(vbns).map(Damage::OffDisk));
        let on_disk = self.unreadable.iter().flat_map(|blocks| self.off_disk.gaps(blocks));
        damage.extend(on_disk.map(vbns).map(Damage::Unreadable));
        damage
    }
}

impl BufRead for FileReader {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.position >= self.length {
            return Ok(&[]);
        }
        let buffer_end = self.buffer_start + self.buffer.len() as u64;
        if !(self.buffer_start..buffer_end).contains(&self.position) {
            let first = self.position / BLOCK;
            // Reading on earns long transfers; jumping among buckets does not.
            let ahead = if self.position == buffer_end { LONGEST_READ } else { SHORTEST_READ };
            let count = ahead.min(self.length.div_ceil(BLOCK) - first);
            self.buffer.resize((count * BLOCK) as usize, 0);
            self.unreadable.extend(read_tolerantly(&self.file, Lbn(first), &mut self.buffer));
            self.buffer_start = first * BLOCK;
            self.buffer.truncate((self.length - self.buffer_start).min(count * BLOCK) as usize);
        }
        Ok(&self.buffer[(self.position - self.buffer_start) as usize..])
    }

    fn consume(&mut self, bytes: usize) {
        self.position += bytes as u64;
    }
}

impl Read for FileReader {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let bytes = self.fill_buf()?.read(out)?;
        self.consume(bytes);
        Ok(bytes)
    }
}

impl Seek for FileReader {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let target = match to {
            SeekFrom::Start(offset) => Some(offset),
            SeekFrom::End(offset) => self.length.checked_add_signed(offset),
            SeekFrom::Current(offset) => self.position.checked_add_signed(offset),
        };
        self.position = target.ok_or(io::ErrorKind::InvalidInput)?;
        Ok(self.position)
    }
}
