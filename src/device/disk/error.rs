//! Why a change, or the undoing of one, is refused.

use std::io;

use super::change::Addressing;
use super::fingerprint::Difference;
use crate::device::{DeviceError, Lbn};
use crate::progress::Cancelled;

#[derive(Debug, thiserror::Error)]
pub enum DiskError {
    #[error(transparent)]
    Device(#[from] DeviceError),
    #[error(transparent)]
    Cancelled(#[from] Cancelled),
    #[error("{what} cannot be used: {cause}")]
    Ledger { what: String, cause: io::Error },
    #[error(
        "the old contents cannot be saved for UNDO ({0}); to write all the same, SELECT with /DRAFT or /NOJOURNAL"
    )]
    OldContentsUnreadable(DeviceError),
    #[error("block {0} no longer holds what was written, so nothing was undone")]
    Overwritten(Lbn),
    #[error(
        "block {0} of the disk is not as the draft found it: the draft is of another disk, or the disk has changed"
    )]
    OriginalChanged(Lbn),
    #[error("the change was made with the disk selected as {0}; select it that way again")]
    OtherAddressing(Addressing),
    #[error("the {what} is of another disk, or something else has changed this one: {difference}")]
    OtherDisk { what: String, difference: Difference },
}
