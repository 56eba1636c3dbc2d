use std::io::{self, BufRead, Read, Seek, SeekFrom};

use super::Doubt;
use crate::ods2::{FileBlocks, FileReader};

/// The bytes of one file, as a source supplies them. Reading never fails: what cannot be had
/// gives zeros and a doubt.
pub(crate) trait Body: BufRead + Seek + Send {
    fn length(&self) -> u64;

    /// What is wrong with the bytes read so far.
    fn doubts(&self) -> Vec<Doubt>;

    /// Counts as read the blocks that are known to be unreadable without trying.
    #[cfg(target_os = "linux")]
    fn note_known_gaps(&mut self);

    /// Whether the file should have bytes, yet none can be had.
    fn is_wholly_lost(&self) -> bool;

    /// The same bytes as a device, on which what cannot be had is unreadable.
    fn blocks(&self) -> &FileBlocks;
}

impl Body for FileReader {
    fn length(&self) -> u64 {
        self.length()
    }

    fn doubts(&self) -> Vec<Doubt> {
        self.damage().into_iter().map(Doubt::from).collect()
    }

    #[cfg(target_os = "linux")]
    fn note_known_gaps(&mut self) {
        self.note_known_gaps();
    }

    fn is_wholly_lost(&self) -> bool {
        self.is_wholly_lost()
    }

    fn blocks(&self) -> &FileBlocks {
        self.blocks()
    }
}

/// The bytes of a file. A block that cannot be read gives zeros, not an error: ask for
/// [`Self::doubts`] afterwards.
pub struct Contents {
    body: Box<dyn Body>,
    known: Vec<Doubt>,
    remarks: Vec<String>,
}

impl Contents {
    /// `known` are the doubts that there are before any byte is read.
    pub(crate) fn new(body: impl Body + 'static, known: Vec<Doubt>) -> Self {
        Self { body: Box::new(body), known, remarks: Vec::new() }
    }

    /// How many bytes there are to read.
    pub fn length(&self) -> u64 {
        self.body.length()
    }

    /// Everything that speaks against the file, and against the bytes read so far.
    pub fn doubts(&self) -> Vec<Doubt> {
        [self.known.clone(), self.body.doubts()].concat()
    }

    /// What is worth knowing about the bytes read so far, but is no reason to doubt them.
    pub fn remarks(&self) -> Vec<String> {
        self.remarks.clone()
    }

    pub(crate) fn add_remark(&mut self, remark: String) {
        self.remarks.push(remark);
    }

    pub(crate) fn blocks(&self) -> &FileBlocks {
        self.body.blocks()
    }

    pub(crate) fn add_doubt(&mut self, doubt: Doubt) {
        self.known.push(doubt);
    }

    #[cfg(target_os = "linux")]
    pub(crate) fn note_known_gaps(&mut self) {
        self.body.note_known_gaps();
    }

    pub(crate) fn is_wholly_lost(&self) -> bool {
        self.body.is_wholly_lost()
    }
}

impl Read for Contents {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.body.read(buffer)
    }
}

impl BufRead for Contents {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        self.body.fill_buf()
    }

    fn consume(&mut self, bytes: usize) {
        self.body.consume(bytes);
    }
}

impl Seek for Contents {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.body.seek(to)
    }
}
