use std::fs::File;
use std::io::{self, Seek, SeekFrom, Write};

use crate::host::storage::allow_holes;
use crate::vms::bytes::is_zero;

/// Shorter runs of zeros are written out.
const SHORTEST_HOLE: usize = 64 * 1024;

/// Writes a new host file, and leaves long runs of zeros as holes where it can.
pub struct SparseFile {
    file: File,
    /// Zeros that have been accepted but not yet passed over.
    skipped: u64,
    can_skip: bool,
}

impl SparseFile {
    /// For a file that has just been created.
    pub fn new(file: File) -> Self {
        Self { file, skipped: 0, can_skip: true }
    }

    /// For a pipe or a device, which must be sent every byte.
    pub fn stream(file: File) -> Self {
        Self { can_skip: false, ..Self::new(file) }
    }

    pub fn write_zeros(&mut self, bytes: u64) -> io::Result<()> {
        if self.can_skip {
            self.skipped += bytes;
            return Ok(());
        }
        io::copy(&mut io::Read::take(io::repeat(0), bytes), &mut self.file).map(drop)
    }

    fn catch_up(&mut self) -> io::Result<()> {
        if self.skipped > 0 {
            allow_holes(&self.file);
            let end =
                self.file.seek(SeekFrom::Current(std::mem::take(&mut self.skipped) as i64))?;
            self.file.set_len(end)?;
        }
        Ok(())
    }

    /// Gives the file its full length.
    pub fn finish(mut self) -> io::Result<File> {
        self.catch_up().map(|()| self.file)
    }
}

impl Write for SparseFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.can_skip && bytes.len() >= SHORTEST_HOLE && bytes.chunks(512).all(is_zero) {
            self.skipped += bytes.len() as u64;
            return Ok(bytes.len());
        }
        self.catch_up()?;
        self.file.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.catch_up()
    }
}
