//! The one file selector, behind DIRECTORY, EXTRACT, UNDELETE and every other command that names files.

use std::collections::BTreeSet;
use std::ops::{Range, RangeInclusive};
use std::sync::Arc;

use rangemap::RangeSet;
use rustc_hash::FxHashMap;

use crate::device::Lbn;
use crate::ods2::{
    Date, Error, FileId, Generation, HeaderState, Paths, Pointer, Slot, Span, VolumeSet,
};
use crate::progress::{Cancelled, Progress};
use crate::rms::RightsList;
use crate::vms::{DirectoryPath, FileName, FileSpec, Uic, VmsTime, fold};

/// The RVN and file numbers of header slots that could not be read.
pub type Unread = Vec<(u8, Range<u32>)>;

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum States {
    #[default]
    All,
    Valid,
    Deleted,
    /// Files that nobody deleted: valid headers, and damaged ones that can still be read.
    Existing,
}

/// A file must pass every test that is set.
#[derive(Debug, Clone, Default)]
pub struct Selector {
    pub spec: Option<FileSpec>,
    /// A sequence number of 0 matches any.
    pub id: Option<FileId>,
    pub states: States,
    /// Files that map a block of these, for each RVN.
    pub blocks: Vec<FxHashMap<u8, RangeSet<Lbn>>>,
    pub placement: bool,
    /// Whether one file is all that is wanted.
    pub first_only: bool,
    pub back_link: Option<FileId>,
    pub owner: Option<Uic>,
    pub used_blocks: Option<RangeInclusive<u64>>,
    pub dated: Option<(Date, Range<VmsTime>)>,
}

pub struct Match<'a> {
    pub slot: &'a Slot,
    pub directory: Arc<DirectoryPath>,
    pub name: FileName,
}

impl Match<'_> {
    pub fn path(&self) -> String {
        format!("{}{}", self.directory, self.name)
    }

    /// What the versions of one file have in common.
    pub fn family(&self) -> (Arc<DirectoryPath>, String) {
        (Arc::clone(&self.directory), self.name.base().chars().map(fold).collect())
    }

    /// The order of the versions of one file: any live one outranks the others.
    pub fn rank(&self) -> (bool, u16) {
        (
            self.slot.state != HeaderState::Deleted && self.slot.generation == Generation::Current,
            self.name.version().unwrap_or(0),
        )
    }
}

fn is_same(wanted: FileId, found: FileId) -> bool {
    wanted.number == found.number
        && [0, found.sequence].contains(&wanted.sequence)
        && wanted.seen_from(found.rvn).rvn == found.rvn
}

impl Selector {
    /// The files that a specification names, for a command that is going to read them.
    pub fn existing(spec: FileSpec) -> Self {
        Self { spec: Some(spec), states: States::Existing, ..Self::default() }
    }

    /// Whether it tests nothing but the name, so that a directory entry alone can be judged.
    pub fn is_by_name(&self) -> bool {
        let by_header = self.id.is_some()
            || self.back_link.is_some()
            || self.owner.is_some()
            || self.used_blocks.is_some()
            || self.dated.is_some();
        !by_header && !self.is_by_map() && self.states != States::Deleted
    }

    fn is_by_map(&self) -> bool {
        self.placement || !self.blocks.is_empty()
    }

    /// Calls `visit` for each file, in file number order.
    pub fn run<E: From<Error> + From<Cancelled>>(
        &self,
        set: &VolumeSet,
        progress: &dyn Progress,
        mut visit: impl FnMut(Match<'_>) -> Result<(), E>,
    ) -> Result<Unread, E> {
        if !self.spec.as_ref().is_some_and(FileSpec::wants_highest) {
            return self.run_on_all_versions(set, progress, visit);
        }
        let mut highest = FxHashMap::default();
        self.run_on_all_versions(set, progress, |file| {
            let rank = highest.entry(file.family()).or_default();
            *rank = file.rank().max(*rank);
            Ok::<(), E>(())
        })?;
        self.run_on_all_versions(set, progress, |file| {
            if highest.get(&file.family()) == Some(&file.rank()) { visit(file) } else { Ok(()) }
        })
    }

    /// The header and the path of each file.
    pub fn collect(
        &self,
        set: &VolumeSet,
        progress: &dyn Progress,
    ) -> Result<(Vec<(Slot, String)>, Unread), Error> {
        let mut files = Vec::new();
        let unread = self.run(set, progress, |file| {
            files.push((file.slot.clone(), file.path()));
            Ok::<(), Error>(())
        })?;
        Ok((files, unread))
    }

    fn run_on_all_versions<E: From<Error> + From<Cancelled>>(
        &self,
        set: &VolumeSet,
        progress: &dyn Progress,
        mut visit: impl FnMut(Match<'_>) -> Result<(), E>,
    ) -> Result<Unread, E> {
        if !set.members().iter().any(|volume| volume.is_mapped()) {
            return Err(Error::NotMapped.into());
        }
        let mut paths = Paths::new(set);
        let mut offer = |slot: &Slot| self.test(slot, &mut paths).map_or(Ok(()), &mut visit);
        if let Some(id) = self.id {
            let slots = set.member(id.rvn)?.slots_numbered(id.number)?;
            let maps = |slot: &Slot| {
                !self.is_by_map() || set.chain(slot).headers.iter().any(|slot| self.maps(slot))
            };
            slots
                .iter()
                .filter(|slot| slot.state != HeaderState::Unused && maps(slot))
                .try_for_each(offer)?;
            return Ok(Unread::new());
        }
        if !self.is_by_map() {
            return set.for_each_slot(progress, |slot| {
                if slot.is_primary() { offer(slot) } else { Ok(()) }
            });
        }
        let (places, unread) = self.mapping_files(set, progress)?;
        places.into_iter().try_for_each(|(rvn, number, generation, lbn)| {
            offer(&set.member(rvn)?.slot_at(lbn, number, generation).map_err(Error::from)?)
        })?;
        Ok(unread)
    }

    /// Where the primary headers lie of the files any of whose headers passes the map tests.
    fn mapping_files(
        &self,
        set: &VolumeSet,
        progress: &dyn Progress,
    ) -> Result<(BTreeSet<HeaderKey>, Unread), Cancelled> {
        let (mut places, mut paths, mut is_enough) = (BTreeSet::new(), Paths::new(set), false);
        let scanned = set.for_each_slot(progress, |slot| {
            if self.maps(slot) {
                let file = set.primary_of(slot.clone());
                if self.test(&file, &mut paths).is_some() {
                    places.insert((file.id.rvn, file.id.number, file.generation, file.lbn));
                    is_enough = self.first_only;
                }
            }
            if is_enough { Err(Cancelled) } else { Ok(()) }
        });
        Ok((places, if is_enough { Unread::new() } else { scanned? }))
    }

    fn maps(&self, slot: &Slot) -> bool {
        let touches = |blocks: &FxHashMap<u8, RangeSet<Lbn>>| {
            blocks.get(&slot.id.rvn).is_some_and(|blocks| {
                slot.header
                    .extents()
                    .any(|extent| !extent.is_hole() && blocks.overlaps(&extent.blocks()))
            })
        };
        let is_placed =
            || slot.header.pointers().any(|pointer| matches!(pointer, Pointer::Placement(_)));
        slot.state.is_header()
            && self.blocks.iter().all(touches)
            && (!self.placement || is_placed())
    }

    /// The cheap tests come first, and the path last.
    fn test<'a>(&self, slot: &'a Slot, paths: &mut Paths<'_>) -> Option<Match<'a>> {
        let header = &slot.header;
        let passes = match self.states {
            States::All => true,
            States::Valid => slot.state == HeaderState::Valid,
            States::Deleted => slot.state == HeaderState::Deleted,
            States::Existing => matches!(slot.state, HeaderState::Valid | HeaderState::Damaged),
        } && self.id.is_none_or(|id| is_same(id, slot.id))
            && self.back_link.is_none_or(|directory| is_same(directory, slot.back_link()))
            && self.owner.is_none_or(|owner| owner.matches(header.owner()))
            && self
                .used_blocks
                .as_ref()
                .is_none_or(|size| size.contains(&header.attributes().used_blocks()))
            && self
                .dated
                .as_ref()
                .is_none_or(|(date, period)| period.contains(&header.date(*date)));
        if !passes {
            return None;
        }
        let (name, directory) = if slot.is_primary() {
            let name = Some(header.name())
                .filter(|name| self.spec.as_ref().is_none_or(|spec| spec.matches_name(name)))?;
            (name, paths.directory_of(slot))
        } else {
            let (directory, name) = paths.locate(slot);
            (
                Some(name)
                    .filter(|name| self.spec.as_ref().is_none_or(|spec| spec.matches_name(name)))?,
                directory,
            )
        };
        self.spec.as_ref().is_none_or(|spec| spec.matches_directory(&directory)).then_some(Match {
            slot,
            directory,
            name,
        })
    }
}

/// The RVN, file number, generation and LBN of a header, which sort as a listing does.
type HeaderKey = (u8, u32, Generation, Lbn);

/// The names in the volume's most recently changed RIGHTSLIST.DAT; none if it has no such file.
pub fn rights_list(set: &VolumeSet, progress: &dyn Progress) -> Result<RightsList, Error> {
    let selector = Selector {
        spec: "RIGHTSLIST.DAT".parse().ok(),
        states: States::Valid,
        ..Selector::default()
    };
    let files = selector.collect(set, progress)?.0.into_iter().map(|(slot, _)| slot);
    let newest = files.max_by_key(|slot| {
        (slot.is_live(), slot.header.date(Date::Revised), slot.header.name().version())
    });
    Ok(newest.map_or_else(RightsList::default, |slot| {
        RightsList::read(set.open(&slot, Span::Contents), &slot.header.attributes()).0
    }))
}
