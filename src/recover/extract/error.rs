use std::io;
use std::path::{Path, PathBuf};

use crate::catalog;
use crate::progress::Cancelled;

/// Why an extraction cannot go on. The trouble of a single file is in its report.
#[derive(Debug, thiserror::Error)]
pub enum ExtractError {
    #[error(transparent)]
    Catalog(#[from] catalog::Error),
    #[error("{} cannot be written: {cause}", path.display())]
    Output { path: PathBuf, cause: io::Error },
}

impl From<Cancelled> for ExtractError {
    fn from(cancelled: Cancelled) -> Self {
        Self::Catalog(cancelled.into())
    }
}

pub fn unwritable(path: &Path) -> impl FnOnce(io::Error) -> ExtractError {
    |cause| ExtractError::Output { path: path.to_owned(), cause }
}
