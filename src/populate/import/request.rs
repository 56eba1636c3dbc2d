//! What the user asks of an import.

use std::path::PathBuf;

use crate::populate::{AttributeChanges, Properties};
use crate::vms::{DirectoryPath, FileSpec, Protection, Uic, VmsTime};

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Treatment {
    #[default]
    Automatic,
    Binary,
    Text,
}

#[derive(Debug, Default)]
pub struct Import {
    pub path: PathBuf,
    pub directory: DirectoryPath,
    /// These four are for the files that no manifest describes.
    pub treatment: Treatment,
    pub attributes: AttributeChanges,
    pub owner: Option<Uic>,
    pub protection: Option<Protection>,
    pub ignores_manifest: bool,
    pub excluded: Vec<FileSpec>,
    /// The selected disk and the files that go with it, which are left out.
    pub own_files: Vec<PathBuf>,
}

impl Import {
    pub(super) fn properties(&self, time: VmsTime) -> Properties {
        Properties { owner: self.owner, protection: self.protection, ..Properties::dated(time) }
    }
}
