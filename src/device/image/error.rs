//! Why an image cannot be opened.

use std::io;
use std::path::{Path, PathBuf};

use super::Format;
use crate::host::paths::TEMPORARY_FOLDER_VARIABLE;
use crate::progress::Cancelled;

/// Why an image cannot be opened, or cannot be made writable.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message explains its variant and fields")]
pub enum OpenError {
    #[error("{path} does not exist")]
    Missing { path: PathBuf },
    #[error("{path} cannot be opened: {cause}")]
    Io { path: PathBuf, cause: io::Error },
    #[error("{path} is a {kind}, not an image file or a block device")]
    NotStorage { path: PathBuf, kind: &'static str },
    #[error("{path} is empty")]
    Empty { path: PathBuf },
    #[error("{path} is too short to hold one 512-byte block")]
    TooShort { path: PathBuf },
    #[error("the offset {offset} is past the end of {path}, whose last block is {last}")]
    OffsetPastEnd { path: PathBuf, offset: u64, last: u64 },
    #[error("{path} is locked or mounted by something else; stop that, or add /OVERRIDE")]
    InUse { path: PathBuf },
    #[error("{path} ({container}) cannot be written in place; select it with /DRAFT")]
    NotWritable { path: PathBuf, container: String },
    #[error("{path} cannot be written: {cause}; change that, or select it with /DRAFT")]
    WriteProtected { path: PathBuf, cause: io::Error },
    #[error("{path} has been replaced since it was opened; select it again")]
    Replaced { path: PathBuf },
    #[error("the blocks written to {path} cannot be flushed to the medium: {cause}")]
    Unflushed { path: PathBuf, cause: io::Error },
    #[error("{path} is not in {} format: {cause}; leave out /FORMAT", format.keyword())]
    WrongFormat { path: PathBuf, format: Format, cause: &'static str },
    #[error("{path} is a damaged VHD: {cause}; /FORMAT=RAW shows the file as it is")]
    DamagedVhd { path: PathBuf, cause: &'static str },
    #[error("{path} needs its parent VHD \"{name}\", which was not found; put it in that folder")]
    MissingParent { path: PathBuf, name: String },
    #[error("{path} was not made from {parent}, whose UUID differs; put its true parent there")]
    WrongParent { path: PathBuf, parent: PathBuf },
    #[error("the parents of {path} form a loop, or a chain of more than {limit} VHDs")]
    EndlessParents { path: PathBuf, limit: usize },
    #[error(
        "{path} cannot be unpacked as {compression}: {cause}; unpack it with another program, \
         or add /FORMAT=RAW if it is not compressed"
    )]
    Undecodable { path: PathBuf, compression: &'static str, cause: io::Error },
    #[error(
        "{path} unpacks to more than its limit of {limit} bytes; unpack it with another program"
    )]
    UnpacksTooLarge { path: PathBuf, limit: u64 },
    #[error(
        "{path} cannot be unpacked in {folder}: {cause}; set {} to a folder with room",
        TEMPORARY_FOLDER_VARIABLE
    )]
    NoRoom { path: PathBuf, folder: PathBuf, cause: io::Error },
    #[error("{path} is a damaged {container}: {cause}; /FORMAT=RAW shows the file as it is")]
    Damaged { path: PathBuf, container: String, cause: &'static str },
    #[error("{path} is {container}, which diskblock does not read; convert it with: {command}")]
    UnreadContainer { path: PathBuf, container: &'static str, command: String },
    #[error("{path} needs its extent \"{name}\", which was not found; put it in that folder")]
    MissingExtent { path: PathBuf, name: String },
    #[error("{path} holds several files; choose one by name or number with /MEMBER: {members}")]
    SeveralMembers { path: PathBuf, members: String },
    #[error("{path} has no one file called \"{name}\"; it holds: {members}")]
    NoSuchMember { path: PathBuf, name: String, members: String },
    #[error("{path} is not a zip or tar archive; leave out /MEMBER")]
    NotArchive { path: PathBuf },
    #[error("{path} is packed more than {limit} times over; unpack it with another program")]
    TooManyWrappers { path: PathBuf, limit: usize },
    #[error(transparent)]
    Cancelled(#[from] Cancelled),
}

impl OpenError {
    pub(super) fn damaged(path: &Path, container: &str, cause: &'static str) -> Self {
        Self::Damaged { path: path.into(), container: container.into(), cause }
    }

    /// The path takes the place of FILE in `command`, if a shell would leave it alone.
    pub(super) fn unread(path: &Path, container: &'static str, command: &str) -> Self {
        let is_plain = |c: char| c.is_ascii_alphanumeric() || "/._-".contains(c);
        let name =
            path.to_str().filter(|name| name.chars().all(is_plain) && !name.starts_with('-'));
        let command = command.replace("FILE", name.unwrap_or("FILE"));
        Self::UnreadContainer { path: path.into(), container, command }
    }
}
