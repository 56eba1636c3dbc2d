//! Writes carved files into a folder, and adds them to its manifest.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use serde::Serialize;

use super::carved::{Carved, Row};
use super::find::Kind;
use super::format::Format;
use super::known::LostName;
use super::sets;
use crate::catalog::Doubt;
use crate::device::BlockDevice;
use crate::progress::Progress;
use crate::recover::CopyError;
use crate::recover::extract::{
    ExtractError, Fate, Form, MANIFEST_VERSION, Manifest, Report, Tree, is_full, unwritable,
    write_hashed,
};
use crate::vms::text::hex;

/// Of what the reader finds in a save set, so much is recorded.
const MOST_FINDINGS: usize = 16;
const NO_HEADER: &str =
    "it was carved without a header, so what it is and where it ends are inferred";

/// A line of the manifest.
#[derive(Serialize)]
pub struct Entry {
    manifest_version: u32,
    path: String,
    #[serde(flatten)]
    pub row: Row,
    pub outcome: Fate,
    pub host_path: Option<String>,
    host_bytes: Option<u64>,
    sha256: Option<String>,
    conversion: Option<Form>,
    note: &'static str,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub remarks: Vec<String>,
}

pub struct Folder<'a> {
    root: &'a Path,
    form: Form,
    /// Nothing is created until there is something to write.
    opened: Option<(Tree<'a>, Manifest)>,
}

impl<'a> Folder<'a> {
    pub fn new(root: &'a Path, is_binary: bool) -> Self {
        Self { root, form: if is_binary { Form::Exact } else { Form::Text }, opened: None }
    }

    fn open(&mut self) -> Result<&mut (Tree<'a>, Manifest), ExtractError> {
        let opened = match self.opened.take() {
            Some(opened) => opened,
            None => {
                std::fs::create_dir_all(self.root).map_err(unwritable(self.root))?;
                (Tree::new(self.root), Manifest::open(self.root)?)
            }
        };
        Ok(self.opened.insert(opened))
    }

    pub fn write(
        &mut self,
        carved: &Carved,
        progress: &dyn Progress,
    ) -> Result<Entry, ExtractError> {
        let mut entry = Entry {
            manifest_version: MANIFEST_VERSION,
            path: format!("[]{}", carved.row.name),
            row: carved.row.clone(),
            outcome: Fate::Failed,
            host_path: None,
            host_bytes: None,
            sha256: None,
            conversion: None,
            note: carved.row.end_in_words,
            remarks: Vec::new(),
        };
        entry.row.damage.insert(0, NO_HEADER.to_owned());
        if carved.find.kind == Kind::Known(Format::SaveSet) {
            let blocks = Arc::new(carved.find.file_blocks(&carved.device));
            for finding in sets::check(blocks, progress)?.iter().take(MOST_FINDINGS) {
                let list =
                    if finding.is_loss() { &mut entry.row.damage } else { &mut entry.remarks };
                list.push(finding.to_string());
            }
        }
        match self.open()?.0.reserve(&Arc::default(), &carved.row.name) {
            Ok(relative) => self.write_data(carved, relative, &mut entry, progress)?,
            Err(reason) => entry.row.damage.push(reason),
        }
        self.open()?.1.record(std::slice::from_ref(&entry))?;
        Ok(entry)
    }

    fn write_data(
        &self,
        carved: &Carved,
        relative: PathBuf,
        entry: &mut Entry,
        progress: &dyn Progress,
    ) -> Result<(), ExtractError> {
        let path = self.root.join(&relative);
        match write_hashed(&path, |out| carved.render(self.form, out, progress)) {
            Ok(((form, contents), file)) => {
                let suspects = carved.find.file_blocks(&carved.device).suspect_blocks();
                let doubts =
                    suspects.into_iter().take(1).map(|suspect| Doubt::Medium(suspect.reason));
                entry.row.damage.extend(
                    contents.doubts().into_iter().chain(doubts).map(|doubt| doubt.to_string()),
                );
                entry.outcome = Fate::Partial;
                entry.host_path = Some(relative.to_string_lossy().into_owned());
                (entry.host_bytes, entry.sha256) = (Some(file.bytes), Some(hex(&file.sha256)));
                entry.conversion = Some(form);
            }
            Err(CopyError::Cancelled(cancelled)) => return Err(cancelled.into()),
            Err(CopyError::Output(cause)) if is_full(&cause) => {
                return Err(ExtractError::Output { path, cause });
            }
            Err(CopyError::Output(cause)) => {
                entry.row.damage.push(format!("{} cannot be written: {cause}", path.display()));
            }
        }
        Ok(())
    }

    /// Lists the names beside the files, if any were written.
    pub fn record_lost(&mut self, names: &[&LostName]) -> Result<(), ExtractError> {
        let Some((_, manifest)) = &mut self.opened else { return Ok(()) };
        let report = |name: &&LostName| {
            Report::without_header(name.id, &name.path, Doubt::NoHeader(name.id))
        };
        manifest.record(&names.iter().map(report).collect::<Vec<_>>())
    }
}
