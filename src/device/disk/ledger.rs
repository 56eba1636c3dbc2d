//! A stack of changes in a file: the undo journal, and also a draft.
//! Undoing only shortens the file, so it works on a full disk.

use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};

use super::DiskError;
use super::change::{Addressing, Beginning, Change, Replacement, Run, Stamp};
use super::fingerprint::Fingerprint;
use super::record::{FIRST_VERSION, Head, Kind, Marks, Purpose, UNIT, VERSION};
use super::storage::Storage;
use crate::device::{BLOCK_SIZE, Lbn};
use crate::host;
use crate::vms::VmsTime;
use crate::vms::bytes::{is_zero, long};

/// The most blocks that are appended between two flushes, and so the most in one record.
pub const BATCH_BLOCKS: usize = 8192;
const LARGEST_PAYLOAD: u64 = 2 * (BATCH_BLOCKS * BLOCK_SIZE) as u64;
/// A power cut can spoil only the last batch.
const UNFLUSHED_BYTES: u64 = LARGEST_PAYLOAD + (1 << 20);

pub struct ChangeLog {
    storage: Box<dyn Storage>,
    purpose: Purpose,
    version: u32,
    /// None for a temporary draft.
    path: Option<PathBuf>,
    /// The end of the last sound record; 0 before the file header is written.
    end: u64,
    /// The changes that have not been undone, oldest first.
    changes: Vec<Change>,
}

impl ChangeLog {
    /// Opens a log to append to, creating it if need be, and locks it. It will hold blocks of `image`.
    pub fn open(purpose: Purpose, path: &Path, image: &Path) -> Result<Self, DiskError> {
        let failed = |cause| DiskError::Ledger { what: describe(purpose, Some(path)), cause };
        if host::storage::is_other_than_file(path) {
            return Err(failed(io::Error::other("it is not a regular file")));
        }
        let file = match host::access::claim_as_private_as(path, image) {
            Err(cause) if cause.kind() == io::ErrorKind::ResourceBusy => {
                return Err(failed(io::Error::other("another process is using it")));
            }
            opened => opened.map_err(failed)?,
        };
        host::flush_folder_of(path).map_err(failed)?;
        let log = Self::on(Box::new(file), purpose, Some(path))?;
        // Only now is it known to be ours. Some file systems have no permissions to change.
        let _ = host::access::make_as_private_as(path, image);
        Ok(log)
    }

    /// Reads a log without locking it. There may be none.
    pub fn inspect(purpose: Purpose, path: &Path) -> Result<Option<Self>, DiskError> {
        if !path.is_file() {
            return Ok(None);
        }
        let file = File::open(path)
            .map_err(|cause| DiskError::Ledger { what: describe(purpose, Some(path)), cause })?;
        Self::on(Box::new(file), purpose, Some(path)).map(Some)
    }

    pub fn temporary(purpose: Purpose) -> Result<Self, DiskError> {
        let file = tempfile::tempfile()
            .map_err(|cause| DiskError::Ledger { what: describe(purpose, None), cause })?;
        Self::on(Box::new(file), purpose, None)
    }

    pub fn on(
        storage: Box<dyn Storage>,
        purpose: Purpose,
        path: Option<&Path>,
    ) -> Result<Self, DiskError> {
        let mut log = Self {
            storage,
            purpose,
            version: VERSION,
            path: path.map(Path::to_owned),
            end: 0,
            changes: Vec::new(),
        };
        log.load().map_err(|cause| log.failure(cause))?;
        Ok(log)
    }

    pub fn path(&self) -> Option<&Path> {
        self.path.as_deref()
    }

    pub fn changes(&self) -> &[Change] {
        &self.changes
    }

    pub fn purpose(&self) -> Purpose {
        self.purpose
    }

    pub fn description(&self) -> String {
        describe(self.purpose, self.path())
    }

    fn failure(&self, cause: io::Error) -> DiskError {
        DiskError::Ledger { what: self.description(), cause }
    }

    fn load(&mut self) -> io::Result<()> {
        let length = self.storage.length()?;
        let mut header = vec![0; length.min(UNIT as u64) as usize];
        self.storage.read_at(0, &mut header)?;
        let known = [FIRST_VERSION, VERSION].map(|version| self.purpose.file_header(version));
        if !known.iter().any(|known| known.starts_with(&header)) {
            let version = long(&header, 8);
            let cause = if header.starts_with(self.purpose.magic()) && version > VERSION {
                format!("it has format version {version}, which needs a newer diskblock")
            } else {
                "it is some other kind of file, and has been left alone".into()
            };
            return Err(io::Error::other(cause));
        }
        if header.len() < UNIT {
            // Its creation was cut short.
            return Ok(());
        }
        self.version = long(&header, 8);
        self.end = UNIT as u64;
        while self.end + UNIT as u64 <= length {
            let Some(head) = self.head_at(self.end)? else { return self.expect_torn_tail(length) };
            if self.end + head.size() > length {
                break;
            }
            if head.kind == Kind::Disk && self.fingerprint(&head).is_err() {
                return self.expect_torn_tail(length);
            }
            self.replay(&head)?;
        }
        self.drop_torn_runs(length);
        Ok(())
    }

    fn head_at(&self, at: u64) -> io::Result<Option<Head>> {
        let mut unit = [0; UNIT];
        self.storage.read_at(at, &mut unit)?;
        Ok(Head::decode(&unit))
    }

    /// Tells the rubbish that a power cut leaves from damage with history behind it.
    fn expect_torn_tail(&mut self, length: u64) -> io::Result<()> {
        if length - self.end > UNFLUSHED_BYTES {
            return Err(damaged(self.end));
        }
        let mut tail = vec![0; (length - self.end) as usize];
        self.storage.read_at(self.end, &mut tail)?;
        if tail
            .as_chunks()
            .0
            .iter()
            .filter_map(Head::decode)
            .any(|head| matches!(head.kind, Kind::Begin | Kind::End))
        {
            return Err(damaged(self.end));
        }
        self.drop_torn_runs(length);
        Ok(())
    }

    /// A record that never reached the medium whole was never acted on.
    fn drop_torn_runs(&mut self, length: u64) {
        let Some(last) = self.changes.last().filter(|last| !last.is_complete) else { return };
        let torn = last.runs.iter().position(|run| {
            length - run.payload_at <= UNFLUSHED_BYTES && self.contents(run).is_err()
        });
        if let (Some(torn), Some(last)) = (torn, self.changes.last_mut()) {
            self.end = last.runs[torn].payload_at - UNIT as u64;
            last.runs.truncate(torn);
        }
    }

    /// Takes in the record at the end of the log.
    fn replay(&mut self, head: &Head) -> io::Result<()> {
        let (at, payload_at, [first, second]) = (self.end, self.end + UNIT as u64, head.values);
        if u64::from(head.length) > LARGEST_PAYLOAD {
            return Err(damaged(at));
        }
        if head.kind == Kind::Begin {
            let command = String::from_utf8_lossy(&self.payload(
                payload_at,
                head.length.into(),
                head.payload_checksum,
            )?)
            .into_owned();
            let addressing = Addressing { sector_order: head.flags, offset: second };
            self.changes.push(Change {
                stamp: Stamp { time: VmsTime(first as i64), command },
                addressing,
                runs: Vec::new(),
                is_complete: false,
                disks_selected: None,
                disks_written: None,
                fingerprint: None,
                begins_at: at,
            });
        }
        let fingerprint =
            if head.kind == Kind::Disk { Some(self.fingerprint(head)?) } else { None };
        let last =
            self.changes.last_mut().filter(|last| !last.is_complete).ok_or_else(|| damaged(at))?;
        match head.kind {
            Kind::Begin => {}
            Kind::Disk => (last.fingerprint, last.disks_selected) = (fingerprint, Some(second)),
            Kind::Blocks if !(1..=BATCH_BLOCKS as u64).contains(&second) || first >> 55 != 0 => {
                return Err(damaged(at));
            }
            Kind::Blocks => {
                let run = Run {
                    blocks: Lbn(first)..Lbn(first) + second,
                    marks: Marks::from_bits_truncate(head.flags),
                    payload_at,
                    checksum: head.payload_checksum,
                };
                if run.old_length() + run.byte_length() != u64::from(head.length) {
                    return Err(damaged(at));
                }
                last.runs.push(run);
            }
            Kind::End => {
                (last.is_complete, last.disks_written) = (true, (first != 0).then_some(first))
            }
        }
        self.end += head.size();
        Ok(())
    }

    /// From the disk record at the end of the log.
    fn fingerprint(&self, head: &Head) -> io::Result<Fingerprint> {
        let length = u64::from(head.length).min(LARGEST_PAYLOAD);
        let payload = self.payload(self.end + UNIT as u64, length, head.payload_checksum)?;
        Fingerprint::decode(head.values[0], &payload).ok_or_else(|| damaged(self.end))
    }

    fn payload(&self, at: u64, length: u64, checksum: u32) -> io::Result<Vec<u8>> {
        let mut payload = vec![0; length as usize];
        self.storage.read_at(at, &mut payload)?;
        if crc32fast::hash(&payload) == checksum { Ok(payload) } else { Err(damaged(at)) }
    }

    /// The old and the new bytes of a run, checked against their checksum.
    pub fn contents(&self, run: &Run) -> Result<Replacement, DiskError> {
        let mut old = self
            .payload(run.payload_at, run.old_length() + run.byte_length(), run.checksum)
            .map_err(|cause| self.failure(cause))?;
        let new = old.split_off(run.old_length() as usize);
        old.resize(new.len(), 0);
        Ok(Replacement { first: run.blocks.start, marks: run.marks, old, new })
    }

    pub fn read_at(&self, at: u64, buffer: &mut [u8]) -> io::Result<()> {
        self.storage.read_at(at, buffer)
    }

    fn append(&mut self, records: &[u8]) -> Result<(), DiskError> {
        let mut append = || {
            if self.path().is_some_and(|path| !path.exists()) {
                return Err(io::Error::other("it has been removed"));
            }
            if self.end == 0 {
                self.storage.replace_tail(0, &self.purpose.file_header(VERSION))?;
                self.end = UNIT as u64;
            } else if self.version != VERSION {
                // The records that it has are valid in the later version too.
                self.storage.replace_header(&self.purpose.file_header(VERSION))?;
                self.version = VERSION;
            }
            let start = self.end;
            // Giving the space back matters on a full disk; the next append would cut it off anyway.
            self.storage
                .replace_tail(start, records)
                .inspect_err(|_| _ = self.storage.replace_tail(start, &[]))?;
            while let Some(head) =
                records[(self.end - start) as usize..].first_chunk().and_then(Head::decode)
            {
                self.replay(&head)?;
            }
            Ok(())
        };
        append().map_err(|cause| self.failure(cause))
    }

    /// Records at most [`BATCH_BLOCKS`] blocks: under a new change if one is given, else under the last.
    pub fn record(
        &mut self,
        begin: Option<Beginning<'_>>,
        batch: &[Replacement],
    ) -> Result<(), DiskError> {
        let mut records = Vec::new();
        if let Some(Beginning { stamp, addressing, fingerprint, disks_selected }) = begin {
            let (values, command) =
                ([stamp.time.0 as u64, addressing.offset], stamp.command.as_bytes());
            Head::encode(&mut records, Kind::Begin, addressing.sector_order, values, &[command]);
            let values = [fingerprint.blocks, disks_selected];
            Head::encode(&mut records, Kind::Disk, 0, values, &[&fingerprint.encode()]);
        }
        for Replacement { first, marks, old, new } in batch {
            let was_zero = old.chunks(BLOCK_SIZE).all(is_zero);
            let mut marks = *marks;
            marks.set(Marks::WAS_ZERO, was_zero);
            let values = [first.0, (new.len() / BLOCK_SIZE) as u64];
            let payload: &[&[u8]] = if was_zero { &[new] } else { &[old, new] };
            Head::encode(&mut records, Kind::Blocks, marks.bits(), values, payload);
        }
        self.append(&records)
    }

    /// Marks the last change complete.
    pub fn complete_last(&mut self, disks_written: u64) -> Result<(), DiskError> {
        let mut record = Vec::new();
        Head::encode(&mut record, Kind::End, 0, [disks_written, 0], &[]);
        self.append(&record)
    }

    /// Takes that mark away again, so that an UNDO which is cut short looks like a command that was.
    pub fn reopen_last(&mut self) -> Result<(), DiskError> {
        if self.changes.last().is_some_and(|last| last.is_complete) {
            self.shorten_to(self.end - UNIT as u64)?;
        }
        if let Some(last) = self.changes.last_mut() {
            (last.is_complete, last.disks_written) = (false, None);
        }
        Ok(())
    }

    pub fn forget_last(&mut self) -> Result<(), DiskError> {
        self.keep(self.changes.len().saturating_sub(1))
    }

    /// Forgets every change.
    pub fn clear(&mut self) -> Result<(), DiskError> {
        self.keep(0)
    }

    fn keep(&mut self, changes: usize) -> Result<(), DiskError> {
        self.shorten_to(
            self.changes.get(changes).map_or(self.end, |first_lost| first_lost.begins_at),
        )?;
        self.changes.truncate(changes);
        Ok(())
    }

    fn shorten_to(&mut self, end: u64) -> Result<(), DiskError> {
        self.storage.replace_tail(end, &[]).map_err(|cause| self.failure(cause))?;
        self.end = end;
        Ok(())
    }
}

fn describe(purpose: Purpose, path: Option<&Path>) -> String {
    path.map_or_else(
        || format!("the temporary {}", purpose.name()),
        |path| format!("{} {}", purpose.name(), path.display()),
    )
}

fn damaged(at: u64) -> io::Error {
    io::Error::other(format!("it is damaged at byte {at}"))
}
