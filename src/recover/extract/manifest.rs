//! The fate of each file, and the manifest that records it. docs/formats.md lists its keys.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use rayon::prelude::*;
use serde::Serialize;

use super::convert::{Form, KeptExact, Written};
use super::plan::Planned;
use super::{ExtractError, unwritable};
use crate::ods2::{Damage, Error, FileId, Slot, VolumeSet};
use crate::recover::{Description, LostEntry, describe};
use crate::vms::text::{hex, json_line};

pub const MANIFEST: &str = "diskblock-manifest.jsonl";
const VERSION: u32 = 1;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Fate {
    Whole,
    Partial,
    Failed,
    /// A directory, which became a folder.
    Folder,
}

#[derive(Debug, Clone, Serialize)]
#[serde(untagged)]
enum Known {
    Header {
        #[serde(flatten)]
        description: Box<Description>,
        record_attributes: String,
        acl: Vec<String>,
    },
    Entry {
        fid: u32,
        seq: u16,
        rvn: u8,
        state: &'static str,
        path: String,
    },
}

#[derive(Debug, Clone, Serialize)]
pub struct Report {
    manifest_version: u32,
    #[serde(flatten)]
    known: Known,
    #[serde(skip)]
    pub vms_path: String,
    pub outcome: Fate,
    pub host_path: Option<String>,
    host_bytes: Option<u64>,
    sha256: Option<String>,
    conversion: Option<Form>,
    note: Option<String>,
    pub damage: Vec<String>,
    #[serde(skip)]
    pub kept_exact: Option<KeptExact>,
    #[serde(skip)]
    pub is_renamed: bool,
}

impl Report {
    fn of(known: Known, vms_path: String) -> Self {
        Self {
            manifest_version: VERSION,
            known,
            vms_path,
            outcome: Fate::Failed,
            host_path: None,
            host_bytes: None,
            sha256: None,
            conversion: None,
            note: None,
            damage: Vec::new(),
            kept_exact: None,
            is_renamed: false,
        }
    }

    fn without_header(id: FileId, path: String) -> Self {
        Self::of(
            Known::Entry {
                fid: id.number,
                seq: id.sequence,
                rvn: id.rvn,
                state: "missing",
                path: path.clone(),
            },
            path,
        )
    }

    pub(super) fn of_lost(entry: &LostEntry) -> Self {
        Self::without_header(entry.id, entry.path())
            .failed(&format!("its header {} is gone, unreadable or on an absent volume", entry.id))
    }

    pub(super) fn of_unreadable(file: &Planned, error: &Error) -> Self {
        Self::without_header(file.id, file.path()).failed(&error.to_string())
    }

    pub(super) fn new(file: &Planned, slot: &Slot, set: &VolumeSet) -> Self {
        let headers = set.chain(slot).headers;
        let own =
            headers.iter().filter(|header| header.is_primary() || header.back_link() == slot.id);
        let acl = own
            .flat_map(|slot| slot.header.access_entries())
            .map(|entry| entry.to_string())
            .collect();
        let description = Box::new(describe(slot, file.path()));
        let mut report = Self::of(
            Known::Header { description, record_attributes: hex(&slot.header.attributes().0), acl },
            file.path(),
        );
        report.host_path = file.host.as_ref().ok().map(|path| path.to_string_lossy().into_owned());
        report.is_renamed = file.is_renamed;
        report.note_damage(file.doubts.clone());
        report
    }

    pub(super) fn note_damage(&mut self, damage: Vec<Damage>) {
        self.damage.extend(damage.iter().map(Damage::to_string));
    }

    pub(super) fn finished(self, outcome: Fate) -> Self {
        Self { outcome, ..self }
    }

    pub(super) fn failed(mut self, reason: &str) -> Self {
        self.damage.push(reason.to_owned());
        Self { outcome: Fate::Failed, host_path: None, is_renamed: false, ..self }
    }

    pub(super) fn written(self, written: Written) -> Self {
        Self {
            outcome: if self.damage.is_empty() { Fate::Whole } else { Fate::Partial },
            host_bytes: Some(written.bytes),
            sha256: Some(hex(&written.sha256)),
            conversion: Some(written.conversion),
            note: written.kept_exact.as_ref().map(KeptExact::to_string),
            kept_exact: written.kept_exact,
            ..self
        }
    }
}

/// A later extraction into the same folder adds to the manifest.
pub struct Manifest {
    file: File,
    path: PathBuf,
}

impl Manifest {
    pub fn open(folder: &Path) -> Result<Self, ExtractError> {
        let path = folder.join(MANIFEST);
        let open = || {
            if path.symlink_metadata().is_ok_and(|found| !found.is_file()) {
                return Err(io::Error::other("something other than a file has that name"));
            }
            let mut file = File::options().read(true).append(true).create(true).open(&path)?;
            // A run that was killed may have left half a line.
            let mut last = [b'\n'];
            if file.seek(SeekFrom::End(-1)).is_ok() {
                file.read_exact(&mut last)?;
            }
            file.write_all(if last == [b'\n'] { b"" } else { b"\n" }).map(|()| file)
        };
        Ok(Self { file: open().map_err(unwritable(&path))?, path })
    }

    pub fn record(&mut self, reports: &[Report]) -> Result<(), ExtractError> {
        let lines: String = reports.par_iter().map(json_line).collect();
        self.file.write_all(lines.as_bytes()).map_err(unwritable(&self.path))
    }
}
