//! Host paths as they are typed, and the creation of output files.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use super::{Failure, Message, Outcome, Output, Session, messages};
use crate::dcl::Value;
use crate::host;
use crate::recover::SparseFile;

/// Logical names, and the rules by which typed text becomes a path.
#[derive(Debug, Default)]
pub struct HostNames {
    logical: BTreeMap<String, PathBuf>,
}

/// `_$1$DUA42:` and `$1$dua42` are one name.
fn canonical(name: &str) -> String {
    name.trim_start_matches('_').trim_end_matches(':').to_ascii_uppercase()
}

fn is_logical_name(text: &str) -> bool {
    !text.is_empty()
        && text.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"$_-".contains(&byte))
}

impl HostNames {
    /// Returns false if `name` cannot be a logical name.
    pub fn define(&mut self, name: &str, path: PathBuf) -> bool {
        let is_fit = is_logical_name(&canonical(name));
        self.logical.extend(is_fit.then(|| (canonical(name), path)));
        is_fit
    }

    fn translate(&self, name: &str) -> Option<PathBuf> {
        let key = Some(canonical(name)).filter(|key| is_logical_name(key))?;
        let spellings = [name.trim_start_matches('_'), &key, &format!("{key}:")];
        let from_environment = || {
            spellings
                .iter()
                .find_map(|name| std::env::var_os(name).filter(|value| !value.is_empty()))
                .map(PathBuf::from)
        };
        let built_in = || match key.as_str() {
            "SYS$SCRATCH" => Some(PathBuf::from(".")),
            "SYS$LOGIN" => std::env::home_dir(),
            _ => None,
        };
        self.logical.get(&key).cloned().or_else(from_environment).or_else(built_in)
    }

    /// The path that unquoted text stands for. An environment variable needs its colon, or else
    /// an output called `home` would go astray.
    pub fn expand(&self, text: &str) -> PathBuf {
        let within = |folder: PathBuf, rest: &str| match rest.trim_start_matches('/') {
            "" => folder,
            rest if folder == Path::new(".") => rest.into(),
            rest => folder.join(rest),
        };
        let home = text
            .strip_prefix('~')
            .filter(|rest| rest.is_empty() || rest.starts_with('/'))
            .and_then(|rest| Some(within(std::env::home_dir()?, rest)));
        let logical = || {
            text.split_once(':').and_then(|(name, rest)| Some(within(self.translate(name)?, rest)))
        };
        home.or_else(logical)
            .or_else(|| self.logical.get(&canonical(text)).cloned())
            .unwrap_or_else(|| text.into())
    }

    pub fn is_directory(&self, text: &str) -> bool {
        self.expand(text).is_dir()
    }

    pub fn path(&self, value: &Value) -> Result<PathBuf, Message> {
        let path =
            if value.is_quoted { PathBuf::from(&value.text) } else { self.expand(&value.text) };
        let untranslated = value.text.split_once(':').filter(|(name, rest)| {
            is_logical_name(name) && (rest.is_empty() || name.contains('$'))
        });
        match untranslated {
            Some((name, _))
                if !value.is_quoted && path == Path::new(&value.text) && !path.exists() =>
            {
                Err(messages::no_logical_name(&format!("{name}:")))
            }
            _ => Ok(path),
        }
    }

    /// The path of a disk, whose logical name needs no colon.
    pub fn disk_path(&self, value: &Value) -> Result<PathBuf, Message> {
        let path = self.path(value)?;
        Ok(if value.is_quoted || path.exists() {
            path
        } else {
            self.translate(&value.text).unwrap_or(path)
        })
    }

    /// The path of `value`, or else the file `default` in SYS$SCRATCH.
    pub fn path_or(&self, value: Option<&Value>, default: &str) -> Result<PathBuf, Message> {
        value.map_or_else(
            || Ok(self.expand(&format!("SYS$SCRATCH:{default}"))),
            |value| self.path(value),
        )
    }
}

/// `path` with more text after its name.
pub fn suffixed(path: &Path, suffix: &str) -> PathBuf {
    let mut name = path.as_os_str().to_owned();
    name.push(suffix);
    name.into()
}

impl Session {
    /// Fails if `path` is the selected disk or a file that belongs with it, under any name.
    pub fn check_unprotected(&self, path: &Path) -> Result<(), Message> {
        let in_place =
            |path: &Path| Some(host::folder_of(path).canonicalize().ok()?.join(path.file_name()?));
        // A journal may not exist yet, and must be free to.
        let is_same = |own: &PathBuf| {
            host::shares_storage(own, path)
                || in_place(own).is_some_and(|own| Some(own) == in_place(path))
        };
        if self
            .selection
            .iter()
            .flat_map(|selection| selection.own_files())
            .any(|own| is_same(&own))
        {
            return Err(messages::protected_file(path));
        }
        Ok(())
    }

    /// Creates an output file. As on VMS nothing is overwritten: an existing file becomes `name.~N~`.
    pub fn create_output(&self, path: &Path, out: &Output<'_>) -> Result<File, Failure> {
        self.check_unprotected(path)?;
        let unwritable = |cause: io::Error| messages::cannot_write(path, cause);
        if host::is_stream(path) {
            return Ok(File::options().append(true).open(path).map_err(unwritable)?);
        }
        if path.exists() && !path.is_file() {
            return Err(
                messages::cannot_write(path, "it is a folder or a device; name a file").into()
            );
        }
        let mut versions = (1..).map(|version| suffixed(path, &format!(".~{version}~")));
        if let Some(older) = versions
            .find(|older| older.symlink_metadata().is_err())
            .filter(|_| path.symlink_metadata().is_ok())
        {
            fs::rename(path, &older).map_err(unwritable)?;
            out.say(messages::renamed(path, &older))?;
        }
        Ok(File::create_new(path).map_err(unwritable)?)
    }

    /// Creates a file and has `fill` write it. If that fails, no half-written file is left to pass for a whole one.
    pub fn write_output(
        &self,
        path: &Path,
        out: &Output<'_>,
        fill: impl FnOnce(&mut SparseFile) -> Outcome,
    ) -> Result<File, Failure> {
        let (is_stream, file) = (host::is_stream(path), self.create_output(path, out)?);
        let mut file = if is_stream { SparseFile::stream(file) } else { SparseFile::new(file) };
        let filled = fill(&mut file).and_then(|()| {
            Ok(file.finish().map_err(|cause| messages::cannot_write(path, cause))?)
        });
        if filled.is_err() && !is_stream {
            let _ = fs::remove_file(path);
        }
        filled
    }
}
