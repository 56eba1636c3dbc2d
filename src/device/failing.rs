//! A device for tests, which fails where it is told to.

use std::io;
use std::sync::Arc;
use std::sync::atomic::{AtomicI64, Ordering};

use parking_lot::Mutex;

use super::{BLOCK_SIZE, BlockDevice, DeviceError, Lbn, MemoryDevice};

/// Lets a number of writes and flushes through; every later one fails.
#[derive(Clone)]
pub struct Fuse(Arc<AtomicI64>);

impl Fuse {
    pub fn blowing_after(operations: i64) -> Self {
        Self(Arc::new(AtomicI64::new(operations)))
    }

    pub fn reset(&self, operations: i64) {
        self.0.store(operations, Ordering::Relaxed);
    }

    pub fn pass(&self) -> io::Result<()> {
        if self.0.fetch_sub(1, Ordering::Relaxed) > 0 {
            Ok(())
        } else {
            Err(io::ErrorKind::StorageFull.into())
        }
    }
}

pub struct FailingDevice {
    pub memory: MemoryDevice,
    bad: Vec<u64>,
    fuse: Fuse,
    physical: bool,
    reads: Mutex<Vec<u64>>,
}

impl FailingDevice {
    pub fn new(bytes: Vec<u8>) -> Self {
        let fuse = Fuse::blowing_after(i64::MAX);
        Self {
            memory: MemoryDevice::new(bytes),
            bad: Vec::new(),
            fuse,
            physical: false,
            reads: Mutex::default(),
        }
    }

    pub fn with_bad_blocks(self, bad: impl IntoIterator<Item = u64>) -> Self {
        Self { bad: bad.into_iter().collect(), ..self }
    }

    pub fn with_fuse(self, fuse: Fuse) -> Self {
        Self { fuse, ..self }
    }

    pub fn physical(self) -> Self {
        Self { physical: true, ..self }
    }

    /// The first block of each read so far.
    pub fn reads(&self) -> Vec<u64> {
        self.reads.lock().clone()
    }
}

impl BlockDevice for FailingDevice {
    fn blocks(&self) -> u64 {
        self.memory.blocks()
    }

    fn read(&self, first: Lbn, buffer: &mut [u8]) -> Result<(), DeviceError> {
        self.reads.lock().push(first.0);
        let blocks = first.0..first.0 + (buffer.len() / BLOCK_SIZE) as u64;
        if self.bad.iter().any(|bad| blocks.contains(bad)) {
            return Err(DeviceError::Unreadable {
                lbn: first,
                cause: io::Error::other("medium error"),
            });
        }
        self.memory.read(first, buffer)
    }

    /// A failing write stops in the middle of a block, as on a floppy with small sectors.
    fn write(&self, first: Lbn, data: &[u8]) -> Result<(), DeviceError> {
        let Err(cause) = self.fuse.pass() else { return self.memory.write(first, data) };
        let mut torn = self.memory.read_block(first)?;
        torn[..128].copy_from_slice(&data[..128]);
        self.memory.write(first, &torn)?;
        Err(DeviceError::Unwritable { lbn: first, cause })
    }

    fn flush(&self) -> Result<(), DeviceError> {
        self.fuse.pass().map_err(DeviceError::Unflushed)
    }

    fn is_physical(&self) -> bool {
        self.physical
    }
}
