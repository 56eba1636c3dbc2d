//! Makes deleted headers live again, and finds each file a directory.

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::ods2::edit::{Editor, Precedence};
use crate::ods2::fields::fh2;
use crate::ods2::names::{Namer, Names};
use crate::ods2::{Characteristics, Error, FileId, HeaderState, Slot};
use crate::progress::{Position, Progress};
use crate::vms::folded;

/// A file or directory that has come back.
pub struct Revived {
    pub id: FileId,
    pub old_path: String,
    pub path: String,
}

struct Reviver<'a> {
    editor: &'a mut Editor,
    /// The files to enter in each directory; under None, those for [SYSLOST].
    entering: BTreeMap<Option<FileId>, Vec<FileId>>,
    /// Where the files of each old directory now go.
    homes: FxHashMap<FileId, Option<FileId>>,
    /// The subdirectories of each directory, by upper-case name.
    subdirectories: FxHashMap<FileId, FxHashMap<String, FileId>>,
}

/// Undoes what deletion did to a header.
fn restored(mut slot: Slot) -> Slot {
    let is_directory = slot.is_primary() && slot.header.is_directory();
    slot.header.put_fid(fh2::FID, slot.id.on(0));
    slot.header
        .set_characteristic(Characteristics::MARKED_FOR_DELETE | Characteristics::LOCKED, false);
    slot.header.set_characteristic(Characteristics::DIRECTORY, is_directory);
    // Its entries went with it, and the one that it now gets is counted when it is made.
    slot.header.put(fh2::LINKCOUNT, 0);
    slot.state = HeaderState::Valid;
    slot
}

pub fn revive(
    editor: &mut Editor,
    files: Vec<&Slot>,
    progress: &dyn Progress,
) -> Result<Vec<Revived>, Error> {
    let before = editor.set().clone();
    let names = Names::read(&before, progress)?;
    let mut namer = Namer::new(&before, &names);
    let mut old_names: FxHashMap<_, _> =
        files.iter().map(|slot| (slot.id, namer.name_of(slot).to_string())).collect();
    let (directories, files): (Vec<&Slot>, Vec<&Slot>) =
        files.into_iter().partition(|slot| slot.header.is_directory());
    let mut reviver = Reviver {
        editor,
        entering: BTreeMap::new(),
        homes: FxHashMap::default(),
        subdirectories: FxHashMap::default(),
    };
    // Every file takes its blocks back before any directory is given new ones.
    for (done, slot) in (0..).zip(&files) {
        progress.step(Position::File(slot.id.number), done, files.len() as u64)?;
        for header in before.chain(slot).headers {
            reviver.install(restored(header))?;
        }
    }
    for slot in files {
        let home = reviver.home_for(slot, slot.back_link())?;
        reviver.entering.entry(home).or_default().push(slot.id);
    }
    for slot in directories {
        reviver.home_for(slot, slot.id)?;
    }
    let mut revived: Vec<_> = reviver.entering.values().flatten().copied().collect();
    reviver.enter_all(progress)?;
    revived.sort_unstable_by_key(|id| (id.rvn, id.number));
    let names = Names::read(editor.set(), progress)?;
    let mut namer = Namer::new(editor.set(), &names);
    let describe = |id| {
        let path = namer.name_of(&editor.set().slot(id)?).to_string();
        Ok(Revived { id, old_path: old_names.remove(&id).unwrap_or_else(|| path.clone()), path })
    };
    revived.into_iter().map(describe).collect()
}

impl Reviver<'_> {
    fn install(&mut self, slot: Slot) -> Result<(), Error> {
        self.editor.install(&slot)?;
        self.editor.extend_index_to(slot.id)
    }

    /// The live directory that stands for `directory`, to which `from` refers. Deleted ones on
    /// the way up are revived.
    fn home_for(&mut self, from: &Slot, mut directory: FileId) -> Result<Option<FileId>, Error> {
        let (mut deleted, mut seen) = (Vec::new(), FxHashSet::default());
        let mut home = loop {
            if let Some(&known) = self.homes.get(&directory) {
                break known;
            }
            let found = self.editor.set().follow_to_directory(from, directory);
            let found = found.filter(|slot| slot.header.is_directory() && seen.insert(slot.id));
            if let Some(slot) = &found
                && slot.state == HeaderState::Deleted
            {
                directory = slot.back_link();
                deleted.push(slot.clone());
                continue;
            }
            let home = found.filter(Slot::is_live).map(|slot| slot.id);
            self.homes.insert(directory, home);
            break home;
        };
        for slot in deleted.into_iter().rev() {
            let id = slot.id;
            home = Some(self.revive_directory(slot, home)?);
            self.homes.insert(id, home);
        }
        Ok(home)
    }

    /// If `parent` has since got a new directory of the same name, that one serves instead.
    fn revive_directory(&mut self, slot: Slot, parent: Option<FileId>) -> Result<FileId, Error> {
        let id = slot.id;
        if let Some(parent) = parent {
            let name = folded(slot.header.name().as_str());
            let successor = *self.subdirectories_of(parent)?.entry(name).or_insert(id);
            if successor != id {
                return Ok(successor);
            }
        }
        let chain = self
            .editor
            .set()
            .chain(&slot)
            .headers
            .into_iter()
            .map(|header| (restored(header), Vec::new()));
        self.editor.write_chain(chain.collect())?;
        self.editor.extend_index_to(id)?;
        self.editor.write_directory(id, Vec::new())?;
        self.entering.entry(parent).or_default().push(id);
        Ok(id)
    }

    fn subdirectories_of(
        &mut self,
        parent: FileId,
    ) -> Result<&mut FxHashMap<String, FileId>, Error> {
        let set = self.editor.set();
        let slot = set.slot(parent)?;
        Ok(self.subdirectories.entry(parent).or_insert_with(|| {
            let entries = set
                .directory(&slot)
                .entries
                .into_iter()
                .filter(|entry| entry.name.names_a_directory());
            let named =
                entries.map(|entry| (folded(entry.name.as_str()), entry.id.seen_from(parent.rvn)));
            named
                .filter(|&(_, id)| {
                    set.follow_to_directory(&slot, id).is_some_and(|found| found.is_live())
                })
                .collect()
        }))
    }

    fn enter_all(mut self, progress: &dyn Progress) -> Result<(), Error> {
        let mut homeless = self.entering.remove(&None).unwrap_or_default();
        let total = self.entering.len() as u64;
        for (done, (directory, files)) in (0..).zip(self.entering) {
            let Some(directory) = directory else { continue };
            progress.step(Position::File(directory.number), done, total)?;
            match self.editor.enter(directory, &files, Precedence::BelowExisting) {
                Err(Error::DamagedDirectory(_)) => homeless.extend(files),
                entered => drop(entered?),
            }
        }
        if !homeless.is_empty() {
            let lost = self.editor.lost_files_directory()?;
            self.editor.enter(lost, &homeless, Precedence::BelowExisting)?;
        }
        Ok(())
    }
}
