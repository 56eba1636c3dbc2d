//! One file, in the form in which EXTRACT would write it.

use std::io;
use std::ops::Range;

use rangemap::RangeSet;

use super::blocks::StrictReader;
use crate::catalog::{Contents, Doubt, File};
use crate::device::{BLOCK_SIZE, Lbn};
use crate::ods2::FileBlocks;
use crate::progress::Unwatched;
use crate::recover::extract::{Conversion, Form, KeptExact, choose};
use crate::recover::link_target;
use crate::rms::TextIndex;

/// Roughly what a file, an extent and a doubt take in memory.
const BYTES_PER_FILE: usize = 1536;
const BYTES_PER_PART: usize = 64;

/// The blocks that made a read fail, counted from 0; none if the records were at fault.
pub struct ReadFailure(pub RangeSet<Lbn>);

pub struct Opened {
    pub file: File,
    pub doubts: Vec<Doubt>,
    pub remarks: Vec<String>,
    pub kept_exact: Option<KeptExact>,
    /// The target, if VMS has it as a symbolic link.
    pub link_target: Option<String>,
    pub blocks: FileBlocks,
    /// How many bytes of `blocks` count.
    length: u64,
    text: Option<TextIndex>,
}

impl Opened {
    /// Reads the file only if it may be text.
    pub fn new(file: File, mut contents: Contents, conversion: Conversion) -> io::Result<Self> {
        contents.note_known_gaps();
        let link_target = link_target(&file, &mut contents);
        let choice = choose(&file.attributes, &mut contents, conversion, &Unwatched)
            .map_err(io::Error::other)?;
        let (blocks, mut length, mut text) = (contents.blocks().clone(), choice.length, None);
        if length == 0 && contents.is_wholly_lost() {
            // An empty file would pass for whole. This one has a block, which cannot be read.
            length = BLOCK_SIZE as u64;
        } else if choice.form == Form::Text {
            let index =
                TextIndex::new(StrictReader::new(&blocks, length), length, &file.attributes);
            text = Some(index.map_err(io::Error::other)?);
        }
        let (doubts, remarks, kept_exact) =
            (contents.doubts(), contents.remarks(), choice.kept_exact);
        Ok(Self { file, doubts, remarks, kept_exact, link_target, blocks, length, text })
    }

    pub fn form(&self) -> Form {
        if self.text.is_some() { Form::Text } else { Form::Exact }
    }

    pub fn size(&self) -> u64 {
        self.text.as_ref().map_or(self.length, TextIndex::length)
    }

    pub fn memory(&self) -> usize {
        let parts = self.blocks.extents().count() + self.doubts.len() + self.file.aliases.len();
        BYTES_PER_FILE + parts * BYTES_PER_PART + self.text.as_ref().map_or(0, TextIndex::memory)
    }

    /// All of `wanted` that lies within the size. The kernel would fill a short read with zeros.
    pub fn read(&self, wanted: Range<u64>) -> Result<Vec<u8>, ReadFailure> {
        let wanted = wanted.start.min(self.size())..wanted.end.min(self.size());
        let count = wanted.end - wanted.start;
        let mut reader = StrictReader::new(&self.blocks, self.length);
        let bytes = match &self.text {
            Some(text) => text.read(&mut reader, wanted).ok(),
            None => reader.read_range(wanted).ok(),
        };
        bytes.filter(|bytes| bytes.len() as u64 == count).ok_or(ReadFailure(reader.unreadable))
    }
}
