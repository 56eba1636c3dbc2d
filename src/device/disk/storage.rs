//! The file under a journal or a draft.

use std::fs::File;
use std::io;

use crate::host;

/// What a log needs of its file. Tests put a failing one in its place.
pub trait Storage: Send + Sync {
    fn length(&self) -> io::Result<u64>;
    fn read_at(&self, at: u64, buffer: &mut [u8]) -> io::Result<()>;
    /// Makes `bytes` the end of the file from `at` on, and returns once they are on the medium.
    fn replace_tail(&self, at: u64, bytes: &[u8]) -> io::Result<()>;
    /// Overwrites the start of the file, and returns once that is on the medium.
    fn replace_header(&self, header: &[u8]) -> io::Result<()>;
}

impl Storage for File {
    fn length(&self) -> io::Result<u64> {
        Ok(self.metadata()?.len())
    }

    fn read_at(&self, at: u64, buffer: &mut [u8]) -> io::Result<()> {
        host::storage::read_at(self, at, buffer)
    }

    fn replace_tail(&self, at: u64, bytes: &[u8]) -> io::Result<()> {
        if self.length()? != at {
            self.set_len(at)?;
        }
        host::storage::write_at(self, at, bytes)?;
        host::storage::flush(self)
    }

    fn replace_header(&self, header: &[u8]) -> io::Result<()> {
        host::storage::write_at(self, 0, header)?;
        host::storage::flush(self)
    }
}
