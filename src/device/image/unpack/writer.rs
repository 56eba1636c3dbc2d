//! Writes unpacked bytes on a thread of its own, since that takes as long as unpacking them.

use std::fs::File;
use std::io;
use std::ops::Range;
use std::sync::mpsc::{self, SyncSender};
use std::thread::{self, JoinHandle};

use crate::host::storage;

const MOST_WAITING: usize = 8;

pub(super) struct Batch {
    pub at: u64,
    pub bytes: Vec<u8>,
    /// The parts of `bytes` that are not holes.
    pub runs: Vec<Range<usize>>,
}

impl Batch {
    fn write(self, file: &File) -> io::Result<()> {
        for run in self.runs {
            storage::write_at(file, self.at + run.start as u64, &self.bytes[run])?;
        }
        Ok(())
    }
}

#[derive(Default)]
pub(super) struct Writer {
    running: Option<(SyncSender<Batch>, JoinHandle<io::Result<()>>)>,
}

impl Writer {
    /// A failure may be reported only by a later call.
    pub fn write(&mut self, file: &File, batch: Batch) -> io::Result<()> {
        let (queue, _) = match &self.running {
            Some(running) => running,
            // A small file is not worth a thread.
            None if batch.at == 0 => return batch.write(file),
            None => {
                let (file, (queue, queued)) = (file.try_clone()?, mpsc::sync_channel(MOST_WAITING));
                let work =
                    move || queued.into_iter().try_for_each(|batch: Batch| batch.write(&file));
                self.running.insert((queue, thread::Builder::new().spawn(work)?))
            }
        };
        match queue.send(batch) {
            Ok(()) => Ok(()),
            Err(_) => self.finish(),
        }
    }

    /// Waits until everything is written.
    pub fn finish(&mut self) -> io::Result<()> {
        let Some((queue, thread)) = self.running.take() else { return Ok(()) };
        drop(queue);
        thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    }
}
