use std::collections::BTreeSet;
use std::sync::{Arc, OnceLock};

use super::doubts::{self, Suspicion};
use super::owners::Owners;
use crate::catalog::{
    Contents, DirectoryAlias, Doubt, Error, File, Key, Listed, Lister, MapTest, Name, Renderer,
    Source, State, Unread, Visitor,
};
use crate::device::{BLOCK_SIZE, BlockDevice, Lbn};
use crate::ods2::names::{LostEntry, Namer, Names};
use crate::ods2::{
    self, Chain, Damage, Date, Extent, FileId, FileReader, Generation, HeaderState, Paths, Pointer,
    Slot, SlotOrLine, Span, Vbn, Volume, VolumeSet,
};
use crate::progress::{Cancelled, Progress, Unwatched};
use crate::rms::RecordAttributes;
use crate::vms::DirectoryPath;

/// An index of up to this many slots takes about a millisecond to survey, so that is always done.
const SMALL_INDEX: u32 = 4096;

/// What it learns of the volumes it keeps, so a new one is needed after a write.
pub struct VolumeSource {
    set: VolumeSet,
    names: OnceLock<Names>,
    owners: OnceLock<Owners>,
    suspicions: OnceLock<Vec<Suspicion>>,
}

fn maps(test: &MapTest, slot: &Slot) -> bool {
    let touches = |blocks: &rangemap::RangeSet<Lbn>| {
        slot.header.extents().any(|extent| !extent.is_hole() && blocks.overlaps(&extent.blocks()))
    };
    let is_placed =
        || slot.header.pointers().any(|pointer| matches!(pointer, Pointer::Placement(_)));
    slot.state.is_header()
        && test.blocks.iter().all(|by_volume| by_volume.get(&slot.id.rvn).is_some_and(touches))
        && (!test.placement || is_placed())
}

impl VolumeSource {
    pub fn new(set: VolumeSet) -> Self {
        Self { set, names: OnceLock::new(), owners: OnceLock::new(), suspicions: OnceLock::new() }
    }

    pub fn set(&self) -> &VolumeSet {
        &self.set
    }

    fn names(&self, progress: &dyn Progress) -> Result<&Names, Cancelled> {
        if let Some(names) = self.names.get() {
            return Ok(names);
        }
        let names = Names::read(&self.set, progress)?;
        Ok(self.names.get_or_init(|| names))
    }

    fn owners(&self, progress: &dyn Progress) -> Result<&Owners, Cancelled> {
        if let Some(owners) = self.owners.get() {
            return Ok(owners);
        }
        let owners = Owners::of(&self.set, progress)?;
        Ok(self.owners.get_or_init(|| owners))
    }

    /// For naming many headers. The first call reads every directory.
    pub fn namer(&self, progress: &dyn Progress) -> Result<Namer<'_>, Cancelled> {
        Ok(Namer::new(&self.set, self.names(progress)?))
    }

    /// The primary name of the file that `slot` is any header of. Where the directories bear its
    /// headers out, only those on its path are read.
    pub fn name_of(&self, slot: &Slot, progress: &dyn Progress) -> Result<Name, Cancelled> {
        if self.names.get().is_none() {
            let primary = self.set.primary_of(slot.clone());
            let own =
                Name::new(Paths::new(&self.set).directory_of(&primary), primary.header.name());
            let entered = self.look_up(own.directory.names(), own.file.base()).unwrap_or_default();
            if entered.iter().any(|file| file.id == primary.id && file.name == own) {
                return Ok(own);
            }
        }
        Ok(self.namer(progress)?.name_of(slot))
    }

    /// The file that a header describes, wherever the header came from.
    pub fn file_of(&self, slot: &Slot, name: Name) -> File {
        let header = &slot.header;
        File {
            name,
            aliases: Vec::new(),
            id: slot.id,
            state: slot.state.into(),
            generation: slot.generation,
            header_lbn: slot.lbn,
            is_directory: header.is_directory(),
            is_reserved: self
                .set
                .member(slot.id.rvn)
                .is_ok_and(|volume| volume.is_reserved(slot.id)),
            attributes: header.attributes(),
            owner: header.owner(),
            protection: header.protection(),
            characteristics: header.characteristics(),
            revision: header.revision(),
            dates: [
                header.date(Date::Created),
                header.date(Date::Revised),
                header.date(Date::Expires),
                header.date(Date::BackedUp),
            ],
            back_link: slot.back_link(),
            place: slot.lbn.0,
            header: Some(slot.clone()),
            is_remnant: false,
        }
    }

    /// Whether `slot` is an extension header that a scan found, and no primary goes with it.
    fn is_orphan(&self, slot: &Slot) -> bool {
        !slot.is_primary()
            && slot.is_live()
            && self.set.member(slot.id.rvn).is_ok_and(|volume| volume.found().is_some())
            && self.set.member(slot.back_link().rvn).is_ok()
            && !self.set.primary_of(slot.clone()).is_primary()
    }

    /// The part of a file that the orphan `slot` and the headers after it map.
    fn remnant(&self, slot: &Slot, namer: &mut Namer<'_>) -> File {
        let name = namer.entered_as(slot.back_link()).unwrap_or_else(|| namer.names_of(slot).0);
        let blocks = self.set.blocks_of(&self.set.chain(slot)).blocks();
        // Its records start anywhere, and its copy of the attributes is stale.
        let mut attributes = RecordAttributes::default();
        attributes.set_sizes(blocks as u32, blocks * BLOCK_SIZE as u64);
        File { is_remnant: true, attributes, ..self.file_of(slot, name) }
    }

    /// The certain, or else the guessed, mends that a scan made to the headers of `chain`.
    fn mends(&self, chain: &Chain, is_certain: bool) -> Vec<String> {
        let described = |slot: &Slot| {
            let mend = self.set.member(slot.id.rvn).ok()?.found()?.mends.get(&slot.lbn)?;
            (mend.is_certain == is_certain).then(|| mend.describe(&slot.header))
        };
        chain.headers.iter().filter_map(described).collect()
    }

    fn named_file(&self, slot: &Slot, namer: &mut Namer<'_>) -> File {
        if self.is_orphan(slot) {
            return self.remnant(slot, namer);
        }
        let (name, aliases) = if slot.is_primary() {
            namer.names_of(slot)
        } else {
            namer.names_of(&self.set.primary_of(slot.clone()))
        };
        let mut file = self.file_of(slot, name);
        file.aliases = aliases;
        file
    }

    /// The file without its aliases, unless the directories have been read anyway.
    fn sparingly_named(&self, slot: &Slot, progress: &dyn Progress) -> Result<File, Cancelled> {
        match self.names.get() {
            Some(names) => Ok(self.named_file(slot, &mut Namer::new(&self.set, names))),
            None => Ok(self.file_of(slot, self.name_of(slot, progress)?)),
        }
    }

    fn missing_file(entry: LostEntry) -> File {
        File {
            generation: entry.generation,
            is_directory: entry.name.file.names_a_directory(),
            is_reserved: entry.id.looks_reserved(),
            back_link: entry.directory,
            ..File::new(entry.name, entry.id, State::Missing)
        }
    }

    /// The doubts that have nothing to do with other files.
    fn own_doubts(&self, chain: &Chain, reader: &FileReader, span: Span) -> Vec<Doubt> {
        let suspicions = self.suspicions.get_or_init(|| doubts::suspicions(&self.set));
        let blocks = reader.length().div_ceil(BLOCK_SIZE as u64);
        [
            doubts::of_headers(&self.set, chain, reader.blocks(), span),
            doubts::of_medium(suspicions, chain, reader.blocks(), blocks),
            self.mends(chain, false).into_iter().map(Doubt::Mended).collect(),
        ]
        .concat()
    }

    /// What speaks against the data of a file, without reading it and whoever owns its blocks.
    pub fn doubts_of_data(&self, file: &File) -> Vec<Doubt> {
        let Some(slot) = &file.header else { return Vec::new() };
        let chain = self.set.chain(slot);
        let mut reader = self.set.open_chain(&chain, Span::Contents);
        reader.note_known_gaps();
        let known = self.own_doubts(&chain, &reader, Span::Contents);
        Contents::new(reader, known).doubts()
    }

    fn check_mapped(&self) -> Result<(), Error> {
        if self.set.members().iter().any(Volume::is_mapped) {
            Ok(())
        } else {
            Err(ods2::Error::NotMapped.into())
        }
    }

    fn is_small(&self) -> bool {
        self.set
            .members()
            .iter()
            .all(|volume| volume.index().is_none_or(|index| index.slots_in_use() <= SMALL_INDEX))
            && !self.is_physical()
    }
}

impl Source for VolumeSource {
    fn visit(&self, progress: &dyn Progress, visit: Visitor<'_>) -> Result<Unread, Error> {
        self.list(progress, None, &mut |listed| match listed {
            Listed::File(file) => visit(file),
            Listed::Lines { .. } => Ok(()),
        })
    }

    fn list(
        &self,
        progress: &dyn Progress,
        render: Option<Renderer<'_>>,
        list: Lister<'_>,
    ) -> Result<Unread, Error> {
        self.check_mapped()?;
        let mut namer = self.namer(progress)?;
        let mut orphans = Vec::new();
        let names = self.names(progress)?;
        let render_if_ordinary = |slot: &Slot, text: &mut String| {
            if let Some(render) = render
                && slot.is_live()
                && slot.is_primary()
                && let Some(name) = names.sole_name(slot)
            {
                render(slot.id, slot.lbn, &name, text);
            }
        };
        let headers = self.set.for_each_slot_or_line(progress, render_if_ordinary, |item| {
            let slot = match item {
                SlotOrLine::Slot(slot) => slot,
                SlotOrLine::Lines(ids, text) => {
                    for &id in ids {
                        namer.meet(id, Generation::Current);
                    }
                    return list(Listed::Lines { count: ids.len(), text });
                }
            };
            // An entry that leads to an extension header has lost its file all the same.
            if slot.state.is_header() && slot.is_primary() {
                namer.meet(slot.id, slot.generation);
            }
            if slot.is_primary() {
                list(Listed::File(&self.named_file(slot, &mut namer)))?;
            } else if self.is_orphan(slot) {
                orphans.push(slot.clone());
            }
            Ok(())
        })?;
        let linked: BTreeSet<_> = orphans.iter().filter_map(Slot::extension).collect();
        for first in orphans.iter().filter(|slot| !linked.contains(&slot.id)) {
            list(Listed::File(&self.remnant(first, &mut namer)))?;
        }
        for entry in namer.lost_entries() {
            list(Listed::File(&Self::missing_file(entry)))?;
        }
        Ok(Unread { headers, losses: Vec::new() })
    }

    fn file(&self, key: Key, progress: &dyn Progress) -> Result<File, Error> {
        let slot =
            self.set.member(key.id.rvn)?.slot_at(Lbn(key.place), key.id.number, key.generation);
        Ok(self.named_file(&slot.map_err(ods2::Error::from)?, &mut self.namer(progress)?))
    }

    fn open(&self, file: &File, span: Span, progress: &dyn Progress) -> Result<Contents, Error> {
        let slot = file.header.as_ref().ok_or(ods2::Error::NoSuchSlot(file.id.number))?;
        let chain = self.set.chain(slot);
        let span = if file.is_remnant { Span::Allocated } else { span };
        let reader = self.set.open_chain(&chain, span);
        let blocks = reader.blocks();
        let name = |other: &Slot| {
            self.name_of(other, &Unwatched)
                .map_or_else(|_| other.id.to_string(), |name| name.to_string())
        };
        let mut known = Vec::new();
        if !slot.is_live() {
            known.extend(
                self.owners(progress)?
                    .reused(&self.set, slot, blocks, &name)
                    .into_iter()
                    .map(Doubt::from),
            );
        } else if self.owners.get().is_some() || self.is_small() {
            known = self.owners(progress)?.shared(&self.set, slot, blocks, &name);
        }
        known.extend(self.own_doubts(&chain, &reader, span));
        if file.is_remnant {
            known.retain(|doubt| !matches!(doubt, Doubt::Damage(Damage::NotPrimary(_))));
            known.push(Doubt::OnlyPart(slot.back_link()));
        }
        let mut contents = Contents::new(reader, known);
        for mend in self.mends(&chain, true) {
            contents.add_remark(mend);
        }
        Ok(contents)
    }

    fn trusts_map(&self, file: &File) -> bool {
        file.header.as_ref().is_none_or(|slot| {
            let chain = self.set.chain(slot);
            self.mends(&chain, false).is_empty() && chain.headers.iter().all(Slot::is_live)
        })
    }

    fn capacity(&self) -> u64 {
        self.set.members().iter().map(|volume| volume.device().blocks() * BLOCK_SIZE as u64).sum()
    }

    fn is_physical(&self) -> bool {
        self.set.members().iter().any(|volume| volume.device().is_physical())
    }

    fn directory_aliases(&self, progress: &dyn Progress) -> Result<Vec<DirectoryAlias>, Error> {
        let aliases = self.names(progress)?.directory_aliases().map(|(parent, name, target)| {
            DirectoryAlias {
                name: Name::new(Arc::clone(&parent.path), name.clone()),
                target: Arc::clone(&target.path),
            }
        });
        Ok(aliases.collect())
    }

    fn look_up(&self, levels: &[String], base: &str) -> Option<Vec<File>> {
        // A scan may have found several headers for one file number.
        self.set.root().index()?;
        let (directory, spelled) = self.set.look_up_directory(levels)?;
        let path = Arc::new(DirectoryPath::new(spelled));
        let files = self.set.look_up(&directory, base)?.into_iter().map(|entry| {
            let slot = self.set.entered_file(&directory, &entry)?;
            Some(self.file_of(&slot, Name::new(Arc::clone(&path), entry.name)))
        });
        files.collect()
    }

    fn visit_numbered(
        &self,
        id: FileId,
        progress: &dyn Progress,
        visit: Visitor<'_>,
    ) -> Result<Unread, Error> {
        let slots = self.set.member(id.rvn)?.slots_numbered(id.number)?;
        let mut namer = self.namer(progress)?;
        for slot in slots.iter().filter(|slot| slot.state != HeaderState::Unused) {
            visit(&self.named_file(slot, &mut namer))?;
        }
        Ok(Unread::default())
    }

    fn visit_mapping(
        &self,
        test: &MapTest,
        progress: &dyn Progress,
        visit: Visitor<'_>,
    ) -> Result<Unread, Error> {
        /// Up to this many files are named by reading only the directories on their paths.
        const FEW: usize = 16;
        self.check_mapped()?;
        let mut found = BTreeSet::new();
        let headers = self.set.for_each_slot(progress, |slot| {
            if maps(test, slot) {
                let file = self.set.primary_of(slot.clone());
                if test.first_only {
                    return visit(&self.sparingly_named(&file, progress)?);
                }
                found.insert((file.id.rvn, file.id.number, file.generation, file.lbn));
            }
            Ok::<(), Cancelled>(())
        })?;
        if found.len() > FEW {
            self.names(progress)?;
        }
        for (rvn, number, generation, lbn) in found {
            let slot = self
                .set
                .member(rvn)?
                .slot_at(lbn, number, generation)
                .map_err(ods2::Error::from)?;
            visit(&self.sparingly_named(&slot, progress)?)?;
        }
        Ok(Unread { headers, losses: Vec::new() })
    }

    fn survey(&self, progress: &dyn Progress) -> Result<(), Error> {
        self.names(progress)?;
        self.owners(progress)?;
        Ok(())
    }

    fn access_entries(&self, file: &File) -> Vec<Vec<u8>> {
        let headers = self.headers(file);
        headers
            .iter()
            .flat_map(|slot| slot.header.access_entries())
            .map(|entry| entry.0.to_vec())
            .collect()
    }

    fn headers(&self, file: &File) -> Vec<Slot> {
        match &file.header {
            Some(slot) if slot.is_primary() => self.set.own_chain(slot).headers,
            Some(slot) => self.set.chain(slot).headers,
            None => Vec::new(),
        }
    }

    fn extents(&self, file: &File) -> Vec<(Vbn, u8, Extent)> {
        file.header.as_ref().map_or_else(Vec::new, |slot| {
            self.set.blocks_of(&self.set.chain(slot)).extents().collect()
        })
    }
}
