//! Divides a file into variable-length records, and finds the next sound one after damage.
//!
//! RMS alone cannot do that: only the contents of a record tell it from noise.

use std::io::Read;

use super::{Error, Flaw, Notice, Outlet};
use crate::device::BLOCK_SIZE;
use crate::rms::{MAX_RECORD, NEXT_BLOCK, rest_of_block};
use crate::vms::bytes::{is_zero, slice, word};

/// Enough to hold any record, and the block in which it ends.
const LOOKAHEAD: usize = 2 + MAX_RECORD + BLOCK_SIZE;
const BUFFER: usize = 512 << 10;

/// How much reason there is to expect a record at some place.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Standing {
    /// The file starts there.
    First,
    /// A sound record ends there.
    Following,
    /// None: it is one of the places tried after damage. A decoder must then ask for more proof,
    /// and give up after a fixed amount of work so that the search stays linear.
    Searching,
}

/// Turns the records of one kind of file into output.
pub trait Report {
    type Record<'a>;

    fn decode<'a>(&self, bytes: &'a [u8], standing: Standing) -> Result<Self::Record<'a>, Flaw>;

    /// Comes before the records of each file.
    fn open(&mut self, file: &str, outlet: &mut Outlet<'_>) -> Result<(), Error>;

    /// Takes the record that starts at byte `offset`, and returns whether it was selected.
    fn take(
        &mut self,
        record: &Self::Record<'_>,
        offset: u64,
        outlet: &mut Outlet<'_>,
    ) -> Result<bool, Error>;

    /// Comes after the records of each file.
    fn close(&mut self, _: &mut Outlet<'_>) -> Result<(), Error> {
        Ok(())
    }

    /// Comes after the last file.
    fn finish(self, outlet: &mut Outlet<'_>) -> Result<(), Error>;
}

pub struct Input<'a> {
    pub name: &'a str,
    /// For showing progress; 0 if it is not known.
    pub length: u64,
    pub bytes: &'a mut dyn Read,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Tally {
    pub selected: u64,
    pub rejected: u64,
    pub is_damaged: bool,
}

/// The record at the start of `rest`, which lies at `offset`, and how many bytes it takes up.
fn frame<'a, R: Report>(
    report: &R,
    rest: &'a [u8],
    offset: u64,
    standing: Standing,
) -> Result<(Option<R::Record<'a>>, usize), Flaw> {
    let count = word(rest.get(..2).ok_or(Flaw::CutOff)?, 0);
    if count == NEXT_BLOCK && standing == Standing::Following {
        let unused = rest_of_block(offset + 2);
        if is_zero(slice(rest, 2, unused)) {
            return Ok((None, 2 + unused));
        }
    }
    let length = usize::from(count);
    if !(1..=MAX_RECORD).contains(&length) {
        return Err(Flaw::Count(count));
    }
    let record = report.decode(rest.get(2..2 + length).ok_or(Flaw::CutOff)?, standing)?;
    // Zeros stand in for a block that could not be read, and would pass for counters.
    let is_lost =
        |at| rest.get(at..at + BLOCK_SIZE).is_some_and(|block| block[0] == 0 && is_zero(block));
    if (rest_of_block(offset)..2 + length).step_by(BLOCK_SIZE).any(is_lost) {
        return Err(Flaw::Zeroed);
    }
    Ok((Some(record), 2 + length.next_multiple_of(2)))
}

/// Gives `report` every sound record of a file, and the outlet a notice of each gap between them.
pub fn read<R: Report>(
    report: &mut R,
    input: Input<'_>,
    outlet: &mut Outlet<'_>,
) -> Result<Tally, Error> {
    report.open(input.name, outlet)?;
    let (mut tally, mut standing) = (Tally::default(), Standing::First);
    let mut gap: Option<(u64, Flaw)> = None;
    let (mut buffer, mut base) = (Vec::with_capacity(BUFFER), 0);
    loop {
        let room = (BUFFER - buffer.len()) as u64;
        input.bytes.take(room).read_to_end(&mut buffer).map_err(Error::Read)?;
        let is_last = buffer.len() < BUFFER;
        let (mut at, end) = (0, if is_last { buffer.len() } else { BUFFER - LOOKAHEAD });
        while at < end {
            let offset = base + at as u64;
            match frame(report, &buffer[at..], offset, standing) {
                Ok((record, size)) => {
                    if let Some((start, flaw)) = gap.take() {
                        outlet.tell(Notice::Gap { bytes: start..offset, flaw })?;
                    }
                    if let Some(record) = record {
                        let is_selected = report.take(&record, offset, outlet)?;
                        tally.selected += u64::from(is_selected);
                        tally.rejected += u64::from(!is_selected);
                        outlet.flush_if_full()?;
                    }
                    (at, standing) = (at + size, Standing::Following);
                }
                // Odd offsets are tried too, since a copy may have lost or gained a byte.
                Err(flaw) => {
                    gap.get_or_insert((offset, flaw));
                    tally.is_damaged = true;
                    (at, standing) = (at + 1, Standing::Searching);
                }
            }
        }
        let done = buffer.drain(..at.min(buffer.len())).len();
        base += done as u64;
        outlet.flush()?;
        outlet.listener.step(base, input.length.max(base))?;
        if is_last {
            break;
        }
    }
    if let Some((start, flaw)) = gap {
        outlet.tell(Notice::Gap { bytes: start..base, flaw })?;
    }
    report.close(outlet)?;
    outlet.flush()?;
    Ok(tally)
}
