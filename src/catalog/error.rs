use super::Doubt;
use crate::device::image::OpenError;
use crate::ods2::{self, MountError};
use crate::progress::Cancelled;
use crate::rms::RecordError;
use crate::vms::ValueError;

/// Why a catalog, or a file in it, could not be had.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The image cannot be opened.
    #[error(transparent)]
    Open(#[from] OpenError),
    /// The image holds no volume that can be mapped.
    #[error(transparent)]
    Mount(#[from] MountError),
    /// A structure of the volume cannot be read.
    #[error(transparent)]
    Volume(#[from] ods2::Error),
    /// The user stopped the work.
    #[error(transparent)]
    Cancelled(#[from] Cancelled),
    /// The text is no file specification.
    #[error(transparent)]
    Syntax(#[from] ValueError),
    /// The specification names this device, and a catalog has none.
    #[error("{0}: names a device, and a catalog knows of none")]
    Device(String),
    /// No file has this name.
    #[error("no file matches {0}")]
    NotFound(String),
    /// Several files have this name.
    #[error("more than one file matches {0}")]
    Ambiguous(String),
    /// The file of this name is not whole, first of all for this reason.
    #[error("{0} is not whole: {1}")]
    InDoubt(String, Doubt),
    /// The file does not hold the records that its attributes promise.
    #[error(transparent)]
    Records(#[from] RecordError),
    /// The medium is of a kind that is known, but is not read.
    #[error("{0}")]
    Unsupported(String),
    /// The file of this name was to be a save set or a tape.
    #[error("{0} has no block of a save set in it, and is no tape image")]
    NoSaveSet(String),
    /// Files were asked for by their blocks, and these files have no map.
    #[error("these files are not on a disk, so they cannot be chosen by their blocks")]
    NoMap,
}
