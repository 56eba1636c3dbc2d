//! A stable sort of byte strings by key, which spills to temporary files what memory may not hold.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::collections::binary_heap::PeekMut;
use std::fs::File;
use std::io::{self, BufRead, BufReader, BufWriter, Read, Seek, Write};

use crate::logs::Error;
use crate::vms::bytes::{long, quad};

/// How many bytes of entries are sorted in memory at once.
pub const RUN_BYTES: usize = 32 << 20;
const FILE_BUFFER: usize = 64 << 10;
/// An entry is the lengths of its key and its contents, and then both.
const LENGTHS: usize = 8;

fn lengths(entry: &[u8]) -> (usize, usize) {
    (long(entry, 0) as usize, long(entry, 4) as usize)
}

fn key_of(entry: &[u8]) -> &[u8] {
    &entry[LENGTHS..][..lengths(entry).0]
}

fn entry_at(entries: &[u8], at: usize) -> &[u8] {
    let (key, contents) = lengths(&entries[at..]);
    &entries[at..][..LENGTHS + key + contents]
}

pub struct Sorter {
    run_bytes: usize,
    entries: Vec<u8>,
    /// The start of each key, which settles most comparisons, and where its entry lies.
    index: Vec<([u64; 3], usize)>,
    runs: Vec<File>,
}

/// The next entry of a run. Runs are in input order, so that their numbers keep the sort stable.
#[derive(PartialEq, Eq, PartialOrd, Ord, Default)]
struct Head {
    key: Vec<u8>,
    run: usize,
    contents: Vec<u8>,
}

impl Head {
    /// Returns false at the end of the run.
    fn advance(&mut self, run: &mut BufReader<File>) -> io::Result<bool> {
        if run.fill_buf()?.is_empty() {
            return Ok(false);
        }
        let mut stated = [0; LENGTHS];
        run.read_exact(&mut stated)?;
        let (key, contents) = lengths(&stated);
        for (bytes, length) in [(&mut self.key, key), (&mut self.contents, contents)] {
            bytes.resize(length, 0);
            run.read_exact(bytes)?;
        }
        Ok(true)
    }
}

impl Sorter {
    pub fn new(run_bytes: usize) -> Self {
        Self { run_bytes, entries: Vec::new(), index: Vec::new(), runs: Vec::new() }
    }

    pub fn add(&mut self, key: &[u8], contents: &[&[u8]]) -> Result<(), Error> {
        if self.entries.len() >= self.run_bytes {
            self.spill().map_err(Error::Spill)?;
        }
        self.index.push(([0, 8, 16].map(|at| quad(key, at).swap_bytes()), self.entries.len()));
        for length in [key.len(), contents.iter().map(|part| part.len()).sum()] {
            self.entries.extend((length as u32).to_le_bytes());
        }
        for part in [key].iter().chain(contents) {
            self.entries.extend_from_slice(part);
        }
        Ok(())
    }

    fn sorted(&mut self) -> impl Iterator<Item = &[u8]> {
        let entries = &self.entries;
        self.index.sort_unstable();
        for alike in self.index.chunk_by_mut(|this, next| this.0 == next.0) {
            alike.sort_by_key(|&(_, at)| key_of(&entries[at..]));
        }
        self.index.iter().map(|&(_, at)| entry_at(entries, at))
    }

    fn spill(&mut self) -> io::Result<()> {
        let mut run = BufWriter::with_capacity(FILE_BUFFER, tempfile::tempfile()?);
        self.sorted().try_for_each(|entry| run.write_all(entry))?;
        let mut run = run.into_inner()?;
        run.rewind()?;
        self.runs.push(run);
        self.entries.clear();
        self.index.clear();
        Ok(())
    }

    /// Calls `visit` with the contents of each entry, in order.
    pub fn drain(mut self, mut visit: impl FnMut(&[u8]) -> Result<(), Error>) -> Result<(), Error> {
        if self.runs.is_empty() {
            return self.sorted().try_for_each(|entry| visit(&entry[LENGTHS + lengths(entry).0..]));
        }
        self.spill().map_err(Error::Spill)?;
        let mut runs: Vec<_> =
            self.runs.into_iter().map(|run| BufReader::with_capacity(FILE_BUFFER, run)).collect();
        let mut heads = BinaryHeap::new();
        for (number, run) in runs.iter_mut().enumerate() {
            let mut head = Head { run: number, ..Head::default() };
            if head.advance(run).map_err(Error::Spill)? {
                heads.push(Reverse(head));
            }
        }
        while let Some(mut least) = heads.peek_mut() {
            visit(&least.0.contents)?;
            let run = &mut runs[least.0.run];
            if !least.0.advance(run).map_err(Error::Spill)? {
                PeekMut::pop(least);
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use proptest::collection::vec;
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #[test]
        fn the_order_is_that_of_a_stable_sort_however_much_is_spilled(
            tails in vec(vec(0..3u8, 0..4), 0..60),
            shared in 0..30usize,
            run_bytes in 1..2000usize,
        ) {
            let keys: Vec<_> = tails.iter().map(|tail| [&vec![7; shared][..], tail].concat()).collect();
            let (mut sorter, mut found) = (Sorter::new(run_bytes), Vec::new());
            for (key, place) in keys.iter().zip(0u8..) {
                sorter.add(key, &[&[place]]).unwrap();
            }
            sorter.drain(|contents| {
                found.push(usize::from(contents[0]));
                Ok(())
            }).unwrap();
            let mut expected: Vec<_> = (0..keys.len()).collect();
            expected.sort_by_key(|&place| &keys[place]);
            prop_assert_eq!(found, expected);
        }
    }
}
