//! Finds the host files. It follows no link below the path that it is given.

use std::ffi::OsStr;
use std::fs::{self, FileType};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::Import;
use super::fdl::Definition;
use super::manifest::{Manifest, Row};
use crate::catalog::Name;
use crate::host;
use crate::ods2::Level;
use crate::populate::place::Link;
use crate::populate::{Error, Note};
use crate::progress::{Position, Progress};
use crate::recover::extract::MANIFEST;
use crate::vms::text::latin1;
use crate::vms::{DirectoryPath, FileName};

const DEFINITION_SUFFIX: &str = ".FDL";

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    File,
    Folder,
    SymbolicLink,
    /// Only the manifest knows it.
    Unsaved,
}

pub struct Found {
    pub path: PathBuf,
    pub kind: Kind,
    pub name: Name,
    pub row: Option<Box<Row>>,
    pub definition: Option<Box<Definition>>,
}

pub struct Walk<'a> {
    pub found: Vec<Found>,
    pub links: Vec<Link>,
    import: &'a Import,
    level: Level,
    manifest: Manifest,
    notes: &'a mut Vec<Note>,
}

/// A folder that is still to be read.
struct Folder {
    path: PathBuf,
    /// From the folder that is imported.
    relative: PathBuf,
    directory: Arc<DirectoryPath>,
}

fn text_of(name: &OsStr) -> String {
    name.to_str().map_or_else(|| latin1(name.as_encoded_bytes()), str::to_owned)
}

/// A host name, in which `;3` at the end is a version.
fn file_name(host: &str) -> FileName {
    let name = FileName::new(host);
    let is_no_version = name.base() != host && !matches!(name.version(), Some(1..=32_767));
    if is_no_version { FileName::new(host.replace(';', "_")) } else { name }
}

impl<'a> Walk<'a> {
    fn is_excluded(&self, name: &Name) -> bool {
        self.import.excluded.iter().any(|spec| {
            let levels = [self.import.directory.names(), name.directory.names()].concat();
            let file = FileName::with_version(name.file.base(), name.file.version().unwrap_or(1));
            spec.matches_name(&file) && spec.matches_directory(&DirectoryPath::new(levels))
        })
    }

    /// Notes one entry of `folder`, and returns it if it is a folder too.
    fn meet(
        &mut self,
        folder: &Folder,
        host: &OsStr,
        file_type: FileType,
        definition: Option<Definition>,
    ) -> Option<Folder> {
        let (path, relative) = (folder.path.join(host), folder.relative.join(host));
        let row = self
            .manifest
            .rows
            .remove(&relative)
            .filter(|row| row.is_directory == file_type.is_dir());
        let holds_links =
            self.level == Level::Five || row.as_ref().is_some_and(|row| row.is_symbolic_link);
        let kind = match file_type {
            _ if file_type.is_dir() => Kind::Folder,
            _ if file_type.is_file() => Kind::File,
            _ if self.manifest.alias_paths.contains(&relative) => return None,
            _ if file_type.is_symlink() && holds_links => Kind::SymbolicLink,
            _ => {
                let what = if file_type.is_symlink() {
                    "a symbolic link, which ODS-2 cannot hold"
                } else {
                    "neither a file nor a folder"
                };
                self.notes.push(Note::caveat(path.display(), format!("is left out: it is {what}")));
                return None;
            }
        };
        let known = self.manifest.folders.get(&relative).filter(|_| kind == Kind::Folder);
        let name = match (&row, known.and_then(|known| known.names().split_last())) {
            (Some(row), _) => row.name.clone(),
            (None, Some((stem, above))) => Name::new(
                DirectoryPath::new(above.to_vec()).into(),
                FileName::new(format!("{stem}.DIR;1")),
            ),
            (None, None) if kind == Kind::Folder => Name::new(
                Arc::clone(&folder.directory),
                FileName::new(format!("{}.DIR;1", text_of(host))),
            ),
            (None, None) => Name::new(Arc::clone(&folder.directory), file_name(&text_of(host))),
        };
        if self.is_excluded(&name) {
            if kind == Kind::Folder {
                self.manifest.rows.retain(|inside, _| !inside.starts_with(&relative));
            }
            return None;
        }
        let inside = (kind == Kind::Folder).then(|| Folder {
            path: path.clone(),
            relative,
            directory: name.directory.child(name.file.stem()).into(),
        });
        self.found.push(Found { path, kind, name, row, definition: definition.map(Box::new) });
        inside
    }

    /// The definition in the file `host` + `.FDL`, unless the manifest has a say.
    fn definition(
        &self,
        folder: &Folder,
        host: &OsStr,
        sidecar: &OsStr,
    ) -> Result<Option<Definition>, Error> {
        let is_listed = |name| self.manifest.rows.contains_key(&folder.relative.join(name));
        if is_listed(host) || is_listed(sidecar) {
            return Ok(None);
        }
        Definition::read(&folder.path.join(sidecar))
    }

    fn read_folder(&mut self, folder: &Folder) -> Result<Vec<Folder>, Error> {
        let failed = Error::input(&folder.path);
        let mut entries = Vec::new();
        for entry in fs::read_dir(&folder.path).map_err(&failed)? {
            let entry = entry.map_err(&failed)?;
            entries.push((entry.file_name(), entry.file_type().map_err(&failed)?));
        }
        entries.sort_unstable_by(|this, that| this.0.cmp(&that.0));
        let (mut below, mut is_used_up) = (Vec::new(), vec![false; entries.len()]);
        for (place, (host, file_type)) in entries.iter().enumerate() {
            let is_manifest = host == MANIFEST && folder.relative.as_os_str().is_empty();
            if is_used_up[place] || is_manifest {
                continue;
            }
            let mut sidecar = host.clone();
            sidecar.push(DEFINITION_SUFFIX);
            let mut definition = None;
            if let Ok(beside) = entries.binary_search_by(|entry| entry.0.cmp(&sidecar))
                && file_type.is_file()
                && entries[beside].1.is_file()
            {
                definition = self.definition(folder, host, &sidecar)?;
                is_used_up[beside] = definition.is_some();
            }
            below.extend(self.meet(folder, host, *file_type, definition));
        }
        Ok(below)
    }

    fn read_tree(&mut self, top: Folder, progress: &dyn Progress) -> Result<(), Error> {
        let mut folders = vec![top];
        while let Some(folder) = folders.pop() {
            let done = self.found.len() as u64;
            progress.step(Position::File(done as u32), done, done + 1)?;
            folders.extend(self.read_folder(&folder)?.into_iter().rev());
        }
        let manifest = std::mem::take(&mut self.manifest);
        let mut absent: Vec<_> = manifest.rows.into_keys().collect();
        absent.sort();
        for path in absent {
            self.notes
                .push(Note::caveat(path.display(), "is in the manifest, but not in the folder"));
        }
        let mut unsaved: Vec<_> =
            manifest.unsaved.into_iter().filter(|(name, _)| !self.is_excluded(name)).collect();
        unsaved.sort_by_cached_key(|(name, _)| name.to_string());
        for (name, row) in unsaved {
            let path = PathBuf::from(name.to_string());
            self.found.push(Found {
                path,
                kind: Kind::Unsaved,
                name,
                row: Some(row),
                definition: None,
            });
        }
        self.links =
            manifest.links.into_iter().map(|(name, target)| Link { name, target }).collect();
        Ok(())
    }

    pub fn of(
        import: &'a Import,
        level: Level,
        notes: &'a mut Vec<Note>,
        progress: &dyn Progress,
    ) -> Result<Self, Error> {
        let path: &Path = &import.path;
        let file_type = path.metadata().map_err(Error::input(path))?.file_type();
        let single = path.file_name().filter(|_| !file_type.is_dir());
        let home = if single.is_some() { host::folder_of(path) } else { path };
        let manifest =
            if import.ignores_manifest { Manifest::default() } else { Manifest::of(home, notes)? };
        let mut walk =
            Self { found: Vec::new(), links: Vec::new(), import, level, manifest, notes };
        let top = |path: &Path| Folder {
            path: path.to_owned(),
            relative: PathBuf::new(),
            directory: Arc::default(),
        };
        let Some(host) = single else {
            walk.read_tree(top(path), progress)?;
            return Ok(walk);
        };
        if !file_type.is_file() {
            return Err(Error::refused(path.display(), "is neither a file nor a folder"));
        }
        let (top, mut sidecar) = (top(path.parent().unwrap_or(home)), host.to_owned());
        sidecar.push(DEFINITION_SUFFIX);
        let has_sidecar = top.path.join(&sidecar).is_file();
        let definition = if has_sidecar { walk.definition(&top, host, &sidecar)? } else { None };
        walk.meet(&top, host, file_type, definition);
        for row in walk.found.iter_mut().filter_map(|found| found.row.as_mut()) {
            row.aliases.clear();
        }
        Ok(walk)
    }
}
