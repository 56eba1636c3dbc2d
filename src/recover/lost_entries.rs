//! Directory entries whose header is gone: the only trace that such a file leaves.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use crate::ods2::{FileId, Generation, HeaderState, Paths, VolumeSet};
use crate::progress::{Cancelled, Position, Progress};
use crate::vms::{DirectoryPath, FileName, FileSpec};

#[derive(Debug, Clone)]
pub struct LostEntry {
    pub id: FileId,
    pub name: FileName,
    pub directory: Arc<DirectoryPath>,
    pub directory_id: FileId,
    pub generation: Generation,
}

impl LostEntry {
    pub fn is_named_by(&self, spec: Option<&FileSpec>) -> bool {
        spec.is_none_or(|spec| {
            spec.matches_name(&self.name) && spec.matches_directory(&self.directory)
        })
    }

    pub fn path(&self) -> String {
        format!("{}{}", self.directory, self.name)
    }
}

/// Reads every directory that has a valid header.
pub fn lost_entries(set: &VolumeSet, progress: &dyn Progress) -> Result<Vec<LostEntry>, Cancelled> {
    let (mut present, mut directories) = (Vec::new(), Vec::new());
    for volume in set.members() {
        if let Some(found) = volume.found() {
            // A sweep has seen every header already.
            present.extend(found.all().iter().map(|found| FileId {
                number: found.number,
                sequence: found.sequence,
                rvn: volume.rvn(),
            }));
            directories.extend(
                found
                    .all()
                    .iter()
                    .filter(|found| found.is_directory)
                    .filter_map(|found| found.read(volume).ok()),
            );
            continue;
        }
        volume.for_each_slot(progress, |slot| {
            present.extend(slot.state.is_header().then_some(slot.id));
            directories.extend(slot.header.is_directory().then(|| slot.clone()));
            Ok::<(), Cancelled>(())
        })?;
    }
    directories.retain(|slot| slot.state == HeaderState::Valid && slot.is_primary());
    present.sort_unstable();
    // A block that two generations claim holds the entries of the later one.
    directories.sort_by_key(|slot| slot.generation);
    let (mut paths, mut seen, mut lost) = (Paths::new(set), FxHashSet::default(), Vec::new());
    for (done, slot) in (0..).zip(&directories) {
        progress.step(Position::File(slot.id.number), done, directories.len() as u64)?;
        for entry in set.directory_once(slot, &mut seen).entries {
            let id = entry.id.seen_from(slot.id.rvn);
            if present.binary_search(&id).is_err() {
                let directory = paths.path_of(slot.id, slot);
                lost.push(LostEntry {
                    id,
                    name: entry.name,
                    directory,
                    directory_id: slot.id,
                    generation: slot.generation,
                });
            }
        }
    }
    Ok(lost)
}
