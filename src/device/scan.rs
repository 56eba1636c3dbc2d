//! The one scanner: chunked, parallel, cancellable and tolerant of bad blocks.

use std::hint::black_box;
use std::ops::Range;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::time::{Duration, Instant};

use parking_lot::Mutex;
use rangemap::RangeSet;

use super::block::bytes_from;
use super::tolerant::{hopeless, read_until};
use super::{BLOCK_SIZE, BlockDevice, Lbn, View};
use crate::host::mapping::has_lost_pages;
use crate::progress::{Cancelled, Position, Progress};

/// 2 MiB: one huge page of the host's cache.
const CHUNK_BLOCKS: u64 = 4096;
/// Fewer blocks are quicker to read than to map.
const SHORTEST_VIEW: u64 = 256;
/// Memory bandwidth runs out before more threads could help.
const MOST_THREADS: usize = 4;
/// How often progress is reported while a slow drive delivers nothing.
const PATIENCE: Duration = Duration::from_millis(100);

/// A run of readable blocks. Pieces arrive in block order, and a gap between two is unreadable.
pub enum Piece<'a, T> {
    Data {
        first: Lbn,
        bytes: &'a [u8],
        result: T,
    },
    /// Blocks known to be zero, which were not read.
    Zeros(Range<Lbn>),
}

enum Job {
    Read(Range<Lbn>),
    Zeros(Range<Lbn>),
    Unreadable(Range<Lbn>),
}

enum Chunk {
    Lent(View),
    Copied(Vec<u8>),
}

impl Chunk {
    /// The bytes of `blocks`, given the block that the chunk starts with.
    fn part(&self, first: Lbn, blocks: &Range<Lbn>) -> &[u8] {
        let bytes = match self {
            Self::Lent(view) => (**view).as_ref(),
            Self::Copied(buffer) => buffer,
        };
        &bytes[bytes_from(first, blocks)]
    }
}

enum Done<T> {
    Read {
        blocks: Range<Lbn>,
        chunk: Chunk,
        results: Vec<(Range<Lbn>, T)>,
        unreadable: RangeSet<Lbn>,
    },
    Zeros(Range<Lbn>),
    Unreadable(Range<Lbn>),
}

pub struct Scan<'a> {
    device: &'a dyn BlockDevice,
    blocks: Range<Lbn>,
    skip_holes: bool,
    may_map: bool,
    /// Buffers that have been delivered. The last is used first, while the processor has it cached.
    spare: Mutex<Vec<Vec<u8>>>,
}

/// A map is nearly free where the host caches a file in large units, and costs more than a copy
/// where it caches single pages. Only a trial tells which, and a short scan does not repay one.
fn is_mapping_faster(device: &dyn BlockDevice, blocks: &Range<Lbn>) -> bool {
    const TRIALS: u64 = 3;
    const PAGE: usize = 4096;
    if blocks.end.0.saturating_sub(blocks.start.0) < 64 * CHUNK_BLOCKS {
        return true;
    }
    let (mut mapping, mut copying, mut buffer) = (Duration::MAX, Duration::MAX, Vec::new());
    for chunk in 0..TRIALS {
        let (first, start) = (blocks.start + chunk * CHUNK_BLOCKS, Instant::now());
        let Some(view) = device.view(first, CHUNK_BLOCKS) else { return true };
        black_box((*view).as_ref().iter().step_by(PAGE).max());
        drop(view);
        mapping = mapping.min(start.elapsed());

        buffer.resize(CHUNK_BLOCKS as usize * BLOCK_SIZE, 0);
        let start = Instant::now();
        if device.read(first, &mut buffer).is_err() {
            return true;
        }
        copying = copying.min(start.elapsed());
    }
    // A copy also brings the bytes into the processor's cache.
    mapping + mapping / 4 < copying
}

impl<'a> Scan<'a> {
    pub fn new(device: &'a dyn BlockDevice, blocks: Range<Lbn>) -> Self {
        let may_map = is_mapping_faster(device, &blocks);
        Self { device, blocks, skip_holes: false, may_map, spare: Mutex::default() }
    }

    /// Whether the holes of a sparse image arrive as [`Piece::Zeros`] instead of being read.
    pub fn skipping_holes(self, skip_holes: bool) -> Self {
        Self { skip_holes, ..self }
    }

    /// Calls `work` on each piece, from several threads, then `sink` on the results in order, from
    /// this one. Returns the unreadable blocks.
    pub fn run<T: Send, E: From<Cancelled>>(
        &self,
        progress: &dyn Progress,
        work: impl Fn(Lbn, &[u8]) -> T + Sync,
        sink: impl FnMut(Piece<'_, T>) -> Result<(), E>,
    ) -> Result<RangeSet<Lbn>, E> {
        self.run_reporting(
            |last, done, total| progress.step(Position::Block(last.0), done, total),
            work,
            sink,
        )
    }

    /// The same, for a caller that words its own progress from the last block, the blocks done and the total.
    pub fn run_reporting<T: Send, E: From<Cancelled>>(
        &self,
        report: impl Fn(Lbn, u64, u64) -> Result<(), Cancelled>,
        work: impl Fn(Lbn, &[u8]) -> T + Sync,
        mut sink: impl FnMut(Piece<'_, T>) -> Result<(), E>,
    ) -> Result<RangeSet<Lbn>, E> {
        let Range { start, end } = self.blocks;
        let total = end.0.saturating_sub(start.0);
        let report = |reached: Lbn| {
            report(Lbn(reached.0.saturating_sub(1)).max(start), reached.0 - start.0, total)
        };
        let (mut unreadable, stop) = (RangeSet::new(), AtomicBool::new(false));
        let mut accept = |mut done| -> Result<Lbn, E> {
            if let Some(blocks) = self.gone_from(&done) {
                done = self.read(blocks, &work, &stop);
            }
            let reached = self.deliver(done, &mut unreadable, &mut sink)?;
            report(reached)?;
            Ok(reached)
        };
        if total <= CHUNK_BLOCKS && !self.device.is_physical() {
            self.jobs().try_for_each(|job| accept(self.perform(job, &work, &stop)).map(drop))?;
            return Ok(unreadable);
        }
        let cores = std::thread::available_parallelism().map_or(1, usize::from);
        let threads = if self.device.is_physical() { 1 } else { cores.min(MOST_THREADS) };
        // A worker queues the channel for a result as it takes the job, which keeps results in
        // order and bounds how many wait.
        let (queue, queued) = mpsc::sync_channel::<Receiver<Done<T>>>(2 * threads + 2);
        let plan = Mutex::new(Some((self.jobs(), queue)));
        let next_job = || {
            let mut plan = plan.lock();
            let (jobs, queue) = plan.as_mut()?;
            let (result, awaited) = mpsc::sync_channel(1);
            let job = jobs.next().filter(|_| queue.send(awaited).is_ok());
            if job.is_none() {
                *plan = None;
            }
            Some((job?, result))
        };
        std::thread::scope(|scope| {
            for _ in 0..threads {
                scope.spawn(|| {
                    while let Some((job, result)) = next_job() {
                        // Nobody is listening only once the scan has been given up.
                        let _ = result.send(self.perform(job, &work, &stop));
                    }
                });
            }
            let mut reached = start;
            let outcome = queued.into_iter().try_for_each(|awaited| {
                loop {
                    match awaited.recv_timeout(PATIENCE) {
                        Ok(done) => return accept(done).map(|end| reached = end),
                        Err(RecvTimeoutError::Timeout) => report(reached)?,
                        Err(RecvTimeoutError::Disconnected) => return Err(Cancelled.into()),
                    }
                }
            });
            stop.store(true, Ordering::Relaxed);
            outcome
        })?;
        Ok(unreadable)
    }

    fn jobs(&self) -> impl Iterator<Item = Job> + Send {
        let Range { start: mut next, end } = self.blocks;
        std::iter::from_fn(move || {
            let first = Some(next).filter(|&first| first < end)?;
            let chunk_end = (first + (CHUNK_BLOCKS - first.0 % CHUNK_BLOCKS)).min(end);
            if hopeless(self.device, first..first + 1).is_some() {
                next = hopeless(self.device, first..end).map_or(chunk_end, |run| run.end);
                return Some(Job::Unreadable(first..next));
            }
            let zeros = if self.skip_holes { self.device.hole_length(first) } else { 0 };
            next = if zeros > 0 { (first + zeros).min(end) } else { chunk_end };
            Some(if zeros > 0 { Job::Zeros(first..next) } else { Job::Read(first..next) })
        })
    }

    fn perform<T>(&self, job: Job, work: &impl Fn(Lbn, &[u8]) -> T, stop: &AtomicBool) -> Done<T> {
        let blocks = match job {
            Job::Read(blocks) => blocks,
            Job::Zeros(blocks) => return Done::Zeros(blocks),
            Job::Unreadable(blocks) => return Done::Unreadable(blocks),
        };
        let count = blocks.end.0 - blocks.start.0;
        if self.may_map
            && count >= SHORTEST_VIEW
            && let Some(view) = self.device.view(blocks.start, count)
        {
            let results = vec![(blocks.clone(), work(blocks.start, (*view).as_ref()))];
            let chunk = Chunk::Lent(view);
            return Done::Read { blocks, chunk, results, unreadable: RangeSet::new() };
        }
        self.read(blocks, work, stop)
    }

    fn read<T>(
        &self,
        blocks: Range<Lbn>,
        work: &impl Fn(Lbn, &[u8]) -> T,
        stop: &AtomicBool,
    ) -> Done<T> {
        let mut buffer = self.spare.lock().pop().unwrap_or_default();
        // Not zeros, so that a device which left its holes unfilled would fail on a small disk too.
        buffer.resize((blocks.end.0 - blocks.start.0) as usize * BLOCK_SIZE, 0xA5);
        let unreadable = read_until(stop, self.device, blocks.start, &mut buffer);
        let chunk = Chunk::Copied(buffer);
        let worked =
            |run: Range<Lbn>| (run.clone(), work(run.start, chunk.part(blocks.start, &run)));
        let results = unreadable.gaps(&blocks).map(worked).collect();
        Done::Read { blocks, chunk, results, unreadable }
    }

    /// The blocks of a job, if they were lent and the file has lost some of them since.
    fn gone_from<T>(&self, done: &Done<T>) -> Option<Range<Lbn>> {
        let Done::Read { blocks, chunk: Chunk::Lent(view), .. } = done else { return None };
        self.is_gone(blocks, view).then(|| blocks.clone())
    }

    fn is_gone(&self, blocks: &Range<Lbn>, lent: &View) -> bool {
        // A cut within the last page turns its rest to zeros without a fault.
        has_lost_pages((**lent).as_ref()) || self.device.read_block(Lbn(blocks.end.0 - 1)).is_err()
    }

    /// Hands a finished job to `sink`, and returns the block after it.
    fn deliver<T, E>(
        &self,
        done: Done<T>,
        all_unreadable: &mut RangeSet<Lbn>,
        sink: &mut impl FnMut(Piece<'_, T>) -> Result<(), E>,
    ) -> Result<Lbn, E> {
        match done {
            Done::Read { blocks, chunk, results, unreadable } => {
                all_unreadable.extend(unreadable);
                for (run, result) in results {
                    sink(Piece::Data {
                        first: run.start,
                        bytes: chunk.part(blocks.start, &run),
                        result,
                    })?;
                }
                match chunk {
                    // The sink may have been given zeros, and it is too late to read again.
                    Chunk::Lent(view) if self.is_gone(&blocks, &view) => {
                        all_unreadable.insert(blocks.clone());
                    }
                    Chunk::Lent(_) => {}
                    Chunk::Copied(buffer) => self.spare.lock().push(buffer),
                }
                Ok(blocks.end)
            }
            Done::Zeros(blocks) => sink(Piece::Zeros(blocks.clone())).map(|()| blocks.end),
            Done::Unreadable(blocks) => {
                all_unreadable.insert(blocks.clone());
                Ok(blocks.end)
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::device::failing::FailingDevice;
    use crate::progress::Unwatched;

    fn pieces(device: &FailingDevice) -> (Vec<Range<u64>>, Vec<Range<Lbn>>) {
        let mut seen = Vec::new();
        let unreadable = Scan::new(device, Lbn(0)..Lbn(device.blocks())).run(
            &Unwatched,
            |_, _| (),
            |piece| {
                if let Piece::Data { first, bytes, .. } = piece {
                    seen.push(first.0..first.0 + bytes.len() as u64 / 512);
                }
                Ok::<(), Cancelled>(())
            },
        );
        (seen, unreadable.unwrap().into_iter().collect())
    }

    #[test]
    fn a_bad_block_costs_only_itself_and_order_is_kept() {
        let device = FailingDevice::new(vec![0; 9000 * 512]).with_bad_blocks([5, 4095, 4096]);
        let (seen, unreadable) = pieces(&device);
        assert_eq!(seen, [0..5, 6..4095, 4097..8192, 8192..9000]);
        assert_eq!(unreadable, [Lbn(5)..Lbn(6), Lbn(4095)..Lbn(4097)]);
    }

    #[test]
    fn a_drive_is_read_once_and_forwards() {
        let device = FailingDevice::new(vec![0; 20_000 * 512]).physical();
        pieces(&device);
        assert_eq!(device.reads(), [0, 4096, 8192, 12_288, 16_384]);
    }

    #[test]
    fn cancelling_stops_the_reading() {
        let device = FailingDevice::new(vec![0; 100_000 * 512]).physical();
        let scan = Scan::new(&device, Lbn(0)..Lbn(100_000));
        assert_eq!(
            scan.run_reporting(|_, _, _| Err(Cancelled), |_, _| (), |_| Ok(())),
            Err(Cancelled)
        );
        assert!(device.reads().len() < 10);
    }
}
