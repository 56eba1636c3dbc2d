//! The way out for a report's text, its copies of records, and what it has to say about its input.

use std::ops::Range;

use super::flaw::Flaw;
use super::page::Page;
use crate::progress::Cancelled;
use crate::rms::write_variable_record;
use crate::vms::VmsTime;

/// Text is handed over in pieces of about this size.
const PIECE: usize = 64 << 10;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Channel {
    Report,
    /// A summary that may be kept apart from the report.
    Summary,
    /// The selected records, as a new file of the same kind.
    Selected,
    /// The same for the others.
    Rejected,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Notice {
    /// These bytes hold no sound record, and the flaw is that of the first.
    Gap { bytes: Range<u64>, flaw: Flaw },
    /// Accounting records that a sort dropped for want of a key field.
    Unsorted(u64),
    /// Login failures and file links that a summary has no line for.
    Unsummarized(u64),
    /// Audit records that were copied without their passwords.
    Masked(u64),
    /// A class record of a size or revision that has no known layout.
    Uncovered { class: &'static str, size: usize },
    /// A class that is decoded by a layout for which there is no firm source.
    Unconfirmed(&'static str),
    /// A class that was asked for and has no interval to show.
    NoIntervals(&'static str),
    /// A sample that is no later than the one before.
    ClockSetBack { class: &'static str, time: VmsTime },
    /// Customer records, and control records of unknown types.
    Skipped(u64),
    /// The disks, nodes and processes of a recording have more items between them than this.
    Crowded(usize),
    /// A recording has fewer records than its header counts.
    Shortfall { found: u64, stated: u64 },
}

impl Notice {
    /// Whether the report lacks something that the file should have given it.
    pub fn is_loss(&self) -> bool {
        matches!(
            self,
            Self::Gap { .. } | Self::Uncovered { .. } | Self::Crowded(_) | Self::Shortfall { .. }
        )
    }
}

/// Takes what a report produces. An error stops the report.
pub trait Listener {
    /// Text is whole lines of UTF-8 that are safe to show.
    fn write(&mut self, channel: Channel, bytes: &[u8]) -> Result<(), Cancelled>;

    fn hear(&mut self, notice: Notice) -> Result<(), Cancelled>;

    /// Notes that `done` of `total` bytes are dealt with.
    fn step(&mut self, done: u64, total: u64) -> Result<(), Cancelled>;
}

pub struct Outlet<'a> {
    pub(super) page: Page,
    channel: Channel,
    framed: Vec<u8>,
    pub(super) listener: &'a mut dyn Listener,
}

impl<'a> Outlet<'a> {
    pub fn new(listener: &'a mut dyn Listener) -> Self {
        Self { page: Page::default(), channel: Channel::Report, framed: Vec::new(), listener }
    }

    pub(super) fn flush(&mut self) -> Result<(), Cancelled> {
        if !self.page.bytes().is_empty() {
            self.listener.write(self.channel, self.page.bytes())?;
            self.page.clear();
        }
        Ok(())
    }

    pub(super) fn flush_if_full(&mut self) -> Result<(), Cancelled> {
        if self.page.bytes().len() < PIECE { Ok(()) } else { self.flush() }
    }

    /// Sends the text that follows to `channel`.
    pub(super) fn turn_to(&mut self, channel: Channel) -> Result<(), Cancelled> {
        self.flush()?;
        self.channel = channel;
        Ok(())
    }

    /// Passes on a notice, after the text that came before it.
    pub(super) fn tell(&mut self, notice: Notice) -> Result<(), Cancelled> {
        self.flush()?;
        self.listener.hear(notice)
    }

    /// The same for a count, unless it is zero.
    pub(super) fn tell_of(
        &mut self,
        count: u64,
        notice: fn(u64) -> Notice,
    ) -> Result<(), Cancelled> {
        if count == 0 { Ok(()) } else { self.tell(notice(count)) }
    }

    pub(super) fn copy(&mut self, channel: Channel, record: &[u8]) -> Result<(), Cancelled> {
        self.framed.clear();
        // This fails only for a record longer than any that is read.
        let _ = write_variable_record(&mut self.framed, record);
        self.listener.write(channel, &self.framed)
    }
}
