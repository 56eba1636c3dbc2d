//! Reads the manifest that EXTRACT wrote. Its host paths are only ever looked up, never opened.

use std::io::{BufRead, BufReader, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};
use serde::Deserialize;

use crate::catalog::Name;
use crate::ods2::{Characteristics, parse_access_entry};
use crate::populate::properties::is_whole_entry;
use crate::populate::{Error, Note, Properties, split_path};
use crate::recover::extract::{Form, MANIFEST, MANIFEST_VERSION};
use crate::rms::RecordAttributes;
use crate::vms::text::from_hex;
use crate::vms::{DirectoryPath, FileName, VmsTime, unescaped};

const LONGEST_LINE: u64 = 64 << 20;
const DEEPEST: usize = 255;

#[derive(Deserialize)]
struct Alias {
    path: String,
    host_path: Option<String>,
}

/// One line, as docs/formats.md has it.
#[derive(Default, Deserialize)]
#[serde(default)]
struct Line {
    manifest_version: u32,
    path: String,
    alias_of: Option<String>,
    record_attributes: Option<String>,
    owner: String,
    protection: String,
    characteristics: u32,
    revision: u16,
    created: Option<String>,
    revised: Option<String>,
    expires: Option<String>,
    backed_up: Option<String>,
    acl: Vec<String>,
    acl_bytes: Option<Vec<String>>,
    minor_fields: String,
    version_limits: FxHashMap<String, u16>,
    outcome: String,
    host_path: Option<String>,
    host_bytes: Option<u64>,
    sha256: Option<String>,
    conversion: Option<Form>,
    damage: Vec<String>,
    aliases: Vec<Alias>,
    symbolic_link: Option<String>,
}

/// What the manifest says of one file or directory.
pub struct Row {
    pub name: Name,
    pub aliases: Vec<Name>,
    pub is_directory: bool,
    pub properties: Properties,
    pub form: Form,
    pub host_bytes: Option<u64>,
    pub sha256: Option<String>,
    pub doubts: Vec<String>,
    pub is_symbolic_link: bool,
}

/// Its names and host paths are within the folder that is imported, and it knows of no others.
#[derive(Default)]
pub struct Manifest {
    pub rows: FxHashMap<PathBuf, Box<Row>>,
    /// Files whose data BACKUP left out.
    pub unsaved: FxHashMap<Name, Box<Row>>,
    /// The links that stand for aliases.
    pub alias_paths: FxHashSet<PathBuf>,
    /// Further entries of directories, each with the levels that it leads to.
    pub links: Vec<(Name, Vec<String>)>,
    /// The levels of the directory that each folder is.
    pub folders: FxHashMap<PathBuf, Arc<DirectoryPath>>,
}

struct Reader<'a> {
    manifest: Manifest,
    /// The way from the manifest's folder to the one that is imported.
    within: &'a Path,
    /// The directory that this one is, once a line has shown that.
    top: Option<Vec<String>>,
    directories: FxHashMap<Vec<String>, Arc<DirectoryPath>>,
    notes: &'a mut Vec<Note>,
}

impl Line {
    fn properties(&self, attributes: &str, notes: &mut Vec<Note>) -> Result<Properties, String> {
        let wrong = |key: &str| format!("the value of \"{key}\" is malformed");
        let attributes = from_hex(attributes).and_then(|bytes| bytes.try_into().ok());
        let attributes = RecordAttributes(attributes.ok_or_else(|| wrong("record_attributes"))?);
        let date = |key, text: &Option<String>| match text {
            Some(text) => {
                text.parse().ok().and_then(VmsTime::from_calendar).ok_or_else(|| wrong(key))
            }
            None => Ok(VmsTime::default()),
        };
        let mut acl = Vec::new();
        match &self.acl_bytes {
            Some(entries) => {
                for entry in entries {
                    acl.push(from_hex(entry).ok_or_else(|| wrong("acl_bytes"))?);
                }
            }
            None => acl.extend(self.acl.iter().filter_map(|text| parse_access_entry(text))),
        }
        acl.retain(|entry| is_whole_entry(entry));
        if acl.len() < self.acl.len() {
            notes.push(Note::caveat(
                &self.path,
                "lacks an access control entry that is malformed in the manifest",
            ));
        }
        let limits = self.version_limits.iter().map(|(base, &limit)| (base.clone(), limit));
        Ok(Properties {
            attributes,
            keeps_end_of_file: true,
            allocated: if self.damage.is_empty() { attributes.allocated_blocks() } else { 0 },
            owner: Some(self.owner.parse().map_err(|_| wrong("owner"))?),
            protection: Some(self.protection.parse().map_err(|_| wrong("protection"))?),
            acl: Some(acl),
            characteristics: Characteristics::from_bits_retain(self.characteristics),
            revision: self.revision,
            dates: [
                date("created", &self.created)?,
                date("revised", &self.revised)?,
                date("expires", &self.expires)?,
                date("backed_up", &self.backed_up)?,
            ],
            minor_fields: from_hex(&self.minor_fields).ok_or_else(|| wrong("minor_fields"))?,
            default_limit: Some(attributes.default_version_limit()),
            version_limits: limits.collect(),
        })
    }
}

impl Reader<'_> {
    fn host_path(&self, path: Option<&String>) -> Option<PathBuf> {
        Some(Path::new(path?).strip_prefix(self.within).ok()?.to_owned())
    }

    /// The levels below the folder that is imported. None if they lie elsewhere.
    fn below_top<'a>(&self, levels: &'a [String]) -> Option<&'a [String]> {
        levels.strip_prefix(self.top.as_deref()?)
    }

    fn name(&mut self, path: &str) -> Option<Name> {
        let (levels, file) = split_path(path);
        let levels = self.below_top(&levels)?;
        let directory = self.directories.entry(levels.to_vec());
        let directory = directory.or_insert_with(|| DirectoryPath::new(levels.to_vec()).into());
        Some(Name::new(Arc::clone(directory), FileName::new(unescaped(file))))
    }

    fn take(&mut self, line: Line) -> Result<(), String> {
        if line.manifest_version != MANIFEST_VERSION {
            return Err(match line.manifest_version {
                0 => "it has no \"manifest_version\"".into(),
                version => format!("it has version {version}, which needs a newer diskblock"),
            });
        }
        let (levels, file) = split_path(&line.path);
        if file.is_empty() || levels.len() > DEEPEST {
            return Err("\"path\" names no file that VMS could have".into());
        }
        let host = self.host_path(line.host_path.as_ref());
        if self.top.is_none() && host.as_ref().is_some_and(|host| host.parent().is_some()) {
            self.top = levels.get(..self.within.components().count()).map(<[String]>::to_vec);
        }
        let links: Vec<_> = line
            .aliases
            .iter()
            .filter_map(|alias| self.host_path(alias.host_path.as_ref()))
            .collect();
        self.manifest.alias_paths.extend(links);
        let Some(name) = self.name(&line.path) else { return Ok(()) };
        if let Some(target) = &line.alias_of {
            if let Some(target) = self.below_top(&split_path(target).0) {
                self.manifest.links.push((name, target.to_vec()));
            }
            self.manifest.alias_paths.extend(host);
            return Ok(());
        }
        let is_unsaved = line.outcome == "unsaved";
        let (Some(attributes), true) = (&line.record_attributes, host.is_some() || is_unsaved)
        else {
            if line.outcome == "partial" {
                let reasons = line.damage.join("; ");
                self.notes.push(Note::caveat(
                    &line.path,
                    format!("was carved, and may not be whole: {reasons}"),
                ));
            } else if line.outcome == "failed" {
                let reason = format!("EXTRACT could not get it: {}", line.damage.join("; "));
                self.notes.push(Note::Missing { file: line.path, reason });
            }
            return Ok(());
        };
        let row = Box::new(Row {
            aliases: line.aliases.iter().filter_map(|alias| self.name(&alias.path)).collect(),
            is_directory: line.outcome == "folder",
            properties: line.properties(attributes, self.notes)?,
            form: line.conversion.unwrap_or(Form::Exact),
            host_bytes: line.host_bytes,
            sha256: line.sha256,
            doubts: line.damage,
            is_symbolic_link: line.symbolic_link.is_some(),
            name,
        });
        let Some(host) = host else {
            self.manifest.unsaved.insert(row.name.clone(), row);
            return Ok(());
        };
        if row.is_directory {
            let inside = row.name.directory.child(row.name.file.stem());
            self.manifest.folders.insert(host.clone(), inside.into());
        }
        if let Some(folder) =
            host.parent().filter(|folder| !self.manifest.folders.contains_key(*folder))
        {
            self.manifest.folders.insert(folder.to_owned(), Arc::clone(&row.name.directory));
        }
        self.manifest.rows.insert(host, row);
        Ok(())
    }
}

impl Manifest {
    /// The manifest that lies in `folder` or nearest above it; an empty one if there is none.
    pub fn of(folder: &Path, notes: &mut Vec<Note>) -> Result<Self, Error> {
        let folder = folder.canonicalize().map_err(Error::input(folder))?;
        let Some(home) = folder.ancestors().find(|above| above.join(MANIFEST).is_file()) else {
            return Ok(Self::default());
        };
        let (path, within) = (home.join(MANIFEST), folder.strip_prefix(home).unwrap_or(&folder));
        let mut file = BufReader::new(std::fs::File::open(&path).map_err(Error::input(&path))?);
        let top = (home == folder).then(Vec::new);
        let mut reader = Reader {
            manifest: Self::default(),
            within,
            top,
            directories: FxHashMap::default(),
            notes,
        };
        let mut bytes = Vec::new();
        for line in 1.. {
            bytes.clear();
            let length = (&mut file).take(LONGEST_LINE).read_until(b'\n', &mut bytes);
            if length.map_err(Error::input(&path))? == 0 {
                break;
            }
            let taken = match serde_json::from_slice(bytes.trim_ascii()) {
                _ if bytes.trim_ascii().is_empty() => Ok(()),
                Ok(parsed) => reader.take(parsed),
                // An extraction that was killed leaves half a line.
                Err(error) if error.is_eof() => {
                    let subject = format!("Line {line} of {}", path.display());
                    reader
                        .notes
                        .push(Note::caveat(subject, "is cut short, so its file is not described"));
                    Ok(())
                }
                Err(error) => Err(error.to_string()),
            };
            taken.map_err(|reason| Error::Manifest { path: path.clone(), line, reason })?;
        }
        Ok(reader.manifest)
    }
}
