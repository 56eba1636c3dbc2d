use std::io::{self, BufRead, Read, Seek, SeekFrom};

use super::Doubt;
use crate::ods2::{FileBlocks, FileReader};

/// The bytes of a file. A block that cannot be read gives zeros, not an error: ask for
/// [`Self::doubts`] afterwards.
pub struct Contents {
    reader: FileReader,
    known: Vec<Doubt>,
    remarks: Vec<String>,
}

impl Contents {
    /// `known` are the doubts that there are before any byte is read.
    pub(crate) fn new(reader: FileReader, known: Vec<Doubt>) -> Self {
        Self { reader, known, remarks: Vec::new() }
    }

    /// How many bytes there are to read.
    pub fn length(&self) -> u64 {
        self.reader.length()
    }

    /// Everything that speaks against the file, and against the bytes read so far.
    pub fn doubts(&self) -> Vec<Doubt> {
        self.known
            .iter()
            .cloned()
            .chain(self.reader.damage().into_iter().map(Doubt::from))
            .collect()
    }

    /// What is worth knowing about the bytes read so far, but is no reason to doubt them.
    pub fn remarks(&self) -> Vec<String> {
        self.remarks.clone()
    }

    pub(crate) fn add_remark(&mut self, remark: String) {
        self.remarks.push(remark);
    }

    pub(crate) fn blocks(&self) -> &FileBlocks {
        self.reader.blocks()
    }

    pub(crate) fn add_doubt(&mut self, doubt: Doubt) {
        self.known.push(doubt);
    }

    /// Counts as read the blocks that are known to be unreadable without trying.
    pub(crate) fn note_known_gaps(&mut self) {
        self.reader.note_known_gaps();
    }

    pub(crate) fn read_whole<'a>(&mut self, buffer: &'a mut Vec<u8>) -> &'a [u8] {
        self.reader.read_whole(buffer)
    }

    pub(crate) fn is_wholly_lost(&self) -> bool {
        self.reader.is_wholly_lost()
    }
}

impl Read for Contents {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.reader.read(buffer)
    }
}

impl BufRead for Contents {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        self.reader.fill_buf()
    }

    fn consume(&mut self, bytes: usize) {
        self.reader.consume(bytes);
    }
}

impl Seek for Contents {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.reader.seek(to)
    }
}
