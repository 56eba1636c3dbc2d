//! Why a change was refused, and what there is to say of one that was made.

use std::io;
use std::path::{Path, PathBuf};

use crate::catalog::{self, Name};
use crate::device::DeviceError;
use crate::device::disk::DiskError;
use crate::ods2;
use crate::progress::Cancelled;

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error(transparent)]
    Volume(#[from] ods2::Error),
    #[error(transparent)]
    Catalog(#[from] catalog::Error),
    #[error(transparent)]
    Disk(#[from] DiskError),
    #[error("{} cannot be read: {cause}", path.display())]
    Input { path: PathBuf, cause: io::Error },
    #[error("{} cannot be written: {cause}", path.display())]
    Output { path: PathBuf, cause: io::Error },
    #[error("{} exists already, and is never overwritten", .0.display())]
    Exists(PathBuf),
    #[error("Line {line} of {} cannot be used: {reason}", path.display())]
    Manifest { path: PathBuf, line: u64, reason: String },
    #[error("The bitmaps cannot be trusted: {0}")]
    Untrusted(String),
    #[error("The files will not fit: they need {needed} {unit}, and the volume has {free} free")]
    WillNotFit { needed: u64, free: u64, unit: &'static str },
    #[error("There is no directory {0}")]
    NoDirectory(String),
    #[error("{0} is not empty")]
    NotEmpty(Name),
    #[error("{0} exists already")]
    Taken(Name),
    /// A subject, and the rest of the sentence.
    #[error("{0} {1}")]
    Refused(String, &'static str),
}

impl Error {
    pub(super) fn refused(subject: impl ToString, reason: &'static str) -> Self {
        Self::Refused(subject.to_string(), reason)
    }

    pub(super) fn input(path: &Path) -> impl Fn(io::Error) -> Self {
        move |cause| Self::Input { path: path.to_owned(), cause }
    }
}

impl From<Cancelled> for Error {
    fn from(cancelled: Cancelled) -> Self {
        Self::Volume(cancelled.into())
    }
}

impl From<DeviceError> for Error {
    fn from(error: DeviceError) -> Self {
        Self::Volume(error.into())
    }
}

#[derive(Debug, Clone)]
pub enum Note {
    /// The volume cannot hold the first name.
    Mapped { from: String, to: Name },
    /// The version that it should have had was taken.
    NewVersion(Name),
    /// Deleted to keep a version limit.
    Purged(Name),
    /// The primary entry went, and another took its place.
    LivesOn { old: Name, as_name: String },
    /// Its last entry was removed.
    Lost(Name, ods2::FileId),
    /// Something that did not go in, or not as it was.
    Caveat { subject: String, text: String },
    /// A file of which nothing could be copied.
    Missing { file: String, reason: String },
}

impl Note {
    pub(super) fn caveat(subject: impl ToString, text: impl Into<String>) -> Self {
        Self::Caveat { subject: subject.to_string(), text: text.into() }
    }
}
