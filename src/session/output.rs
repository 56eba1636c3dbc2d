//! Where one command's results and messages go: the console or a file, as text or as JSON.

use std::cell::{Cell, RefCell};
use std::fmt::{Display, Write as _};
use std::io::{BufWriter, Write};
use std::ops::Range;
use std::path::PathBuf;
use std::time::{Duration, Instant};

use rangemap::RangeSet;

use super::{Answer, Failure, Frontend, Message, Outcome, Stream, messages};
use crate::catalog::{Contents, Doubt, Unread};
use crate::dcl::Command;
use crate::device::Lbn;
use crate::ods2::{FileId, Slot};
use crate::progress::{Cancelled, Position, Progress};
use crate::vms::text::{json_line, printable_except, wrapped};

/// How stale a listing that is being followed with `tail` may get.
const FLUSH_INTERVAL: Duration = Duration::from_millis(200);

struct Listing {
    file: BufWriter<std::fs::File>,
    path: PathBuf,
    flushed: Instant,
}

pub struct Output<'a> {
    pub frontend: &'a dyn Frontend,
    is_json: bool,
    listing: RefCell<Option<Listing>>,
    is_incomplete: Cell<bool>,
    /// Reused for each line.
    text: RefCell<String>,
}

impl<'a> Output<'a> {
    pub fn new(frontend: &'a dyn Frontend, is_json: bool) -> Self {
        Self {
            frontend,
            is_json,
            listing: RefCell::default(),
            is_incomplete: Cell::default(),
            text: RefCell::default(),
        }
    }

    /// Whether results are to be JSON Lines. Text and messages then go to standard error.
    pub fn is_json(&self) -> bool {
        self.is_json
    }

    /// The width of the terminal, if results are going to one.
    pub fn width(&self) -> Option<usize> {
        self.frontend.width().filter(|_| self.listing.borrow().is_none())
    }

    /// Sends the results to `file` from here on.
    pub(super) fn send_to(&self, file: std::fs::File, path: PathBuf) {
        let file = BufWriter::with_capacity(1 << 16, file);
        self.listing.replace(Some(Listing { file, path, flushed: Instant::now() }));
    }

    /// Closes the file that results were sent to, if any.
    pub fn close(&self) -> Outcome {
        let Some(Listing { mut file, path, .. }) = self.listing.take() else { return Ok(()) };
        file.flush().map_err(|cause| messages::cannot_write(&path, cause))?;
        self.say(messages::created(&path))
    }

    fn emit(&self, stream: Stream, bytes: &[u8]) -> Outcome {
        match &mut *self.listing.borrow_mut() {
            Some(listing) if stream == Stream::Output => Ok(listing
                .file
                .write_all(bytes)
                .map_err(|cause| messages::cannot_write(&listing.path, cause))?),
            _ => self.frontend.write(stream, bytes),
        }
    }

    fn text_stream(&self) -> Stream {
        if self.is_json { Stream::Error } else { Stream::Output }
    }

    /// Writes result bytes as they are. The caller answers for their being safe to show.
    pub fn bytes(&self, bytes: &[u8]) -> Outcome {
        self.emit(self.text_stream(), bytes)
    }

    /// Writes one or more lines of results. Control characters other than tab, line feed and form feed are spelled out.
    pub fn line(&self, line: impl Display) -> Outcome {
        let mut text = self.text.take();
        text.clear();
        // Writing to a String cannot fail.
        let _ = write!(text, "{line}");
        if let std::borrow::Cow::Owned(safe) = printable_except(&text, &['\t', '\n', '\x0C']) {
            text = safe;
        }
        text.push('\n');
        let written = self.bytes(text.as_bytes());
        self.text.replace(text);
        written
    }

    /// Writes lines that a terminal should break between words.
    pub fn prose(&self, text: &str) -> Outcome {
        match self.width() {
            Some(width) => self.line(wrapped(text, width)),
            None => self.line(text),
        }
    }

    pub fn json(&self, value: &impl serde::Serialize) -> Outcome {
        self.encoded_json(&json_line(value))
    }

    /// The same for a line that [`json_line`] has made.
    pub fn encoded_json(&self, line: &str) -> Outcome {
        self.emit(Stream::Output, line.as_bytes())
    }

    pub fn say(&self, message: Message) -> Outcome {
        self.frontend
            .say(if message.severity == 'I' { self.text_stream() } else { Stream::Error }, &message)
    }

    /// Makes the exit status 3: damage remains, or data is missing.
    pub fn mark_incomplete(&self) {
        self.is_incomplete.set(true);
    }

    pub fn is_incomplete(&self) -> bool {
        self.is_incomplete.get()
    }

    /// A warning that also makes the exit status 3.
    pub fn report_damage(&self, message: Message) -> Outcome {
        self.mark_incomplete();
        self.say(message)
    }

    /// Names unreadable blocks of a device whose first block is called `origin`.
    pub fn unreadable(&self, blocks: &RangeSet<Lbn>, unit: &str, origin: u64) -> Outcome {
        blocks.iter().try_for_each(|Range { start, end }| {
            self.report_damage(messages::unreadable(unit, start.0 + origin..end.0 + origin))
        })
    }

    pub fn unread_headers(&self, unread: &Unread) -> Outcome {
        if let Some(loss) = unread.losses.first() {
            self.report_damage(messages::files_may_be_missing(loss, unread.losses.len() - 1))?;
        }
        unread.headers.iter().try_for_each(|(rvn, numbers)| {
            let on = if *rvn == 0 { String::new() } else { format!(" on RVN {rvn}") };
            self.report_damage(messages::unreadable_headers(numbers.clone(), &on))
        })
    }

    /// Says what is missing from a file, if anything is.
    pub fn damage(&self, file: &str, damage: &[Doubt]) -> Outcome {
        if damage.is_empty() {
            Ok(())
        } else {
            self.report_damage(
                messages::incomplete(file).because(damage.iter().map(messages::damage)),
            )
        }
    }

    /// Says what there is to say of a file that has been read.
    pub fn verdict(&self, file: &str, contents: &Contents) -> Outcome {
        for remark in contents.remarks() {
            self.say(messages::remark(file, &remark))?;
        }
        self.damage(file, &contents.doubts())
    }

    /// Gives each reason why a header is not the valid header `expected`, and returns whether there was one.
    pub fn explain_header(
        &self,
        slot: &Slot,
        expected: FileId,
        lbn: impl Display,
    ) -> Result<bool, Failure> {
        let faults = slot.header.faults(expected);
        if !faults.is_empty() {
            self.say(
                messages::invalid_header(slot.id.number, lbn)
                    .because(faults.iter().map(messages::header_fault)),
            )?;
        }
        Ok(!faults.is_empty())
    }

    /// Asks whether to go on, unless the command has /NOCONFIRM.
    pub fn confirm(&self, command: &Command, question: &str) -> Result<bool, Failure> {
        if command.negates("CONFIRM") {
            return Ok(true);
        }
        let agrees = self.ask(&format!("{question} (Y or N): "), false)? == Answer::Yes;
        if !agrees {
            self.say(messages::not_done())?;
        }
        Ok(agrees)
    }

    pub fn ask(&self, question: &str, may_delete: bool) -> Result<Answer, Failure> {
        let unanswered = || {
            if self.frontend.is_interactive() {
                Failure::Cancelled
            } else {
                messages::unanswered(question.trim_end_matches([':', ' '])).into()
            }
        };
        self.frontend.ask(question, may_delete).ok_or_else(unanswered)
    }
}

impl Progress for Output<'_> {
    fn step(&self, position: Position, done: u64, total: u64) -> Result<(), Cancelled> {
        if let Some(listing) = self
            .listing
            .borrow_mut()
            .as_mut()
            .filter(|listing| listing.flushed.elapsed() > FLUSH_INTERVAL)
        {
            listing.flushed = Instant::now();
            // What could not be written stays in the buffer, and fails again at the next write.
            let _ = listing.file.flush();
        }
        self.frontend.step(position, done, total)
    }
}
