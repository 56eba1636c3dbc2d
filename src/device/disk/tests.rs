use std::fs::File;
use std::io;

use super::ledger::ChangeLog;
use super::record::Purpose;
use super::storage::Storage;
use super::*;
use crate::device::failing::{FailingDevice, Fuse};
use crate::device::{BLOCK_SIZE, BlockDevice, DeviceError};
use crate::progress::Unwatched;
use crate::vms::VmsTime;

impl Medium for FailingDevice {}

/// A journal file whose failing writes leave half of their bytes behind.
struct FailingFile(File, Fuse);

impl Storage for FailingFile {
    fn length(&self) -> io::Result<u64> {
        self.0.length()
    }

    fn read_at(&self, at: u64, buffer: &mut [u8]) -> io::Result<()> {
        self.0.read_at(at, buffer)
    }

    fn replace_header(&self, header: &[u8]) -> io::Result<()> {
        self.1.pass()?;
        self.0.replace_header(header)
    }

    fn replace_tail(&self, at: u64, bytes: &[u8]) -> io::Result<()> {
        match self.1.pass() {
            Ok(()) => self.0.replace_tail(at, bytes),
            Err(error) if bytes.is_empty() => Err(error),
            Err(error) => self.0.replace_tail(at, &bytes[..bytes.len() / 2]).and(Err(error)),
        }
    }
}

struct Bench {
    folder: tempfile::TempDir,
    device: Arc<FailingDevice>,
    fuse: Fuse,
    original: Vec<u8>,
}

impl Bench {
    fn new() -> Self {
        let original: Vec<u8> = (0..40 * BLOCK_SIZE).map(|at| (at * 7 / 5) as u8).collect();
        let fuse = Fuse::blowing_after(i64::MAX);
        let device = Arc::new(
            FailingDevice::new(original.clone()).with_fuse(fuse.clone()).with_bad_blocks([39]),
        );
        Self { folder: tempfile::tempdir().unwrap(), device, fuse, original }
    }

    fn journal(&self) -> PathBuf {
        self.folder.path().join("journal")
    }

    /// A fresh start of the program, in which the device and the journal fail after `operations`.
    fn start(&self, operations: i64) -> Result<Disk, DiskError> {
        self.fuse.reset(operations);
        let file = File::options()
            .read(true)
            .write(true)
            .create(true)
            .truncate(false)
            .open(self.journal())
            .unwrap();
        let log =
            ChangeLog::on(Box::new(FailingFile(file, self.fuse.clone())), Purpose::Journal, None)?;
        Disk::stack(
            self.device.clone(),
            Addressing::default(),
            Journal::of(log, self.journal()),
            None,
        )
    }

    fn is_original(&self) -> bool {
        self.device.memory.to_vec() == self.original
    }
}

fn begin(disk: &Disk) {
    disk.begin(Stamp { time: VmsTime(1), command: "TEST".into() }, 1);
}

/// Several runs in several batches, with one block written twice.
fn long_command(disk: &Disk) -> Result<(), DiskError> {
    begin(disk);
    for (first, blocks, filler) in [(3, 4, 0xAA), (20, 1, 0xBB), (30, 2, 0xCC)] {
        disk.write(Lbn(first), &vec![filler; blocks * BLOCK_SIZE])?;
        disk.write(Lbn(first + 6), &[filler; BLOCK_SIZE])?;
        disk.spill()?;
    }
    disk.write(Lbn(4), &[0xDD; BLOCK_SIZE])?;
    disk.finish(1)
}

fn undo(disk: &Disk) -> Result<(), DiskError> {
    disk.check_undo(&Unwatched)?;
    disk.check_journal()?;
    disk.begin_undo()?;
    disk.undo_journalled(&Unwatched).map(drop)
}

#[test]
fn undo_restores_the_disk_wherever_a_command_fails() {
    let mut failures = 0;
    loop {
        let bench = Bench::new();
        if long_command(&bench.start(failures).unwrap()).is_ok() {
            break;
        }
        let disk = bench.start(i64::MAX).unwrap();
        assert!(
            bench.is_original() || !disk.journal_changes()[0].is_complete,
            "after {failures} writes"
        );
        undo(&disk).unwrap();
        assert!(bench.is_original(), "after {failures} writes");
        failures += 1;
    }
    // The file header, four batches, seven runs, a flush and the end mark.
    assert_eq!(failures, 14);
}

#[test]
fn an_undo_that_fails_can_be_done_again() {
    for operations in 0..12 {
        let bench = Bench::new();
        long_command(&bench.start(i64::MAX).unwrap()).unwrap();
        let _ = undo(&bench.start(operations).unwrap());
        let disk = bench.start(i64::MAX).unwrap();
        undo(&disk).unwrap();
        assert!(
            bench.is_original() && disk.journal_changes().is_empty(),
            "after {operations} writes"
        );
    }
}

#[test]
fn nothing_is_written_if_the_journal_cannot_be() {
    let bench = Bench::new();
    assert!(matches!(long_command(&bench.start(1).unwrap()), Err(DiskError::Ledger { .. })));
    assert!(bench.is_original());
}

#[test]
fn a_block_whose_old_contents_are_unreadable_is_not_written() {
    let bench = Bench::new();
    let disk = bench.start(i64::MAX).unwrap();
    begin(&disk);
    disk.write(Lbn(38), &[1; 2 * BLOCK_SIZE]).unwrap();
    assert!(matches!(disk.finish(1), Err(DiskError::OldContentsUnreadable(_))));
    assert!(bench.is_original());
}

#[test]
fn outside_a_change_the_disk_is_read_only() {
    let disk = Bench::new().start(i64::MAX).unwrap();
    assert!(matches!(disk.write(Lbn(0), &[0; BLOCK_SIZE]), Err(DeviceError::ReadOnly)));
}

#[test]
fn no_damaged_byte_of_a_journal_leads_to_a_wrong_undo() {
    let bench = Bench::new();
    long_command(&bench.start(i64::MAX).unwrap()).unwrap();
    let (journal, written) =
        (std::fs::read(bench.journal()).unwrap(), bench.device.memory.to_vec());
    for at in (0..journal.len()).step_by(29) {
        let mut damaged = journal.clone();
        damaged[at] ^= 0x10;
        std::fs::write(bench.journal(), damaged).unwrap();
        bench.device.memory.write(Lbn(0), &written).unwrap();
        match bench.start(i64::MAX).and_then(|disk| undo(&disk)) {
            Ok(()) => assert!(bench.is_original(), "byte {at}"),
            Err(_) => assert!(bench.device.memory.to_vec() == written, "byte {at}"),
        }
    }
}
