//! The editor's state, from opening to closing.

use super::buffer::Buffer;

use super::{Note, Tone};
use crate::ods2::FileId;
use crate::session::selection::Place;
use crate::session::{Failure, Message, Session, messages};
use crate::vms::ValueError;

/// Why an action was not carried out.
pub(super) struct Refusal(pub String);

pub(super) type Acted = Result<(), Refusal>;

impl From<&str> for Refusal {
    fn from(text: &str) -> Self {
        Self(text.to_owned())
    }
}

impl From<Message> for Refusal {
    fn from(message: Message) -> Self {
        let causes = message.causes.into_iter().map(|cause| Self::from(cause).0);
        Self([message.text].into_iter().chain(causes).collect::<Vec<_>>().join(". "))
    }
}

impl From<Failure> for Refusal {
    fn from(failure: Failure) -> Self {
        if let Failure::Failed(message) = failure { message } else { messages::cancelled() }.into()
    }
}

impl From<ValueError> for Refusal {
    fn from(error: ValueError) -> Self {
        Self(error.to_string())
    }
}

/// What a move does to the way back.
#[derive(Clone, Copy)]
pub(super) enum Trail {
    Keep,
    Extend,
    Retrace,
}

/// A move that cannot fail any more, since its block has been read.
pub(super) struct Move {
    pub to: Buffer,
    pub trail: Trail,
}

/// What is waiting for an answer about the changes.
pub(super) enum Pending {
    Write,
    Move(Box<Move>),
}

pub struct Editor<'a> {
    pub(super) session: &'a mut Session,
    pub(super) buffer: Buffer,
    pub(super) is_half_typed: bool,
    /// The blocks that were left by a jump, the latest last, each with its FID and cursor.
    pub(super) trail: Vec<(Place, Option<FileId>, usize)>,
    pub(super) pending: Option<Pending>,
    pub(super) notice: Option<Note>,
    /// What to say once the screen has closed.
    pub(super) reports: Vec<Message>,
    pub has_acted: bool,
}

impl<'a> Editor<'a> {
    fn new(session: &'a mut Session, buffer: Buffer) -> Self {
        let mut editor = Self {
            session,
            buffer,
            is_half_typed: false,
            trail: Vec::new(),
            pending: None,
            notice: None,
            reports: Vec::new(),
            has_acted: false,
        };
        editor.warn_of_forced_reads();
        editor
    }

    pub fn of_block(
        session: &'a mut Session,
        place: Place,
        id: Option<FileId>,
    ) -> Result<Self, Failure> {
        let bytes = session.selected()?.read(place)?;
        Ok(Self::new(session, Buffer::new(bytes, Some(place), id)))
    }

    /// Edits the session's buffer as it stands.
    pub fn of_buffer(session: &'a mut Session) -> Self {
        let selection = session.selection.as_ref();
        let place = selection.and_then(|selection| selection.last);
        let mut buffer = Buffer::new(session.buffer, place, None);
        let stored = selection.zip(place).map(|(selection, place)| selection.read(place));
        let mut notice = None;
        match stored {
            Some(Ok(stored)) => {
                buffer.measure_from(stored);
                notice = (buffer.is_unwritten() && !session.is_modified)
                    .then(|| "The block on the disk has changed since the buffer was read".into());
            }
            Some(Err(failure)) => {
                (buffer.is_adrift, notice) = (session.is_modified, Some(Refusal::from(failure).0));
            }
            None => buffer.is_adrift = session.is_modified,
        }
        let mut editor = Self::new(session, buffer);
        editor.notice = notice.map(|text| Note::new(Tone::Warning, text)).or(editor.notice);
        editor
    }

    /// Leaves the session on the editor's block, and returns what there is to report.
    pub fn close(self) -> Vec<Message> {
        let Self { session, buffer, mut reports, .. } = self;
        // Merely looking at a buffer that UNDO has outdated does not modify it.
        let is_untouched = !session.is_modified
            && session.buffer == buffer.bytes
            && session.selection.as_ref().and_then(|selection| selection.last) == buffer.place;
        (session.buffer, session.is_modified) =
            (buffer.bytes, buffer.is_unwritten() && !is_untouched);
        if let Some(selection) = &mut session.selection {
            selection.last = buffer.place;
        }
        if session.is_modified {
            reports.push(messages::unwritten_buffer().at_level('W'));
        }
        reports
    }

    pub(super) fn notify(&mut self, tone: Tone, text: impl Into<String>) {
        self.notice = Some(Note::new(tone, text));
    }

    /// Both now and afterwards, so that it reaches the log.
    pub(super) fn announce(&mut self, tone: Tone, message: Message) {
        self.notify(tone, &message.text);
        self.reports.push(message);
    }

    pub(super) fn warn_of_forced_reads(&mut self) {
        let mut warnings = Vec::new();
        for member in self.session.selection.iter().flat_map(|selection| &selection.members) {
            let runs = member.disk.take_forced_reads().into_iter();
            warnings.extend(runs.map(|blocks| messages::forced_error(blocks, &member.name)));
        }
        for warning in warnings {
            self.announce(Tone::Warning, warning);
        }
    }
}
