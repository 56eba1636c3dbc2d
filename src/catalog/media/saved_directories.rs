//! The names that a set has only in the directory files that it saved.
//!
//! /IMAGE saves every file of a disk once, under the first name that it meets. So any other entry
//! is an alias, or names a file that was in a part of the set that is lost.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::catalog::{DirectoryAlias, Name};
use crate::device::{BlockDevice, Lbn};
use crate::ods2::{DirectoryEntry, FileId, parse_directory_block};
use crate::saveset::{SaveSet, SavedFile};
use crate::vms::DirectoryPath;

#[derive(Default)]
pub struct Entries {
    /// By the index of the file.
    pub aliases: FxHashMap<usize, Vec<Name>>,
    pub directory_aliases: Vec<DirectoryAlias>,
    pub missing: Vec<(FileId, Name)>,
}

fn entries_of(set: &SaveSet, directory: &SavedFile) -> Vec<DirectoryEntry> {
    let (contents, mut entries) = (set.contents(directory), Vec::new());
    let end = contents.blocks().min(directory.record.attributes.used_blocks());
    for lbn in contents.sound_blocks().take_while(|&lbn| lbn < Lbn(end)) {
        if let Ok(block) = contents.read_block(lbn) {
            // The entries before a malformed record are still good.
            let _ = parse_directory_block(&block, &mut entries);
        }
    }
    entries
}

/// `directories` has the directory of each file.
pub fn read(set: &SaveSet, directories: &[Arc<DirectoryPath>]) -> Entries {
    let (files, mut found) = (set.files(), Entries::default());
    let name_of =
        |index: usize| Name::new(Arc::clone(&directories[index]), files[index].name.clone());
    for (index, file) in files.iter().enumerate() {
        if let Some(holder) = file.data_of {
            found.aliases.entry(holder).or_default().push(name_of(index));
        }
    }
    if set.image_of().is_empty() {
        return found;
    }
    let is_incremental = set.summary().is_some_and(|summary| summary.has_qualifier("SI", ""));
    let names_losses = !is_incremental && set.findings.iter().any(|finding| finding.is_loss());
    // Outside a volume set, a file has RVN 1 in its record and 0 in its directory.
    let key = |id: FileId, holder: FileId| id.seen_from(holder.rvn);
    let holders = files.iter().enumerate().filter(|(_, file)| file.data_of.is_none());
    let by_id: FxHashMap<_, _> =
        holders.rev().map(|(index, file)| (file.record.id, index)).collect();
    let saved: FxHashSet<_> =
        directories.iter().map(Arc::as_ref).zip(files.iter().map(|file| &file.name)).collect();
    let inside = |index: usize| {
        let is_master = files[index].record.is_reserved();
        let parent = &directories[index];
        if is_master {
            Arc::clone(parent)
        } else {
            Arc::new(parent.child(files[index].name.stem()))
        }
    };
    for (index, directory) in files.iter().enumerate().filter(|(_, file)| file.is_directory()) {
        let path = inside(index);
        for entry in entries_of(set, directory) {
            if saved.contains(&(&*path, &entry.name)) {
                continue;
            }
            let (id, name) =
                (key(entry.id, directory.record.id), Name::new(Arc::clone(&path), entry.name));
            match by_id.get(&id) {
                Some(&target) if files[target].is_directory() => {
                    found.directory_aliases.push(DirectoryAlias { name, target: inside(target) });
                }
                Some(&target) => found.aliases.entry(target).or_default().push(name),
                None if names_losses && !id.looks_reserved() => found.missing.push((id, name)),
                None => {}
            }
        }
    }
    found
}
