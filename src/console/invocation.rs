//! What a run of the program is asked to do, and how it ends.

use std::path::{Path, PathBuf};

use crate::session::{Message, messages};

/// How a run of the program ended; the values are its exit statuses.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Status {
    /// Every command succeeded.
    Success = 0,
    /// A command failed.
    Failed = 1,
    /// Every command ran, but damage remains or recovered data is incomplete.
    Incomplete = 3,
}

/// What the command line asked for.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Invocation {
    /// A disk to select first.
    pub image: Option<PathBuf>,
    /// Whether to select it for writing.
    pub write: bool,
    /// Whether to keep changes to it in a draft, and in which file if the draft is to last.
    pub draft: Option<Option<PathBuf>>,
    /// Whether to find its files by a scan of every block.
    pub scan: bool,
    /// A ddrescue mapfile of it.
    pub bad_map: Option<PathBuf>,
    /// Commands to run in place of those on standard input.
    pub commands: Vec<String>,
    /// Whether every command gives its results as JSON Lines.
    pub json: bool,
    /// A folder in which to show the files, once the commands have run.
    pub mount: Option<PathBuf>,
    /// Whether that folder has the exact bytes of text files too.
    pub binary: bool,
    /// Whether it has the deleted files in place of the others.
    pub deleted: bool,
}

fn text_of(path: &Path) -> Result<&str, Message> {
    path.to_str().ok_or_else(|| {
        messages::cannot_read(path, "its name is not UTF-8; give it another with ln -s")
    })
}

fn quoted(path: &Path) -> Result<String, Message> {
    Ok(format!("\"{}\"", text_of(path)?.replace('"', "\"\"")))
}

impl Invocation {
    /// The SELECT that the arguments stand for. A name that is a file is taken literally.
    pub(super) fn opening_command(&self, image: &Path) -> Result<String, Message> {
        let name = text_of(image)?;
        let is_plain = !image.exists()
            && !name.contains([' ', '"', '!', '\t'])
            && (name.contains(',') || !name.contains(std::path::is_separator));
        let mut command =
            format!("SELECT {}", if is_plain { name.to_owned() } else { quoted(image)? });
        if self.write {
            command += " /WRITE";
        }
        if self.scan {
            command += " /SCAN";
        }
        match &self.draft {
            Some(Some(file)) => command += &format!(" /DRAFT={}", quoted(file)?),
            Some(None) => command += " /DRAFT",
            None => {}
        }
        if let Some(file) = &self.bad_map {
            command += &format!(" /BADMAP={}", quoted(file)?);
        }
        Ok(command)
    }
}
