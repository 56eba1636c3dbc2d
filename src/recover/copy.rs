//! Reading a file out under the user's eye.

use std::io::{self, BufRead, Read, Seek, SeekFrom, Write};

use crate::catalog::{Contents, File};
use crate::progress::{Cancelled, Position, Progress};
use crate::vms::text::latin1;

#[derive(Debug, thiserror::Error)]
pub enum CopyError {
    #[error(transparent)]
    Cancelled(#[from] Cancelled),
    #[error(transparent)]
    Output(#[from] io::Error),
}

/// Copies the whole file, exactly.
pub fn copy_bytes(
    reader: &mut Contents,
    out: &mut dyn Write,
    progress: &dyn Progress,
) -> Result<(), CopyError> {
    reader.rewind()?;
    let (mut done, total) = (0, reader.length());
    while done < total {
        let bytes = reader.fill_buf()?;
        out.write_all(bytes)?;
        let count = bytes.len();
        reader.consume(count);
        done += count as u64;
        progress.step(Position::Byte(done), done, total)?;
    }
    Ok(())
}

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

/// What a symbolic link leads to; None for any other file.
pub fn link_target(file: &File, contents: &mut Contents) -> Option<String> {
    const LONGEST_PATH: u64 = 4095;
    if !file.attributes.is_symbolic_link() || contents.length() > LONGEST_PATH {
        return None;
    }
    let mut bytes = Vec::new();
    contents.rewind().and_then(|()| contents.read_to_end(&mut bytes)).ok()?;
    Some(String::from_utf8(bytes).unwrap_or_else(|other| latin1(other.as_bytes())))
}
