//! /STATISTICS: space, fragmentation and use by owner.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;
use serde::Serialize;

use crate::ods2::{Census, Error, FileId, HeaderState, Paths, StorageBitmap, VolumeSet};
use crate::progress::Progress;

#[derive(Debug, Default, Serialize)]
pub struct Statistics {
    pub total_blocks: u64,
    pub free_blocks: u64,
    pub free_extents: u64,
    pub largest_free_extent: u64,
    pub files: u64,
    pub directories: u64,
    pub extension_headers: u64,
    pub deleted_headers: u64,
    pub used_blocks: u64,
    pub allocated_blocks: u64,
    /// Files in more than one extent.
    pub fragmented_files: u64,
    pub most_extents: u64,
    pub most_fragmented: Option<String>,
    pub owners: Vec<OwnerUse>,
}

#[derive(Debug, Default, Serialize)]
pub struct OwnerUse {
    pub owner: String,
    pub files: u64,
    pub used_blocks: u64,
    pub allocated_blocks: u64,
}

impl Statistics {
    pub(super) fn of(
        set: &VolumeSet,
        census: &Census,
        progress: &dyn Progress,
    ) -> Result<Self, Error> {
        let mut all = Self::default();
        for volume in set.members() {
            let bitmap = StorageBitmap::of(volume)?;
            all.total_blocks += bitmap.volume_blocks();
            for run in bitmap.free(progress)?.0.into_iter().filter(|run| run.start < bitmap.end()) {
                let length = run.end.0.min(bitmap.volume_blocks()) - run.start.0;
                all.free_blocks += length;
                all.free_extents += 1;
                all.largest_free_extent = all.largest_free_extent.max(length);
            }
        }
        let mut extended: FxHashMap<FileId, (u64, u64)> = FxHashMap::default();
        for (_, header) in
            census.iter().filter(|(_, header)| header.is_valid() && !header.is_primary)
        {
            let (blocks, extents) = extended.entry(header.back_link).or_default();
            (*blocks, *extents) =
                (*blocks + u64::from(header.mapped), *extents + u64::from(header.extents));
            all.extension_headers += 1;
        }
        all.deleted_headers =
            census.iter().filter(|(_, header)| header.state == HeaderState::Deleted).count() as u64;
        let (mut owners, mut worst) = (BTreeMap::<_, OwnerUse>::new(), None);
        for (id, file) in census.iter().filter(|(_, file)| file.is_valid() && file.is_primary) {
            let (more_blocks, more_extents) = extended.get(&id).copied().unwrap_or_default();
            let (owner, extents) =
                (owners.entry(file.owner).or_default(), u64::from(file.extents) + more_extents);
            owner.files += 1;
            owner.used_blocks += u64::from(file.used);
            owner.allocated_blocks += u64::from(file.mapped) + more_blocks;
            all.directories += u64::from(file.is_directory);
            all.fragmented_files += u64::from(extents > 1);
            if extents > all.most_extents {
                (all.most_extents, worst) = (extents, Some(id));
            }
        }
        all.most_fragmented = worst
            .filter(|_| all.most_extents > 1)
            .and_then(|id| set.slot(id).ok())
            .map(|slot| Paths::new(set).full_name(&slot));
        for (owner, totals) in owners {
            all.files += totals.files;
            all.used_blocks += totals.used_blocks;
            all.allocated_blocks += totals.allocated_blocks;
            all.owners.push(OwnerUse { owner: owner.to_string(), ..totals });
        }
        Ok(all)
    }
}
