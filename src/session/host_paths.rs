//! Host paths as they are typed.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf, is_separator};

use super::{Message, messages};
use crate::dcl::Value;
use crate::host::paths::{STANDARD_OUTPUT, starts_at_drive};

/// Logical names, and the rules by which typed text becomes a path.
#[derive(Debug, Default)]
pub struct HostNames {
    logical: BTreeMap<String, PathBuf>,
}

/// `_$1$DUA42:` and `$1$dua42` are one name.
pub fn canonical(name: &str) -> String {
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
        if is_fit {
            self.logical.insert(canonical(name), path);
        }
        is_fit
    }

    pub fn translate(&self, name: &str) -> Option<PathBuf> {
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
        if starts_at_drive(text) {
            return text.into();
        }
        let within = |folder: PathBuf, rest: &str| match rest.trim_start_matches(is_separator) {
            "" => folder,
            rest if folder == Path::new(".") => rest.into(),
            rest => folder.join(rest),
        };
        let home = text
            .strip_prefix('~')
            .filter(|rest| rest.is_empty() || rest.starts_with(is_separator))
            .and_then(|rest| Some(within(std::env::home_dir()?, rest)));
        let logical = || {
            text.split_once(':').and_then(|(name, rest)| Some(within(self.translate(name)?, rest)))
        };
        home.or_else(logical)
            .or_else(|| self.logical.get(&canonical(text)).cloned())
            .unwrap_or_else(|| text.into())
    }

    /// Whether a value is VMS's name for the terminal, and has not been given another meaning.
    pub fn is_standard_output(&self, value: Option<&Value>) -> bool {
        value.is_some_and(|value| !value.is_quoted && canonical(&value.text) == "SYS$OUTPUT")
            && self.translate("SYS$OUTPUT").is_none()
    }

    pub fn is_directory(&self, text: &str) -> bool {
        self.expand(text).is_dir()
    }

    pub fn path(&self, value: &Value) -> Result<PathBuf, Message> {
        if self.is_standard_output(Some(value)) {
            return Ok(STANDARD_OUTPUT.into());
        }
        let path =
            if value.is_quoted { quoted_path(&value.text) } else { self.expand(&value.text) };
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

/// The path that quoted text stands for. Quotes are how a space is typed, so `~/` keeps its meaning.
pub fn quoted_path(text: &str) -> PathBuf {
    let in_home = text.strip_prefix('~').filter(|rest| rest.starts_with(is_separator));
    match (in_home, std::env::home_dir()) {
        (Some(rest), Some(home)) if !Path::new("~").exists() => {
            home.join(rest.trim_start_matches(is_separator))
        }
        _ => text.into(),
    }
}

/// `path` with more text after its name.
pub fn suffixed(path: &Path, suffix: &str) -> PathBuf {
    let mut name = path.as_os_str().to_owned();
    name.push(suffix);
    name.into()
}

/// As on VMS, the type of an input may be left out. A file of the very name comes first.
pub fn with_default_type(path: PathBuf, file_type: &str) -> PathBuf {
    if path.extension().is_some() || path.exists() && !path.is_dir() {
        return path;
    }
    let typed = [file_type.to_owned(), file_type.to_lowercase()]
        .map(|extension| path.with_extension(extension));
    typed.into_iter().find(|typed| typed.is_file()).unwrap_or(path)
}

/// The file that `path`, which does not exist, would be if case did not matter.
pub fn in_other_case(path: &Path) -> Option<PathBuf> {
    if path.exists() {
        return None;
    }
    let mut found = PathBuf::new();
    for part in path {
        if found.join(part).exists() {
            found.push(part);
            continue;
        }
        let entries = std::fs::read_dir(Path::new(".").join(&found)).ok()?;
        let mut names = entries.flatten().map(|entry| entry.file_name());
        found.push(names.find(|name| name.eq_ignore_ascii_case(part))?);
    }
    Some(found)
}
