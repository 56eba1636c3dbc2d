//! Which files to extract, and which of them are the highest of their versions.

use std::path::PathBuf;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::device::Lbn;
use crate::ods2::{Damage, Error, FileId, Generation, Slot, VolumeSet};
use crate::progress::Progress;
use crate::recover::{Doubts, Selector, States, Unread};
use crate::vms::{DirectoryPath, FileName, FileSpec};

/// A file to extract. Its header is read again when its turn comes, which keeps a long plan small.
pub struct Planned {
    pub id: FileId,
    pub lbn: Lbn,
    pub generation: Generation,
    pub directory: Arc<DirectoryPath>,
    pub name: FileName,
    pub is_directory: bool,
    pub is_live: bool,
    pub is_highest: bool,
    pub blocks: u64,
    pub doubts: Vec<Damage>,
    /// Its place under the output folder, or why it has none.
    pub host: Result<PathBuf, String>,
    /// Whether the name that it should have had was taken.
    pub is_renamed: bool,
}

impl Planned {
    pub fn path(&self) -> String {
        format!("{}{}", self.directory, self.name)
    }

    pub fn read(&self, set: &VolumeSet) -> Result<Slot, Error> {
        Ok(set.member(self.id.rvn)?.slot_at(self.lbn, self.id.number, self.generation)?)
    }
}

pub fn choose(
    set: &VolumeSet,
    selector: &Selector,
    progress: &dyn Progress,
) -> Result<(Vec<Planned>, Unread), Error> {
    let names_reserved =
        selector.id.is_some() || selector.spec.as_ref().is_some_and(FileSpec::has_literal_name);
    let (mut files, mut ranks, mut doubts) = (Vec::new(), Vec::new(), Doubts::new(set));
    let (mut families, mut highest) = (FxHashMap::default(), Vec::new());
    let unread = selector.run(set, progress, |file| {
        let slot = file.slot;
        if !slot.is_primary() || !names_reserved && set.member(slot.id.rvn)?.is_reserved(slot.id) {
            return Ok(());
        }
        let family = *families.entry(file.family()).or_insert(highest.len());
        highest.resize(families.len(), (false, 0));
        highest[family] = file.rank().max(highest[family]);
        ranks.push((family, file.rank()));
        let attributes = slot.header.attributes();
        let is_directory =
            slot.header.is_directory() && slot.id.number != FileId::MASTER_DIRECTORY.number;
        files.push(Planned {
            id: slot.id,
            lbn: slot.lbn,
            generation: slot.generation,
            directory: file.directory,
            name: file.name,
            is_directory,
            is_live: slot.is_live(),
            is_highest: false,
            blocks: attributes.used_blocks().max(attributes.allocated_blocks()),
            doubts: if is_directory { Vec::new() } else { doubts.about(slot, progress)? },
            host: Ok(PathBuf::new()),
            is_renamed: false,
        });
        Ok::<(), Error>(())
    })?;
    // A higher version counts even if it was not asked for.
    Selector { states: States::Existing, ..Selector::default() }.run(set, progress, |file| {
        if let Some(&family) = families.get(&file.family()) {
            highest[family] = file.rank().max(highest[family]);
        }
        Ok::<(), Error>(())
    })?;
    files
        .iter_mut()
        .zip(ranks)
        .for_each(|(file, (family, rank))| file.is_highest = rank == highest[family]);
    Ok((files, unread))
}
