//! Reads sectors that have a few bytes between them in one transfer.

use std::io;

use super::backing::Backing;

/// A sector of a CD has 2,048 bytes of data, and 304 others.
const LONGEST_PART: usize = 2048;
const WIDEST_GAP: u64 = 512;

/// Buffers that wait to be filled, each with its place in the file.
pub(super) struct NearReads<'a> {
    file: &'a Backing,
    waiting: Vec<(u64, &'a mut [u8])>,
}

impl<'a> NearReads<'a> {
    pub fn of(file: &'a Backing) -> Self {
        Self { file, waiting: Vec::new() }
    }

    fn end(&self) -> Option<u64> {
        self.waiting.last().map(|(at, part)| at + part.len() as u64)
    }

    /// Has `part` filled from the byte `at` on, at the latest by [`Self::finish`].
    pub fn add(&mut self, at: u64, part: &'a mut [u8]) -> io::Result<()> {
        if part.len() > LONGEST_PART || at >= self.file.length {
            return self.file.read(at, part);
        }
        if self.end().is_some_and(|end| !(end..=end + WIDEST_GAP).contains(&at)) {
            self.finish()?;
        }
        self.waiting.push((at, part));
        Ok(())
    }

    pub fn finish(&mut self) -> io::Result<()> {
        let (Some(&(start, _)), Some(end)) = (self.waiting.first(), self.end()) else {
            return Ok(());
        };
        let mut bytes = vec![0; (end - start) as usize];
        self.file.read(start, &mut bytes)?;
        for (at, part) in self.waiting.drain(..) {
            part.copy_from_slice(&bytes[(at - start) as usize..][..part.len()]);
        }
        Ok(())
    }
}
