//! Sends a report to the console and to host files, and turns its notices into messages.

use std::fs::{self, File};
use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};

use super::{LogKind, encoding};
use crate::dcl::Command;
use crate::host;
use crate::logs::{self, Channel, Input, Listener, Notice, Outlet, Report, Tally};
use crate::progress::Held;
use crate::progress::{Cancelled, Position, Progress};
use crate::session::{Failure, Message, Outcome, Output, Session, Stream, messages};
use crate::vms::text::counted;

struct HostFile {
    channel: Channel,
    path: PathBuf,
    writer: BufWriter<File>,
}

pub struct Outputs<'a> {
    pub(super) out: &'a Output<'a>,
    session: &'a Session,
    pub(super) command: &'a Command,
    /// For messages, which must stay out of CSV as they do out of JSON.
    remarks: Output<'a>,
    /// Those that are not yet complete.
    files: Vec<HostFile>,
}

impl<'a> Outputs<'a> {
    pub fn new(session: &'a Session, command: &'a Command, out: &'a Output<'a>) -> Self {
        let remarks = Output::new(out.frontend, encoding(command, out).is_some());
        Self { out, session, command, remarks, files: Vec::new() }
    }

    /// Sends a channel to the file that `qualifier` names, or else to `default`.
    pub fn create(&mut self, channel: Channel, qualifier: &str, default: &str) -> Outcome {
        if channel == Channel::Report
            && self.session.host.is_standard_output(self.command.value(qualifier))
        {
            return Ok(());
        }
        let path = self.session.host.path_or(self.command.value(qualifier), default)?;
        if !host::is_stream(&path)
            && self.files.iter().any(|file| host::shares_storage(&file.path, &path))
        {
            return Err(self
                .command
                .conflict(qualifier, format!("/{qualifier} needs a file of its own"))
                .into());
        }
        let writer =
            BufWriter::with_capacity(1 << 16, self.session.create_output(&path, &self.remarks)?);
        self.files.push(HostFile { channel, path, writer });
        Ok(())
    }

    pub(super) fn say(&self, message: Message) -> Outcome {
        self.remarks.say(message)
    }

    fn write(&mut self, channel: Channel, bytes: &[u8]) -> Outcome {
        let place = |channel| self.files.iter().position(|file| file.channel == channel);
        let Some(place) = place(channel).or_else(|| place(Channel::Report)) else {
            return self.out.frontend.write(Stream::Output, bytes);
        };
        let HostFile { path, writer, .. } = &mut self.files[place];
        Ok(writer.write_all(bytes).map_err(|cause| messages::cannot_write(path, cause))?)
    }

    fn with_outlet<T>(
        &mut self,
        kind: &LogKind,
        file: &str,
        work: impl FnOnce(&mut Outlet<'_>) -> Result<T, logs::Error>,
    ) -> Result<T, Failure> {
        let mut relay = Relay { outputs: self, kind, file, failure: Held::default() };
        work(&mut Outlet::new(&mut relay)).map_err(|error| match error {
            logs::Error::Cancelled(_) => relay.failure.or(Cancelled),
            logs::Error::Read(cause) => messages::cannot_read(Path::new(file), cause).into(),
            logs::Error::Spill(cause) => messages::cannot_spill(cause).into(),
            logs::Error::Level(level) => messages::level_refused(file, &level).into(),
            logs::Error::NoHeader => messages::no_monitor_header(file).into(),
        })
    }

    pub(super) fn read(
        &mut self,
        report: &mut impl Report,
        kind: &LogKind,
        input: Input<'_>,
    ) -> Result<Tally, Failure> {
        self.with_outlet(kind, input.name, |outlet| logs::read(report, input, outlet))
    }

    pub(super) fn finish(mut self, report: impl Report, kind: &LogKind) -> Outcome {
        self.with_outlet(kind, "", |outlet| report.finish(outlet))?;
        for HostFile { path, writer, .. } in &mut self.files {
            writer.flush().map_err(|cause| messages::cannot_write(path, cause))?;
        }
        std::mem::take(&mut self.files)
            .iter()
            .try_for_each(|file| self.say(messages::created(&file.path)))
    }
}

/// No half-written file is left to pass for a whole one.
impl Drop for Outputs<'_> {
    fn drop(&mut self) {
        for file in self.files.iter().filter(|file| !host::is_stream(&file.path)) {
            let _ = fs::remove_file(&file.path);
        }
    }
}

struct Relay<'r, 'a> {
    outputs: &'r mut Outputs<'a>,
    kind: &'r LogKind,
    file: &'r str,
    failure: Held<Failure>,
}

impl Listener for Relay<'_, '_> {
    fn write(&mut self, channel: Channel, bytes: &[u8]) -> Result<(), Cancelled> {
        let written = self.outputs.write(channel, bytes);
        self.failure.hold(written)
    }

    fn hear(&mut self, notice: Notice) -> Result<(), Cancelled> {
        let (file, records) = (self.file, |count| counted(count, "record"));
        if notice.is_loss() {
            self.outputs.out.mark_incomplete();
        }
        let said = self.outputs.say(match notice {
            Notice::Gap { bytes, flaw } => {
                let (start, skipped) = (bytes.start, counted(bytes.end - bytes.start, "byte"));
                let place = format!(
                    "Skipped {skipped} of {file} at offset {start} (VBN {})",
                    start / 512 + 1
                );
                (self.kind.bad_record)(&place, flaw)
            }
            Notice::Unsorted(count) => messages::unsorted(&records(count)),
            Notice::Unsummarized(count) => messages::unsummarized(&records(count)),
            Notice::Masked(count) => messages::copies_masked(&records(count)),
            Notice::Uncovered { class, size } => messages::class_uncovered(file, class, size),
            Notice::Unconfirmed(class) => messages::class_unconfirmed(class),
            Notice::NoIntervals(class) => messages::no_intervals(file, class),
            Notice::ClockSetBack { class, time } => messages::clock_set_back(file, class, time),
            Notice::Skipped(count) => messages::foreign_records(file, &records(count)),
            Notice::Crowded(most) => messages::too_many_items(file, most),
            Notice::Shortfall { found, stated } => messages::records_missing(file, found, stated),
        });
        self.failure.hold(said)
    }

    fn step(&mut self, done: u64, total: u64) -> Result<(), Cancelled> {
        self.outputs.out.step(Position::Byte(done), done, total)
    }
}
