//! The records of one file of a tape, end to end.

use std::io;
use std::ops::Range;
use std::sync::Arc;

use crate::device::stream::Stream;
use crate::device::{BLOCK_SIZE, BlockDevice, DeviceError, Lbn};

/// Records of one length, evenly spaced in an image.
#[derive(Debug, Clone, Copy)]
struct Run {
    /// Bytes of the file before it.
    start: u64,
    reel: usize,
    at: u64,
    length: u64,
    stride: u64,
    count: u64,
    is_doubtful: bool,
    continues: bool,
}

impl Run {
    fn end(&self) -> u64 {
        self.start + self.length * self.count
    }
}

#[derive(Clone)]
pub struct Data {
    reels: Arc<[Stream]>,
    /// Shared, since a reel may have millions.
    runs: Arc<Vec<Run>>,
    /// How many records there are.
    pub records: u64,
}

impl Data {
    pub(super) fn new(reels: &Arc<[Stream]>) -> Self {
        Self { reels: Arc::clone(reels), runs: Arc::default(), records: 0 }
    }

    pub fn length(&self) -> u64 {
        self.runs.last().map_or(0, Run::end)
    }

    pub(super) fn runs(&self) -> usize {
        self.runs.len()
    }

    pub(super) fn push(
        &mut self,
        reel: usize,
        bytes: Range<u64>,
        is_doubtful: bool,
        continues: bool,
    ) {
        let (at, length, start) = (bytes.start, bytes.end - bytes.start, self.length());
        let is_doubtful = is_doubtful || self.reels[reel].is_suspect(bytes);
        self.records += u64::from(!continues);
        let runs = Arc::make_mut(&mut self.runs);
        if let Some(run) = runs.last_mut()
            && (run.reel, run.length, run.is_doubtful, run.continues)
                == (reel, length, is_doubtful, continues)
            && (run.count == 1 || at == run.at + run.stride * run.count)
        {
            run.stride = (at - run.at) / run.count;
            run.count += 1;
        } else if length > 0 {
            runs.push(Run { start, reel, at, length, stride: 0, count: 1, is_doubtful, continues });
        }
    }

    pub(super) fn append(&mut self, more: Self) {
        let start = self.length();
        let moved = more.runs.iter().map(|run| Run { start: start + run.start, ..*run });
        Arc::make_mut(&mut self.runs).extend(moved);
        self.records += more.records;
    }

    fn run_at(&self, at: u64) -> Option<&Run> {
        self.runs.get(self.runs.partition_point(|run| run.end() <= at))
    }

    /// Where the record that starts at byte `at` ends, or `most` bytes of it do.
    pub fn record_end(&self, at: u64, most: u64) -> u64 {
        let mut end = at;
        while let Some(run) = self.run_at(end).filter(|_| end - at < most) {
            end += run.length - (end - run.start) % run.length;
            if !run.continues {
                break;
            }
        }
        end.min(at + most)
    }

    /// Bytes of records that were read with an error, or whose framing is broken.
    pub fn doubtful(&self) -> impl Iterator<Item = Range<u64>> {
        self.runs.iter().filter(|run| run.is_doubtful).map(|run| run.start..run.end())
    }

    /// Returns whether every byte could be read. Those past the end are zeros.
    pub fn read_at(&self, mut at: u64, mut buffer: &mut [u8]) -> bool {
        let mut is_complete = true;
        while let Some(run) = self.run_at(at).filter(|_| !buffer.is_empty()) {
            let (index, offset) = ((at - run.start) / run.length, (at - run.start) % run.length);
            let (part, rest) =
                buffer.split_at_mut((run.length - offset).min(buffer.len() as u64) as usize);
            is_complete &= self.reels[run.reel].read(run.at + index * run.stride + offset, part);
            (at, buffer) = (at + part.len() as u64, rest);
        }
        buffer.fill(0);
        is_complete
    }

    pub fn stream(&self) -> Stream {
        let mut stream = Stream::new(Arc::new(self.clone()), self.length());
        for bytes in self.doubtful() {
            stream.doubt(bytes);
        }
        stream
    }
}

impl BlockDevice for Data {
    fn blocks(&self) -> u64 {
        self.length().div_ceil(BLOCK_SIZE as u64)
    }

    fn read(&self, first: Lbn, buffer: &mut [u8]) -> Result<(), DeviceError> {
        self.check_range(first, buffer.len())?;
        if self.read_at(first.0 * BLOCK_SIZE as u64, buffer) {
            return Ok(());
        }
        let cause = io::Error::other("that part of the tape image is unreadable");
        Err(DeviceError::Unreadable { lbn: first, cause })
    }

    fn is_physical(&self) -> bool {
        self.reels.iter().any(|reel| reel.device().is_physical())
    }
}
