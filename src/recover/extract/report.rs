//! The fate of each file, as the manifest has it. docs/formats.md lists the keys.

use std::collections::BTreeMap;
use std::path::PathBuf;

use serde::Serialize;

use super::convert::Written;
use super::folders::FolderLink;
use super::form::{Form, KeptExact};
use super::layout::Placed;
use crate::catalog::{
    Contents, Description, Doubt, File, Name, Source, Verdict, describe, version_limits,
};
use crate::host::paths::with_slashes;
use crate::ods2::{AccessEntry, FileId};
use crate::vms::text::hex;

pub const MANIFEST_VERSION: u32 = 1;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Fate {
    Whole,
    Partial,
    Failed,
    /// A directory, which became a folder.
    Folder,
    /// BACKUP left its data out of the save set on purpose.
    Unsaved,
}

#[derive(Debug, Clone, Serialize)]
#[serde(untagged)]
enum Known {
    Header {
        #[serde(flatten)]
        description: Box<Description>,
        record_attributes: String,
        acl: Vec<String>,
        #[serde(skip_serializing_if = "Vec::is_empty")]
        acl_bytes: Vec<String>,
        #[serde(skip_serializing_if = "String::is_empty")]
        minor_fields: String,
        #[serde(skip_serializing_if = "BTreeMap::is_empty")]
        version_limits: BTreeMap<String, u16>,
    },
    Entry {
        fid: u32,
        seq: u16,
        rvn: u8,
        state: &'static str,
        path: String,
    },
    Link {
        path: String,
        directory: bool,
        alias_of: String,
    },
}

/// Another name of a file.
#[derive(Debug, Clone, Serialize)]
struct Alias {
    path: String,
    /// Null unless it has a link or a folder.
    host_path: Option<String>,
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
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub remarks: Vec<String>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    aliases: Vec<Alias>,
    /// The target, if the file is a symbolic link.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub symbolic_link: Option<String>,
    #[serde(skip)]
    pub kept_exact: Option<KeptExact>,
    #[serde(skip)]
    pub is_renamed: bool,
    #[serde(skip)]
    pub is_save_set: bool,
    /// How many of its names were asked for, but have no link.
    #[serde(skip)]
    pub unlinked: u64,
}

fn shown(host: &Result<PathBuf, String>) -> Option<String> {
    host.as_ref().ok().map(|path| with_slashes(path))
}

impl Report {
    fn of(known: Known, name: &impl ToString) -> Self {
        Self {
            manifest_version: MANIFEST_VERSION,
            known,
            vms_path: name.to_string(),
            outcome: Fate::Failed,
            host_path: None,
            host_bytes: None,
            sha256: None,
            conversion: None,
            note: None,
            damage: Vec::new(),
            remarks: Vec::new(),
            aliases: Vec::new(),
            symbolic_link: None,
            kept_exact: None,
            is_renamed: false,
            is_save_set: false,
            unlinked: 0,
        }
    }

    pub fn without_header(id: FileId, name: &impl ToString, reason: impl ToString) -> Self {
        let known = Known::Entry {
            fid: id.number,
            seq: id.sequence,
            rvn: id.rvn,
            state: "missing",
            path: name.to_string(),
        };
        Self::of(known, name).failed(reason)
    }

    pub(super) fn of_link(FolderLink { link, host }: &FolderLink) -> Self {
        let known = Known::Link {
            path: link.name.to_string(),
            directory: true,
            alias_of: link.target.to_string(),
        };
        Self {
            outcome: Fate::Folder,
            host_path: shown(host),
            note: host.clone().err(),
            unlinked: host.is_err().into(),
            ..Self::of(known, &link.name)
        }
    }

    pub(super) fn new(main: &Placed, links: &[Placed], file: &File, source: &dyn Source) -> Self {
        let (name, acl) = (&main.name, source.access_entries(file));
        let known = Known::Header {
            description: Box::new(describe(file, name)),
            record_attributes: hex(&file.attributes.0),
            acl: acl.iter().map(|entry| AccessEntry(entry).to_string()).collect(),
            acl_bytes: acl.iter().map(|entry| hex(entry)).collect(),
            minor_fields: hex(&file.minor_fields()),
            version_limits: version_limits(source, file).into_iter().collect(),
        };
        let asked: rustc_hash::FxHashSet<_> = links.iter().map(|link| &link.name).collect();
        let unasked = file.names().filter(|other| *other != name && !asked.contains(other));
        Self {
            host_path: shown(&main.host),
            is_renamed: main.is_renamed,
            aliases: unasked
                .map(|other| Alias { path: other.to_string(), host_path: None })
                .collect(),
            ..Self::of(known, name)
        }
    }

    /// Records what became of a further name that was asked for.
    pub(super) fn add_alias(&mut self, name: &Name, host: &Result<PathBuf, String>) {
        self.aliases.push(Alias { path: name.to_string(), host_path: shown(host) });
        if let Err(reason) = host {
            self.remarks.push(format!("{name} has no link: {reason}"));
            self.unlinked += 1;
        }
    }

    pub fn lacks_header(&self) -> bool {
        matches!(self.known, Known::Entry { .. })
    }

    pub(super) fn folder(self) -> Self {
        Self { outcome: Fate::Folder, ..self }
    }

    pub(super) fn unsaved(self) -> Self {
        let note = Some(Doubt::NotSaved.to_string());
        Self { outcome: Fate::Unsaved, host_path: None, is_renamed: false, note, ..self }
    }

    pub(super) fn failed(mut self, reason: impl ToString) -> Self {
        self.damage.push(reason.to_string());
        Self { outcome: Fate::Failed, host_path: None, is_renamed: false, ..self }
    }

    /// Gives the verdict on a file that has been read.
    pub(super) fn judged(mut self, contents: &Contents) -> Self {
        let doubts = contents.doubts();
        self.damage = doubts.iter().map(Doubt::to_string).collect();
        self.remarks.extend(contents.remarks());
        self.outcome = match Verdict::of(&doubts) {
            Verdict::Whole => Fate::Whole,
            Verdict::Partial => Fate::Partial,
        };
        self
    }

    pub(super) fn written(self, written: Written) -> Self {
        Self {
            host_bytes: Some(written.bytes),
            sha256: Some(hex(&written.sha256)),
            conversion: Some(written.form),
            note: written.kept_exact.as_ref().map(KeptExact::to_string),
            kept_exact: written.kept_exact,
            ..self
        }
    }
}
