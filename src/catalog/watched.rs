use std::io::{self, Read, Seek, SeekFrom};

use super::Contents;
use crate::progress::{Position, Progress};

/// A reader that reports its progress, and fails from the moment that the user cancels.
/// A [`Contents`] has no errors of its own, so any error from this one means that.
pub struct Watched<'a> {
    reader: &'a mut Contents,
    progress: &'a dyn Progress,
    /// Where the bytes are taken to end.
    length: u64,
}

impl<'a> Watched<'a> {
    pub fn new(reader: &'a mut Contents, progress: &'a dyn Progress) -> Self {
        Self { length: reader.length(), reader, progress }
    }

    pub fn ending_at(self, length: u64) -> Self {
        Self { length, ..self }
    }
}

impl Read for Watched<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let at = self.reader.stream_position()?;
        self.progress.step(Position::Byte(at), at, self.length).map_err(io::Error::other)?;
        self.reader.take(self.length.saturating_sub(at)).read(buffer)
    }
}

impl Seek for Watched<'_> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        match to {
            SeekFrom::End(offset) => {
                self.reader.seek(SeekFrom::Start(self.length.saturating_add_signed(offset)))
            }
            _ => self.reader.seek(to),
        }
    }
}
