//! A selected disk, and the one way to write to it.
//!
//! Writes are gathered into a change, which every read sees at once. Finishing the change sends it
//! either to the draft, or to the journal and then to the medium.

mod change;
mod draft;
mod forced;
mod journal;
mod ledger;
mod medium;
mod reading;
mod record;
#[cfg(test)]
mod tests;
mod undoing;
mod writing;

use std::collections::BTreeMap;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

pub use change::{Addressing, Change, Stamp};
use draft::Draft;
use forced::ForcedList;
use journal::Journal;
pub use journal::JournalChoice;
pub use medium::Medium;
use parking_lot::{Mutex, RwLock};
use rangemap::RangeSet;

use super::{Block, DeviceError, Lbn};
use crate::progress::Cancelled;

#[derive(Debug, thiserror::Error)]
pub enum DiskError {
    #[error(transparent)]
    Device(#[from] DeviceError),
    #[error(transparent)]
    Cancelled(#[from] Cancelled),
    #[error("{what} cannot be used: {cause}")]
    Ledger { what: String, cause: io::Error },
    #[error(
        "the old contents cannot be saved for UNDO ({0}); to write all the same, SELECT with /DRAFT or /NOJOURNAL"
    )]
    OldContentsUnreadable(DeviceError),
    #[error("block {0} no longer holds what was written, so nothing was undone")]
    Overwritten(Lbn),
    #[error(
        "block {0} of the disk is not as the draft found it: the draft is of another disk, or the disk has changed"
    )]
    OriginalChanged(Lbn),
    #[error("the change was made with the disk selected as {0}; select it that way again")]
    OtherAddressing(Addressing),
}

#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub enum DraftChoice {
    #[default]
    None,
    Temporary,
    At(PathBuf),
}

/// The change that is being gathered.
struct Gathering {
    stamp: Stamp,
    /// Each block with its forced-error flag.
    blocks: BTreeMap<Lbn, (Box<Block>, bool)>,
    /// Whether part of it has left memory.
    is_recorded: bool,
}

struct Layers {
    journal: Journal,
    draft: Option<Draft>,
    forced_list: ForcedList,
    /// The forced-error flags as a reader sees them, through the draft.
    forced: RangeSet<Lbn>,
    gathering: Option<Gathering>,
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
        let draft = match draft {
            DraftChoice::None => None,
            DraftChoice::Temporary => Some(Draft::open(None, path, addressing, medium.blocks())?),
            DraftChoice::At(draft) => {
                Some(Draft::open(Some(draft), path, addressing, medium.blocks())?)
            }
        };
        warnings.extend(draft.as_ref().and_then(|draft| draft.check_against(&*medium).err()));
        Ok((Self::stack(medium, addressing, journal, draft)?, warnings))
    }

    fn stack(
        medium: Arc<dyn Medium>,
        addressing: Addressing,
        journal: Journal,
        draft: Option<Draft>,
    ) -> Result<Self, DiskError> {
        let forced_list = ForcedList::load(journal.forced_list_path(), addressing.offset)?;
        // A mapfile does not know of blocks that have been written since it was made.
        let written = journal
            .changes()
            .iter()
            .filter(|change| change.is_complete && change.addressing == addressing);
        let mended = written
            .flat_map(|change| &change.runs)
            .filter(|run| run.marks.contains(record::Marks::WAS_UNREADABLE));
        mended.for_each(|run| medium.set_readable(run.blocks.clone(), true));
        let mut layers =
            Layers { journal, draft, forced_list, forced: RangeSet::new(), gathering: None };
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

    /// Lets another process take over the journal.
    pub fn release_journal(&self) -> Result<(), DiskError> {
        self.layers.write().journal.inspect()
    }

    pub fn take_forced_reads(&self) -> RangeSet<Lbn> {
        std::mem::take(&mut self.forced_reads.lock())
    }
}
