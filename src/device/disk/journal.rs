//! Where a disk's undo journal lies, and when it is opened.

use std::path::{Path, PathBuf};

use super::DiskError;
use super::change::Change;
use super::ledger::ChangeLog;
use super::record::Purpose;
use crate::host;
use crate::host::storage::Kind;

#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub enum JournalChoice {
    #[default]
    Usual,
    At(PathBuf),
    Off,
}

pub struct Journal {
    /// Known even when the journal is off, since the forced-error list lies beside it.
    path: PathBuf,
    image: PathBuf,
    enabled: bool,
    log: Option<ChangeLog>,
    /// Whether `log` is open for appending.
    locked: bool,
}

fn is_file(image: &Path) -> bool {
    Kind::at(image).is_ok_and(|kind| kind == Kind::Regular)
}

/// `IMAGE.undo`, or a file in the state directory if that is where its history is or must be.
fn usual_path(image: &Path, addressed: &str) -> PathBuf {
    let image = host::paths::real_path(image);
    let mut beside = image.clone().into_os_string();
    beside.push(".undo");
    let beside = PathBuf::from(beside);
    let name = host::paths::plain_name(&image);
    let identity =
        crc32fast::hash(&[image.as_os_str().as_encoded_bytes(), addressed.as_bytes()].concat());
    let Some(in_state) =
        host::state_folder().map(|folder| folder.join(format!("{name:.100}-{identity:08x}.undo")))
    else {
        return beside;
    };
    let stays_beside = beside.exists()
        || !in_state.exists() && image.parent().is_some_and(host::is_writable_folder);
    if is_file(&image) && stays_beside { beside } else { in_state }
}

impl Journal {
    /// Creates nothing: a journal comes into being with the first write.
    pub fn locate(image: &Path, blocks: u64, choice: &JournalChoice) -> Self {
        // One device name serves many disks over time; their sizes tell most of them apart.
        let addressed = if is_file(image) { String::new() } else { blocks.to_string() };
        let path = if let JournalChoice::At(path) = choice {
            path.clone()
        } else {
            usual_path(image, &addressed)
        };
        Self {
            path,
            image: image.into(),
            enabled: *choice != JournalChoice::Off,
            log: None,
            locked: false,
        }
    }

    #[cfg(test)]
    pub fn of(log: ChangeLog, path: PathBuf) -> Self {
        Self { image: path.clone(), path, enabled: true, log: Some(log), locked: true }
    }

    pub fn path(&self) -> Option<&Path> {
        self.enabled.then_some(&self.path)
    }

    pub fn forced_list_path(&self) -> PathBuf {
        let mut path = if self.path.extension().is_some_and(|extension| extension == "undo") {
            self.path.with_extension("")
        } else {
            self.path.clone()
        }
        .into_os_string();
        path.push(".forced");
        path.into()
    }

    /// Reads the history, and lets go of the file so that another process can write.
    pub fn inspect(&mut self) -> Result<(), DiskError> {
        (self.log, self.locked) = (None, false);
        if self.enabled {
            self.log = ChangeLog::inspect(Purpose::Journal, &self.path)?;
        }
        Ok(())
    }

    pub fn log(&self) -> Option<&ChangeLog> {
        self.log.as_ref()
    }

    pub fn changes(&self) -> &[Change] {
        self.log.as_ref().map_or(&[], ChangeLog::changes)
    }

    /// The log, ready to append to; none under /NOJOURNAL.
    pub fn open(&mut self) -> Result<Option<&mut ChangeLog>, DiskError> {
        if self.enabled && !self.locked {
            host::prepare_state_folder_for(&self.path);
            self.log = Some(ChangeLog::open(Purpose::Journal, &self.path, &self.image)?);
            self.locked = true;
        }
        Ok(self.log.as_mut())
    }
}
