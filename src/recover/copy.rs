//! Reading a file out under the user's eye.

use std::io::{self, BufRead, Read, Seek, SeekFrom, Write};

use crate::ods2::FileReader;
use crate::progress::{Cancelled, Position, Progress};

#[derive(Debug, thiserror::Error)]
pub enum CopyError {
    #[error(transparent)]
    Cancelled(#[from] Cancelled),
    #[error(transparent)]
    Output(#[from] io::Error),
}

/// Copies the whole file, exactly.
pub fn copy_bytes(
    reader: &mut FileReader,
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
/// A [`FileReader`] has no errors of its own, so any error from this one means that.
pub struct Watched<'a> {
    pub reader: &'a mut FileReader,
    pub progress: &'a dyn Progress,
}

impl Read for Watched<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let at = self.reader.stream_position()?;
        self.progress
            .step(Position::Byte(at), at, self.reader.length())
            .map_err(io::Error::other)?;
        self.reader.read(buffer)
    }
}

impl Seek for Watched<'_> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.reader.seek(to)
    }
}
