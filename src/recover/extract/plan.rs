//! Which files to extract, and under which of their names.

use std::ops::Range;

use fixedbitset::FixedBitSet;

use super::name_list::NameList;
use crate::catalog::{
    Coverage, Error, File, Key, Match, Name, Rank, Selector, Source, State, States, Versions,
};
use crate::ods2::{FileId, Generation};
use crate::progress::Progress;
use crate::vms::{FileSpec, folded};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Directory,
    LiveFile,
    /// Deleted, damaged, or of an earlier volume.
    OtherFile,
}

/// A file to extract. It is fetched again when its turn comes, which keeps a long plan small.
pub struct Planned {
    // Its key, in parts so that no room goes on padding.
    pub id: FileId,
    generation: Generation,
    place: u64,
    pub kind: Kind,
    /// Its size, or the most that fits.
    pub blocks: u16,
    /// The name that gets the data. Its other names within the selection follow that one.
    pub main_name: u32,
}

impl Planned {
    pub fn key(&self) -> Key {
        Key { id: self.id, generation: self.generation, place: self.place }
    }

    pub fn is_directory(&self) -> bool {
        self.kind == Kind::Directory
    }
}

#[derive(Default)]
pub struct Plan {
    pub files: Vec<Planned>,
    pub names: NameList,
    /// The names that have a higher version.
    outranked: FixedBitSet,
    /// Entries whose header is gone.
    pub missing: Vec<(FileId, Name)>,
    pub coverage: Coverage,
}

fn names_in<'a>(found: &Match<'a>) -> impl Iterator<Item = &'a Name> + use<'a> {
    std::iter::once(found.name).chain(found.others)
}

impl Plan {
    pub fn new(
        source: &dyn Source,
        selector: &Selector,
        progress: &dyn Progress,
    ) -> Result<Self, Error> {
        let names_reserved =
            selector.id.is_some() || selector.specs.iter().any(FileSpec::has_literal_name);
        // Rivals are versions that are not extracted, but count in deciding which is the highest.
        let (mut plan, mut rivals) = (Self::default(), NameList::default());
        plan.coverage = selector.run(source, progress, |found| {
            let file = found.file;
            if file.is_extension()
                || file.is_reserved && (!names_reserved || file.state == State::Missing)
            {
                return Ok::<(), Error>(());
            }
            let list = if file.state == State::Missing {
                if !file.is_directory {
                    plan.missing.push((file.id, found.name.clone()));
                }
                &mut rivals
            } else {
                plan.files.push(planned(file, plan.names.len()));
                &mut plan.names
            };
            for name in names_in(&found) {
                list.push(name, Rank::of(file, name));
            }
            Ok(())
        })?;
        let is_by_highest =
            selector.specs.iter().all(FileSpec::wants_highest) && selector.is_by_name_alone();
        let is_by_whole_names =
            selector.specs.iter().all(FileSpec::takes_every_version) && selector.is_by_name_alone();
        if !is_by_highest && !is_by_whole_names && !plan.files.is_empty() {
            add_other_versions(&mut rivals, &plan.names, source, selector, progress)?;
        }
        plan.outranked = outranked(&plan.names, &rivals);
        Ok(plan)
    }

    /// The names of the file with this index, the main one first.
    pub fn names_of(&self, file: usize) -> Range<u32> {
        let end = self.files.get(file + 1).map_or(self.names.len(), |next| next.main_name);
        self.files[file].main_name..end
    }

    pub fn is_highest(&self, name: u32) -> bool {
        !self.outranked.contains(name as usize)
    }
}

/// A higher version counts even if it was not asked for.
fn add_other_versions(
    rivals: &mut NameList,
    chosen: &NameList,
    source: &dyn Source,
    selector: &Selector,
    progress: &dyn Progress,
) -> Result<(), Error> {
    let specs = selector.specs.iter().map(|spec| spec.clone().with_every_version()).collect();
    let every_version = Selector { specs, states: States::Existing, ..Selector::default() };
    every_version.run(source, progress, |found| {
        for name in names_in(&found) {
            if chosen.has_directory(&name.directory) {
                rivals.push(name, Rank::of(found.file, name));
            }
        }
        Ok::<(), Error>(())
    })?;
    Ok(())
}

/// One version among those of a directory.
struct Contender<'a> {
    /// Its name and type, without regard to case.
    family: String,
    list: &'a NameList,
    number: u32,
}

/// Those of `names` that have a higher version, there or in `rivals`. It goes a family at a time,
/// as the versions of a whole disk would take more memory than the plan.
fn outranked(names: &NameList, rivals: &NameList) -> FixedBitSet {
    let mut outranked = FixedBitSet::with_capacity(names.len() as usize);
    let mut rivals_in = rivals.by_directory();
    for (directory, own) in names.by_directory() {
        let mut contenders = Vec::new();
        for (list, numbers) in
            [(names, own), (rivals, rivals_in.remove(directory).unwrap_or_default())]
        {
            contenders.extend(numbers.into_iter().map(|number| Contender {
                family: folded(list.file_name(number).base()),
                list,
                number,
            }));
        }
        contenders.sort_unstable_by(|this, that| this.family.cmp(&that.family));
        let families = contenders.chunk_by(|this, that| this.family == that.family);
        for family in families.filter(|family| family.len() > 1) {
            let mut versions = Versions::default();
            for &Contender { list, number, .. } in family {
                versions.add_ranked(&list.name(number), list.rank(number), true);
            }
            versions.sort();
            for &Contender { list, number, .. } in family {
                if std::ptr::eq(list, names)
                    && versions.above(&names.name(number), names.rank(number)) > 0
                {
                    outranked.insert(number as usize);
                }
            }
        }
    }
    outranked
}

fn planned(file: &File, main_name: u32) -> Planned {
    let is_master = file.is_reserved && file.id.number == FileId::MASTER_DIRECTORY.number;
    let blocks = file.attributes.used_blocks().max(file.attributes.allocated_blocks());
    let kind = if file.is_directory && !is_master {
        Kind::Directory
    } else if file.is_live() {
        Kind::LiveFile
    } else {
        Kind::OtherFile
    };
    let Key { id, generation, place } = file.key();
    Planned {
        id,
        generation,
        place,
        kind,
        blocks: blocks.try_into().unwrap_or(u16::MAX),
        main_name,
    }
}
