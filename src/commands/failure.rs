//! Messages, and the ways in which a command can end early.

use std::fmt;

use super::messages;
use crate::dcl::SyntaxError;
use crate::device::DeviceError;
use crate::device::disk::DiskError;
use crate::device::image::OpenError;
use crate::ods2::{self, SetError};
use crate::progress::Cancelled;
use crate::recover::extract::ExtractError;
use crate::vms::text::printable;

pub type Outcome = Result<(), Failure>;

/// `%DSKB-s-IDENT, text`, with its causes.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Message {
    pub severity: char,
    pub ident: &'static str,
    pub text: String,
    pub causes: Vec<Message>,
    /// A command, and the byte of it to point at.
    pub pointer: Option<Box<(String, usize)>>,
}

impl Message {
    pub fn new(severity: char, ident: &'static str, text: String) -> Self {
        Self { severity, ident, text, causes: Vec::new(), pointer: None }
    }

    pub fn because(mut self, causes: impl IntoIterator<Item = Self>) -> Self {
        self.causes.extend(causes);
        self
    }

    /// The same, with another severity.
    pub fn at_level(self, severity: char) -> Self {
        Self { severity, ..self }
    }

    fn write_lines(&self, f: &mut fmt::Formatter<'_>, mark: char) -> fmt::Result {
        writeln!(f, "{mark}DSKB-{}-{}, {}", self.severity, self.ident, printable(&self.text))?;
        if let Some((command, at)) = self.pointer.as_deref() {
            const CONTEXT: usize = 60;
            let (before, after) = command.split_at_checked(*at).unwrap_or((command, ""));
            let before: Vec<char> = printable(&before.replace('\t', " ")).chars().collect();
            let before: String = before[before.len().saturating_sub(CONTEXT)..].iter().collect();
            writeln!(
                f,
                "  {before}{:.CONTEXT$}\n  {}^",
                printable(&after.replace('\t', " ")),
                " ".repeat(before.chars().count())
            )?;
        }
        self.causes.iter().try_for_each(|cause| cause.write_lines(f, '-'))
    }
}

/// Whole lines, safe to show.
impl fmt::Display for Message {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.write_lines(f, '%')
    }
}

#[derive(Debug)]
pub enum Failure {
    Failed(Message),
    /// A fault in the command that is being run.
    Syntax(SyntaxError),
    Cancelled,
    /// The user has seen enough of the output, or nobody is reading it. That is no fault.
    Unread,
}

impl From<Message> for Failure {
    fn from(message: Message) -> Self {
        Self::Failed(message)
    }
}

impl From<SyntaxError> for Failure {
    fn from(error: SyntaxError) -> Self {
        Self::Syntax(error)
    }
}

impl From<Cancelled> for Failure {
    fn from(_: Cancelled) -> Self {
        Self::Cancelled
    }
}

impl From<DeviceError> for Failure {
    fn from(error: DeviceError) -> Self {
        Self::Failed(match error {
            DeviceError::PastEnd { .. } | DeviceError::OutsideVolume { .. } => {
                messages::bad_block_number(error)
            }
            DeviceError::Unreadable { .. } => messages::read_error(error),
            _ => messages::write_error(error),
        })
    }
}

impl From<OpenError> for Failure {
    fn from(error: OpenError) -> Self {
        match error {
            OpenError::Cancelled(_) => Self::Cancelled,
            OpenError::InUse { .. } => messages::in_use(error).into(),
            _ => messages::cannot_open(error).into(),
        }
    }
}

impl From<DiskError> for Failure {
    fn from(error: DiskError) -> Self {
        match error {
            DiskError::Device(error) => error.into(),
            DiskError::Cancelled(_) => Self::Cancelled,
            DiskError::Log { .. } | DiskError::OldContentsUnreadable(_) => {
                messages::journal_error(error).into()
            }
            DiskError::Overwritten(_)
            | DiskError::OriginalChanged(_)
            | DiskError::OtherAddressing(_) => messages::disk_differs(error).into(),
        }
    }
}

impl From<SetError> for Failure {
    fn from(error: SetError) -> Self {
        messages::bad_set(error).into()
    }
}

impl From<ods2::Error> for Failure {
    fn from(error: ods2::Error) -> Self {
        match error {
            ods2::Error::Device(error) => error.into(),
            ods2::Error::Cancelled(_) => Self::Cancelled,
            ods2::Error::Set(error) => error.into(),
            ods2::Error::NotMapped => messages::not_mapped().into(),
            ods2::Error::NoSuchSlot(_) | ods2::Error::MissingMember(_) => {
                messages::no_such_fid(error).into()
            }
            ods2::Error::NoRoom(_) => messages::no_room(error).into(),
            ods2::Error::NoHomeBlock => messages::needs_home_block().into(),
            _ => messages::bad_structure(error).into(),
        }
    }
}

impl From<ExtractError> for Failure {
    fn from(error: ExtractError) -> Self {
        match error {
            ExtractError::Volume(error) => error.into(),
            ExtractError::Output { path, cause } => messages::cannot_write(&path, cause).into(),
        }
    }
}
