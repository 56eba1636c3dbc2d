//! A disk as a list of pieces, into which the index of a container is read when it is opened.

use std::io;
use std::ops::Range;

use rangemap::RangeSet;

use super::OpenError;
use super::backing::Backing;
use super::numbers::{BLOCK_BYTES, blocks_holding};
use super::packed::Packed;
use super::run::{Guides, Run, Source, Table};
use crate::device::{Lbn, Suspect, common};
use crate::vms::text::counted;

/// 256 GiB of data in chunks of the usual 64 KiB.
const MAX_PIECES: usize = 1 << 22;
const MAX_INDEX_BYTES: u64 = 256 << 20;
const MAX_DISK_BYTES: u64 = 64 << 40;

const CUT_OFF: &str = "the container puts it past the end of the file";
const CONTESTED: &str = "the container's index puts it over other data";

#[derive(Debug, Clone)]
pub(super) enum Content {
    Stored(u64),
    Filled(u8),
    Packed(Packed),
    /// See [`Source::Other`].
    Other {
        index: usize,
        at: u64,
    },
    Lost(&'static str),
}

#[derive(Debug)]
struct Piece {
    disk: Range<u64>,
    content: Content,
    guides: Guides,
}

#[derive(Debug)]
pub(super) struct Pieces {
    name: String,
    /// In order, and without gaps.
    list: Vec<Piece>,
    lost: RangeSet<u64>,
    suspects: Vec<Suspect>,
}

/// Takes the pieces of a disk in order.
pub(super) struct PieceBuilder<'a> {
    file: &'a Backing,
    name: &'a str,
    size: u64,
    list: Vec<Piece>,
    suspects: Vec<Suspect>,
    /// Bytes of the file that have a use, and those that have been given more than one.
    claimed: RangeSet<u64>,
    contested: RangeSet<u64>,
    index_bytes: u64,
}

impl<'a> PieceBuilder<'a> {
    /// For a disk of `size` bytes in the container called `name`.
    pub fn new(file: &'a Backing, name: &'a str, size: u64) -> Result<Self, OpenError> {
        let builder = Self {
            file,
            name,
            size: size - size % BLOCK_BYTES,
            list: Vec::new(),
            suspects: Vec::new(),
            claimed: RangeSet::new(),
            contested: RangeSet::new(),
            index_bytes: 0,
        };
        if size > MAX_DISK_BYTES {
            return Err(builder.damaged("its disk is larger than 64 TiB"));
        }
        Ok(builder)
    }

    pub fn damaged(&self, cause: &'static str) -> OpenError {
        OpenError::damaged(&self.file.path, self.name, cause)
    }

    fn position(&self) -> u64 {
        self.list.last().map_or(0, |last| last.disk.end)
    }

    pub fn is_full(&self) -> bool {
        self.position() == self.size
    }

    /// Notes that `bytes` of the file are in use, so that no piece can lie there too.
    pub fn claim(&mut self, bytes: Range<u64>) {
        for taken in self.claimed.overlapping(&bytes) {
            self.contested.insert(common(taken, &bytes));
        }
        self.claimed.insert(bytes);
    }

    /// Reads and claims a part of the index. None if it is not all there, or lies over another.
    pub fn read_index(&mut self, at: u64, length: u64) -> Result<Option<Vec<u8>>, OpenError> {
        let bytes = at..at.saturating_add(length);
        if bytes.is_empty() || bytes.end > self.file.length || self.claimed.overlaps(&bytes) {
            return Ok(None);
        }
        self.index_bytes += length;
        if self.index_bytes > MAX_INDEX_BYTES {
            return Err(self.damaged("its index is larger than 256 MiB"));
        }
        self.claim(bytes);
        let mut index = vec![0; length as usize];
        Ok(self.file.read(at, &mut index).ok().map(|()| index))
    }

    /// Adds the next `length` bytes of the disk. Whatever goes past its end is dropped.
    pub fn push(&mut self, length: u64, content: Content, guides: Guides) -> Result<(), OpenError> {
        let mut length = length.min(self.size - self.position());
        if let Content::Stored(at) = content {
            let present = self.file.length.saturating_sub(at);
            if present < length {
                let whole = present - present % BLOCK_BYTES;
                self.append(whole, content, guides.clone())?;
                length -= whole;
                return self.append(length, Content::Lost(CUT_OFF), guides);
            }
        }
        self.append(length, content, guides)
    }

    fn append(&mut self, length: u64, content: Content, guides: Guides) -> Result<(), OpenError> {
        if length == 0 {
            return Ok(());
        }
        if let Content::Stored(at) = content {
            self.claim(at..at + length);
        }
        let start = self.position();
        // Zeros are joined only within one block of the index, so that a mapfile costs no more.
        if let Some(last) = self.list.last_mut()
            && matches!((&last.content, &content), (Content::Filled(0), Content::Filled(0)))
            && last.guides[0].end == guides[0].start
            && !guides[0].start.is_multiple_of(BLOCK_BYTES)
            && last.guides[1] == guides[1]
        {
            last.disk.end += length;
            last.guides[0].end = guides[0].end;
        } else if self.list.len() < MAX_PIECES {
            self.list.push(Piece { disk: start..start + length, content, guides });
        } else {
            return Err(self.damaged("its disk is in more than 4,194,304 pieces"));
        }
        Ok(())
    }

    /// Casts doubt on the next `length` bytes of the disk.
    pub fn doubt(&mut self, length: u64, reason: &str) {
        let start = self.position();
        let blocks = blocks_holding(&(start..start.saturating_add(length).min(self.size)));
        let blocks = Lbn(blocks.start)..Lbn(blocks.end);
        match self.suspects.last_mut() {
            Some(last) if last.reason == reason && last.blocks.end >= blocks.start => {
                last.blocks.end = blocks.end;
            }
            _ => self.suspects.push(Suspect { blocks, reason: reason.into() }),
        }
    }

    pub fn finish(mut self, warnings: &mut Vec<String>) -> Box<Pieces> {
        if !self.is_full() {
            let content = Content::Lost("the container's index ends before it");
            let disk = self.position()..self.size;
            self.list.push(Piece { disk, content, guides: Guides::default() });
        }
        let mut lost = RangeSet::new();
        for piece in &mut self.list {
            if let Content::Stored(at) = piece.content
                && self.contested.overlaps(&(at..at + (piece.disk.end - piece.disk.start)))
            {
                piece.content = Content::Lost(CONTESTED);
            }
            if let Content::Lost(_) = piece.content {
                lost.insert(blocks_holding(&piece.disk));
            }
        }
        let count: u64 = lost.iter().map(|blocks| blocks.end - blocks.start).sum();
        if count > 0 {
            let (name, count) = (self.name, counted(count, "block"));
            warnings.push(format!("the {name} is damaged or incomplete: {count} cannot be read"));
        }
        Box::new(Pieces { name: self.name.into(), list: self.list, lost, suspects: self.suspects })
    }
}

impl Table for Pieces {
    fn name(&self) -> String {
        self.name.clone()
    }

    fn blocks(&self) -> u64 {
        self.list.last().map_or(0, |last| last.disk.end / BLOCK_BYTES)
    }

    fn locate(&self, _: &Backing, position: u64) -> Run {
        let piece = &self.list[self.list.partition_point(|piece| piece.disk.end <= position)];
        let skip = position - piece.disk.start;
        let source = match piece.content.clone() {
            Content::Stored(at) => Source::File(at + skip),
            Content::Filled(byte) => Source::Filled(byte),
            Content::Packed(chunk) => Source::Packed { chunk, skip },
            Content::Other { index, at } => Source::Other { index, at: at.saturating_add(skip) },
            Content::Lost(cause) => Source::Lost(io::Error::other(cause)),
        };
        Run { length: piece.disk.end - position, source, guides: piece.guides.clone() }
    }

    fn lost(&self) -> Option<&RangeSet<u64>> {
        Some(&self.lost)
    }

    fn is_only_a_list(&self) -> bool {
        self.list.iter().any(|piece| matches!(piece.content, Content::Other { .. }))
    }

    fn suspects(&self) -> Vec<Suspect> {
        self.suspects.clone()
    }
}

/// The entries of a part of an index that was read from `at`, each with its place in the file.
pub(super) fn entries<const SIZE: usize>(
    index: &[u8],
    at: u64,
) -> impl Iterator<Item = ([u8; SIZE], Range<u64>)> {
    let starts = (at..).step_by(SIZE);
    index.as_chunks().0.iter().zip(starts).map(|(&entry, at)| (entry, at..at + SIZE as u64))
}
