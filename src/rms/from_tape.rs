//! A file of a tape, laid out as RMS would have it on a disk.

use std::io;
use std::ops::Range;

use super::{CarriageControl, MAX_RECORD, RecordAttributes, RecordFormat, write_variable_record};
use crate::device::tape::{BlockFormat, Data, Deblocker, Labels, TapeFile};
use crate::device::{BLOCK_SIZE, BlockDevice, DeviceError, Lbn, Suspect};
use crate::progress::{Cancelled, Position, Progress};

const BLOCK: u64 = BLOCK_SIZE as u64;
/// Bytes between the places from which a read can start.
const RESTART_INTERVAL: u64 = 1 << 16;
/// No drive wrote longer blocks. The bytes that broken framing leaves are taken this many at a time.
const LONGEST_BLOCK: u64 = 1 << 20;
/// A record of one byte gains a count and a pad.
const MOST_GROWTH: u64 = 4;
const FLAGGED: &str = "the tape was not read soundly there";

/// A place between blocks, on the tape and in the result.
#[derive(Clone)]
struct Restart {
    tape: u64,
    disk: u64,
    deblocker: Deblocker,
}

pub struct DiskLayout {
    data: Data,
    /// None if the bytes are taken as they are.
    format: Option<BlockFormat>,
    prefix: usize,
    restarts: Vec<Restart>,
    suspects: Vec<Suspect>,
    pub attributes: RecordAttributes,
}

/// What one block of the tape became.
#[derive(Default)]
struct Converted {
    bytes: Vec<u8>,
    longest: usize,
    is_read: bool,
    fault: Option<&'static str>,
}

fn attributes_of(labels: &Labels, format: BlockFormat, longest: usize) -> RecordAttributes {
    let on_disk = labels.attributes.map(RecordAttributes);
    let control = match (on_disk, labels.carriage_control) {
        (Some(attributes), _) => attributes.carriage_control(),
        (None, b'M') => CarriageControl::None,
        (None, b'A') => CarriageControl::Fortran,
        (None, _) => CarriageControl::Implied,
    };
    match (format, on_disk) {
        (BlockFormat::Fixed(size), _) => {
            RecordAttributes::sequential(RecordFormat::Fixed, control, size as u16)
        }
        (_, Some(on_disk)) if on_disk.format() == RecordFormat::Vfc => {
            let size = longest.saturating_sub(on_disk.control_size().into());
            let mut attributes =
                RecordAttributes::sequential(RecordFormat::Vfc, control, size as u16);
            attributes.set_control_size(on_disk.control_size());
            attributes
        }
        _ => RecordAttributes::sequential(RecordFormat::Variable, control, longest as u16),
    }
}

impl DiskLayout {
    /// Reads the file once, if it has records, to learn its length.
    pub fn of(file: &TapeFile, progress: &dyn Progress) -> Result<Self, Cancelled> {
        let labels = file.labels.clone().unwrap_or_default();
        let fits_rms = |format: &BlockFormat| !matches!(*format, BlockFormat::Fixed(size) if size > MAX_RECORD);
        if let Some(format) = labels.format.filter(fits_rms)
            && let Some(layout) = Self::of_records(&file.data, &labels, format, progress)?
        {
            return Ok(layout);
        }
        let mut layout = Self::new(&file.data, None, 0);
        for bytes in file.data.doubtful() {
            layout.doubt(bytes, FLAGGED);
        }
        layout.set_length(file.data.length());
        Ok(layout)
    }

    fn new(data: &Data, format: Option<BlockFormat>, prefix: usize) -> Self {
        let attributes = RecordAttributes::default();
        Self {
            data: data.clone(),
            format,
            prefix,
            restarts: Vec::new(),
            suspects: Vec::new(),
            attributes,
        }
    }

    /// None if the blocks are far shorter than the records that the labels promise.
    fn of_records(
        data: &Data,
        labels: &Labels,
        format: BlockFormat,
        progress: &dyn Progress,
    ) -> Result<Option<Self>, Cancelled> {
        let (mut layout, mut doubtful) =
            (Self::new(data, Some(format), labels.prefix), data.doubtful().peekable());
        let (mut at, mut longest) =
            (Restart { tape: 0, disk: 0, deblocker: Deblocker::new(format) }, 0);
        while at.tape < data.length() {
            let interval = RESTART_INTERVAL.max(64 * at.deblocker.held() as u64);
            if layout.restarts.last().is_none_or(|last| at.tape - last.tape >= interval) {
                layout.restarts.push(at.clone());
            }
            while doubtful.next_if(|bytes| bytes.end <= at.tape).is_some() {}
            let converted = layout.convert(&mut at.deblocker, &mut at.tape);
            let is_flagged = doubtful.peek().is_some_and(|bytes| bytes.start < at.tape);
            let bytes = at.disk..at.disk + converted.bytes.len() as u64;
            (at.disk, longest) = (bytes.end, longest.max(converted.longest));
            if at.disk > MOST_GROWTH * at.tape + LONGEST_BLOCK {
                return Ok(None);
            }
            if let Some(reason) = is_flagged.then_some(FLAGGED).or(converted.fault) {
                layout.doubt(bytes, reason);
            }
            progress.step(Position::Byte(at.tape), at.tape, data.length())?;
        }
        layout.attributes = attributes_of(labels, format, longest);
        layout.set_length(at.disk);
        Ok(Some(layout))
    }

    fn set_length(&mut self, bytes: u64) {
        self.attributes.set_sizes(bytes.div_ceil(BLOCK) as u32, bytes);
        // A last block that gave no bytes casts its doubt on those before it.
        for suspect in &mut self.suspects {
            suspect.blocks.start = suspect.blocks.start.min(Lbn(bytes.saturating_sub(1) / BLOCK));
        }
    }

    fn doubt(&mut self, bytes: Range<u64>, reason: &str) {
        let first = Lbn(bytes.start / BLOCK);
        let blocks = first..Lbn(bytes.end.div_ceil(BLOCK)).max(first + 1);
        match self.suspects.last_mut() {
            Some(last) if last.reason == reason && last.blocks.end >= first => {
                last.blocks.end = blocks.end
            }
            _ => self.suspects.push(Suspect { blocks, reason: reason.to_owned() }),
        }
    }

    /// Converts the block of the tape that starts at `at`, and moves past it.
    fn convert(&self, deblocker: &mut Deblocker, at: &mut u64) -> Converted {
        let end = self.data.record_end(*at, LONGEST_BLOCK);
        let mut block = vec![0; (end - *at) as usize];
        let mut out =
            Converted { is_read: self.data.read_at(*at, &mut block), ..Converted::default() };
        let mut write = |record: &[u8]| {
            out.longest = out.longest.max(record.len().min(MAX_RECORD));
            if let Some(BlockFormat::Fixed(size)) = self.format {
                let padded = out.bytes.len() + size.next_multiple_of(2);
                out.bytes.extend(record);
                out.bytes.resize(padded, 0);
                return;
            }
            if record.len() > MAX_RECORD {
                out.fault = Some("a record is too long for RMS, and was divided");
            }
            for start in (0..record.len().max(1)).step_by(MAX_RECORD) {
                // It is short enough, and writing to a Vec cannot fail.
                let _ = write_variable_record(
                    &mut out.bytes,
                    &record[start..record.len().min(start + MAX_RECORD)],
                );
            }
        };
        let mut is_sound =
            deblocker.split(block.get(self.prefix..).unwrap_or_default(), &mut write);
        if end == self.data.length() {
            is_sound &= deblocker.is_between_records();
            deblocker.finish(&mut write);
        }
        if !out.is_read {
            out.fault = Some("part of the tape image is unreadable");
        } else if !is_sound {
            out.fault = Some("a block of the tape does not divide into records");
        }
        *at = end;
        out
    }
}

impl BlockDevice for DiskLayout {
    fn blocks(&self) -> u64 {
        self.attributes.used_blocks()
    }

    fn read(&self, first: Lbn, buffer: &mut [u8]) -> Result<(), DeviceError> {
        if self.format.is_none() {
            return self.data.read(first, buffer);
        }
        self.check_range(first, buffer.len())?;
        let wanted = first.0 * BLOCK..first.0 * BLOCK + buffer.len() as u64;
        let passed = &self.restarts[..self.restarts.partition_point(|at| at.disk <= wanted.start)];
        let Some(mut at) = passed.last().cloned() else { return Ok(()) };
        buffer.fill(0);
        while at.disk < wanted.end && at.tape < self.data.length() {
            let Converted { bytes, is_read, .. } = self.convert(&mut at.deblocker, &mut at.tape);
            let (start, end) =
                (at.disk.max(wanted.start), wanted.end.min(at.disk + bytes.len() as u64));
            if start < end {
                let is_known_bad = || {
                    self.suspects.iter().any(|suspect| suspect.blocks.contains(&Lbn(start / BLOCK)))
                };
                if !is_read && !is_known_bad() {
                    let cause = io::Error::other("that part of the tape image is unreadable");
                    return Err(DeviceError::Unreadable { lbn: Lbn(start / BLOCK), cause });
                }
                let part = &bytes[(start - at.disk) as usize..(end - at.disk) as usize];
                buffer[(start - wanted.start) as usize..][..part.len()].copy_from_slice(part);
            }
            at.disk += bytes.len() as u64;
        }
        Ok(())
    }

    fn suspect_blocks(&self) -> Vec<Suspect> {
        self.suspects.clone()
    }

    fn is_physical(&self) -> bool {
        self.data.is_physical()
    }
}
