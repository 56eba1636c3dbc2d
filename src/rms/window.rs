//! A read buffer that can show a whole record at once.

use std::io::{ErrorKind, Read};

use super::RecordError;

const MIN_CAPACITY: u64 = 512;
const MAX_READ_AHEAD: u64 = 128 << 10;

pub(super) struct Window<'a> {
    source: &'a mut dyn Read,
    buffer: Vec<u8>,
    /// The part of the buffer that is read but not yet consumed.
    start: usize,
    end: usize,
    offset: u64,
}

impl<'a> Window<'a> {
    /// `source` stands at `offset`. `likely_length` only keeps the buffer of a small file small.
    pub fn new(source: &'a mut dyn Read, offset: u64, likely_length: u64) -> Self {
        let capacity = likely_length.clamp(MIN_CAPACITY, MAX_READ_AHEAD) as usize;
        Self { source, buffer: vec![0; capacity], start: 0, end: 0, offset }
    }

    /// Where in the file the next byte lies.
    pub fn offset(&self) -> u64 {
        self.offset
    }

    /// The next bytes: at least `wanted` of them, unless the file ends first.
    #[inline]
    pub fn peek(&mut self, wanted: usize) -> Result<&[u8], RecordError> {
        if self.end - self.start < wanted {
            self.refill(wanted)?;
        }
        Ok(&self.buffer[self.start..self.end])
    }

    /// Passes `count` bytes, or as many as there are.
    #[inline]
    pub fn skip(&mut self, count: usize) -> Result<(), RecordError> {
        let count = self.peek(count)?.len().min(count);
        self.start += count;
        self.offset += count as u64;
        Ok(())
    }

    fn refill(&mut self, wanted: usize) -> Result<(), RecordError> {
        self.buffer.copy_within(self.start..self.end, 0);
        (self.start, self.end) = (0, self.end - self.start);
        if self.buffer.len() < wanted {
            self.buffer.resize(2 * wanted, 0);
        }
        while self.end < wanted {
            match self.source.read(&mut self.buffer[self.end..]) {
                Ok(0) => break,
                Ok(count) => self.end += count,
                Err(cause) if cause.kind() == ErrorKind::Interrupted => {}
                Err(cause) => return Err(RecordError::Io(cause)),
            }
        }
        Ok(())
    }
}
