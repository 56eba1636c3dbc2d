//! The ways in which a command can end early.

use super::{Message, messages};
use crate::catalog;
use crate::dcl::SyntaxError;
use crate::device::DeviceError;
use crate::device::disk::DiskError;
use crate::device::image::OpenError;
use crate::ods2::{self, SetError};
use crate::progress::Cancelled;
use crate::recover::extract::ExtractError;

pub type Outcome = Result<(), Failure>;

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
            OpenError::Missing { ref path } => {
                messages::cannot_open(&error).because(messages::case_hint(path)).into()
            }
            _ => messages::cannot_open(error).into(),
        }
    }
}

impl From<DiskError> for Failure {
    fn from(error: DiskError) -> Self {
        match error {
            DiskError::Device(error) => error.into(),
            DiskError::Cancelled(_) => Self::Cancelled,
            DiskError::Ledger { .. } | DiskError::OldContentsUnreadable(_) => {
                messages::journal_error(error).into()
            }
            DiskError::Overwritten(_)
            | DiskError::OriginalChanged(_)
            | DiskError::OtherAddressing(_)
            | DiskError::OtherDisk { .. } => messages::disk_differs(error).into(),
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
            ExtractError::Catalog(error) => error.into(),
            ExtractError::Output { path, cause } => messages::cannot_write(&path, cause).into(),
        }
    }
}

impl From<catalog::Error> for Failure {
    fn from(error: catalog::Error) -> Self {
        match error {
            catalog::Error::Volume(error) => error.into(),
            catalog::Error::Cancelled(_) => Self::Cancelled,
            catalog::Error::Open(error) => error.into(),
            _ => messages::catalog_error(error).into(),
        }
    }
}
