//! A selected disk, and the one way to write to it.
//!
//! Writes are gathered into a change, which every read sees at once. Finishing the change sends it
//! either to the draft, or to the journal and then to the medium.

mod belonging;
mod change;
mod draft;
mod error;
mod fingerprint;
mod forced;
mod inner;
mod journal;
mod ledger;
mod medium;
mod reading;
mod record;
mod storage;
#[cfg(test)]
mod tests;
mod undoing;
mod writing;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

pub use change::{Addressing, Change, Stamp};
use draft::Draft;
pub use error::DiskError;
use forced::ForcedList;
use journal::Journal;
pub use journal::JournalChoice;
pub use ledger::BATCH_BLOCKS;
pub use medium::Medium;
use parking_lot::{Mutex, RwLock};
use rangemap::RangeSet;

use super::{Block, Lbn};

#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub enum DraftChoice {
    #[default]
    None,
    Temporary,
    At(PathBuf),
}

struct Gathered {
    bytes: Box<Block>,
    is_forced: bool,
}

/// The change that is being gathered.
struct Gathering {
    stamp: Stamp,
    blocks: BTreeMap<Lbn, Gathered>,
    /// Whether part of it has left memory.
    is_recorded: bool,
    disks_selected: u64,
    /// Whether it goes to the medium although there is a draft.
    is_commit: bool,
}

struct Layers {
    journal: Journal,
    draft: Option<Draft>,
    forced_list: ForcedList,
    /// The forced-error flags as a reader sees them, through the draft.
    forced: RangeSet<Lbn>,
    gathering: Option<Gathering>,
    /// Blocks that could not be read for a fingerprint.
    unsampled: RangeSet<Lbn>,
}

pub struct Disk {
    medium: Arc<dyn Medium>,
    addressing: Addressing,
    layers: RwLock<Layers>,
    /// Flagged blocks that have been read since [`Self::take_forced_reads`] was last called.
    forced_reads: Mutex<RangeSet<Lbn>>,
}

impl Layers {
    fn refresh_forced(&mut self) {
        self.forced = self.forced_list.blocks();
        for (blocks, forced) in self.draft.iter().flat_map(Draft::runs) {
            if forced { self.forced.insert(blocks) } else { self.forced.remove(blocks) }
        }
    }
}

impl Disk {
    /// Stacks the layers on `medium`, which was opened from `path`. A journal that cannot be read
    /// does not stop anyone reading the disk, so that and the like come back as warnings.
    pub fn open(
        medium: Arc<dyn Medium>,
        path: &Path,
        addressing: Addressing,
        journal: &JournalChoice,
        draft: &DraftChoice,
    ) -> Result<(Self, Vec<DiskError>), DiskError> {
        let mut journal = Journal::locate(path, medium.blocks(), journal);
        let mut warnings = Vec::from_iter(journal.inspect().err());
        if let Some(log) = journal.log() {
            match belonging::mended_blocks(log, addressing, &*medium) {
                Ok(mended) => {
                    for blocks in mended {
                        medium.set_readable(blocks, true);
                    }
                }
                Err(error) => warnings.push(error),
            }
        }
        let open_draft = |draft| Draft::open(draft, path, addressing, medium.blocks());
        let draft = match draft {
            DraftChoice::None => None,
            DraftChoice::Temporary => Some(open_draft(None)?),
            DraftChoice::At(draft) => Some(open_draft(Some(draft))?),
        };
        Ok((Self::stack(medium, addressing, journal, draft)?, warnings))
    }

    fn stack(
        medium: Arc<dyn Medium>,
        addressing: Addressing,
        journal: Journal,
        draft: Option<Draft>,
    ) -> Result<Self, DiskError> {
        let forced_list = ForcedList::load(journal.forced_list_path(), addressing.offset)?;
        let mut layers = Layers {
            journal,
            draft,
            forced_list,
            forced: RangeSet::new(),
            gathering: None,
            unsampled: RangeSet::new(),
        };
        layers.refresh_forced();
        Ok(Self { medium, addressing, layers: RwLock::new(layers), forced_reads: Mutex::default() })
    }

    pub fn journal_path(&self) -> Option<PathBuf> {
        self.layers.read().journal.path().map(Path::to_owned)
    }

    pub fn draft(&self) -> DraftChoice {
        match &self.layers.read().draft {
            None => DraftChoice::None,
            Some(draft) => draft
                .log
                .path()
                .map_or(DraftChoice::Temporary, |path| DraftChoice::At(path.to_owned())),
        }
    }

    /// The files that the layers keep, which must never be taken for an output.
    pub fn own_files(&self) -> Vec<PathBuf> {
        let layers = self.layers.read();
        let draft = layers.draft.as_ref().and_then(|draft| draft.log.path());
        [layers.journal.path(), draft, Some(layers.forced_list.path())]
            .into_iter()
            .flatten()
            .map(Path::to_owned)
            .collect()
    }

    /// The changes that stand on the medium, oldest first.
    pub fn journal_changes(&self) -> Vec<Change> {
        self.layers.read().journal.changes().to_vec()
    }

    /// The changes in the draft, oldest first.
    pub fn draft_changes(&self) -> Vec<Change> {
        self.layers
            .read()
            .draft
            .as_ref()
            .map_or_else(Vec::new, |draft| draft.log.changes().to_vec())
    }

    /// The blocks that the draft holds.
    pub fn drafted_blocks(&self) -> RangeSet<Lbn> {
        self.layers.read().draft.iter().flat_map(Draft::runs).map(|(blocks, _)| blocks).collect()
    }

    /// Fails if the journal's last change was made on another disk.
    pub fn check_journal(&self) -> Result<(), DiskError> {
        let layers = self.layers.read();
        let Some(log) = layers.journal.log() else { return Ok(()) };
        match log.changes().last() {
            Some(last) if last.addressing == self.addressing => {
                belonging::check_disk(log, last, &*self.medium, &last.blocks())
            }
            _ => Ok(()),
        }
    }

    /// Fails if the draft was made on another disk.
    pub fn check_draft_disk(&self) -> Result<(), DiskError> {
        let mut ours = self.drafted_blocks();
        let layers = self.layers.read();
        let Some(Draft { log, .. }) = &layers.draft else { return Ok(()) };
        let Some(first) = log.changes().iter().find(|change| change.fingerprint.is_some()) else {
            return Ok(());
        };
        for change in layers.journal.changes() {
            if change.stamp.time >= first.stamp.time && change.addressing == self.addressing {
                ours.extend(change.blocks());
            }
        }
        belonging::check_disk(log, first, &*self.medium, &ours)
    }

    /// Lets another process take over the journal.
    pub fn release_journal(&self) -> Result<(), DiskError> {
        self.layers.write().journal.inspect()
    }

    pub fn take_forced_reads(&self) -> RangeSet<Lbn> {
        std::mem::take(&mut self.forced_reads.lock())
    }
}
