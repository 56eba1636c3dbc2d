//! One command's change to a volume set, held in memory until it is complete.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::listing::{Listing, Variants};
use super::outlet::{Outlet, Room, Spill};
use super::properties::Heritage;
use super::{Error, Note, Properties, trust};
use crate::catalog::Name;
use crate::ods2::edit::{Editor, Staged};
use crate::ods2::fields::fh2;
use crate::ods2::quota::QuotaFile;
use crate::ods2::{self, Census, FileId, HeaderState, Level, Slot, VolumeSet};
use crate::progress::Progress;
use crate::vms::{DirectoryPath, FileName};

/// A directory, with its path as the volume spells it.
#[derive(Debug, Clone)]
pub struct Directory {
    pub id: FileId,
    pub path: Arc<DirectoryPath>,
}

impl Directory {
    pub fn name(&self, file: FileName) -> Name {
        Name::new(Arc::clone(&self.path), file)
    }
}

/// The directory and the name of every entry of each file.
pub type EntriesByFile = FxHashMap<FileId, Vec<(FileId, FileName)>>;

pub struct Transaction<'a> {
    pub(super) editor: Editor,
    /// As the volumes were at first.
    pub(super) census: Census,
    pub(super) listings: BTreeMap<FileId, Listing>,
    /// Gathered when first needed.
    pub(super) entries: Option<EntriesByFile>,
    pub(super) variants: Variants,
    pub(super) notes: Vec<Note>,
    pub(super) progress: &'a dyn Progress,
    stages: Vec<(u8, Arc<Staged>)>,
    quota_file: Option<FileId>,
}

impl<'a> Transaction<'a> {
    /// Fails unless the bitmaps of every member can be trusted.
    pub fn begin(set: &VolumeSet, progress: &'a dyn Progress) -> Result<Self, Error> {
        if let Some(&rvn) = set.missing().first() {
            return Err(ods2::Error::MissingMember(rvn).into());
        }
        let census = Census::take(set, progress, |_| false)?;
        let (mut stages, mut members) = (Vec::new(), Vec::new());
        for (volume, census) in set.members().iter().zip(&census.members) {
            if let Some(successor) = volume.successor() {
                return Err(Error::Untrusted(successor.to_string()));
            }
            trust::check(volume, census, progress)?;
            let (stage, staged) = Staged::over(volume)?;
            stages.push((volume.rvn(), stage));
            members.push(staged);
        }
        let set = VolumeSet::bind(members).map_err(ods2::Error::from)?;
        Ok(Self {
            editor: Editor::new(&set, &census, progress)?,
            census,
            listings: BTreeMap::new(),
            entries: None,
            variants: Variants::Join,
            notes: Vec::new(),
            progress,
            stages,
            quota_file: QuotaFile::find(&set).map(|slot| slot.id),
        })
    }

    pub(super) fn set(&self) -> &VolumeSet {
        self.editor.set()
    }

    pub(super) fn level(&self) -> Level {
        self.set().root().level()
    }

    pub(super) fn has_hard_links(&self, file: FileId) -> bool {
        self.set().member(file.rvn).is_ok_and(|volume| volume.has_hard_links())
    }

    pub(super) fn is_reserved(&self, file: FileId) -> bool {
        self.set().member(file.rvn).is_ok_and(|volume| volume.is_reserved(file))
    }

    /// The valid primary header that has exactly this FID.
    pub(super) fn live(&self, id: FileId) -> Option<Slot> {
        self.set().slot(id).ok().filter(|slot| slot.id == id && slot.is_live() && slot.is_primary())
    }

    pub(super) fn listing(&mut self, directory: FileId) -> Result<&mut Listing, Error> {
        Ok(match self.listings.entry(directory) {
            Entry::Occupied(open) => open.into_mut(),
            Entry::Vacant(place) => place.insert(Listing::read(self.editor.set(), directory)?),
        })
    }

    pub(super) fn root(&self) -> Result<Directory, Error> {
        Ok(Directory { id: self.set().slot(FileId::MASTER_DIRECTORY)?.id, path: Arc::default() })
    }

    /// None if the name is free. It is an error if something other than a directory has it.
    pub(super) fn subdirectory(
        &mut self,
        parent: &Directory,
        stem: &str,
    ) -> Result<Option<Directory>, Error> {
        let variants = self.variants;
        let found = self.listing(parent.id)?.find(&format!("{stem}.DIR"), variants);
        let Some((name, id)) = found.and_then(|spelling| {
            Some((FileName::with_version(&spelling.base, 1), spelling.versions.get(&1)?.file))
        }) else {
            return Ok(None);
        };
        if !self.live(id).is_some_and(|slot| slot.header.is_directory()) {
            return Err(Error::refused(parent.name(name), "is not a directory"));
        }
        let is_own_entry = id == parent.id && parent.path.names().is_empty();
        let path =
            if is_own_entry { Arc::default() } else { parent.path.child(name.stem()).into() };
        Ok(Some(Directory { id, path }))
    }

    pub(super) fn directory(&mut self, path: &DirectoryPath) -> Result<Directory, Error> {
        let mut directory = self.root()?;
        for stem in path.names() {
            let below = self.subdirectory(&directory, stem)?;
            directory = below.ok_or_else(|| Error::NoDirectory(path.to_string()))?;
        }
        Ok(directory)
    }

    /// Writes the headers of a file that is about to be entered in `directory`.
    pub(super) fn create(
        &mut self,
        directory: FileId,
        mut header: ods2::Header,
        acl: &[Vec<u8>],
        room: &Room,
    ) -> Result<FileId, Error> {
        header.put_fid(fh2::BACKLINK, directory.stored_on(room.rvn));
        header.put(fh2::LINKCOUNT, self.set().member(room.rvn)?.has_hard_links().into());
        let slot = match room.id {
            Some(id) => {
                header.put_fid(fh2::FID, id.on(0));
                Slot { id, header, state: HeaderState::Valid, ..self.set().slot(id)? }
            }
            None => self.editor.new_file(room.rvn, header)?,
        };
        let id = slot.id;
        self.editor.write_new_file(slot, &room.extents, acl)?;
        Ok(id)
    }

    pub(super) fn create_subdirectory(
        &mut self,
        parent: &Directory,
        stem: &str,
        properties: &Properties,
        room: &Room,
    ) -> Result<Directory, Error> {
        let variants = self.variants;
        let wanted = format!("{stem}.DIR");
        let found = self.listing(parent.id)?.find(&wanted, variants);
        let name = FileName::with_version(found.map_or(&wanted, |spelling| &spelling.base), 1);
        if !parent.path.has_room_for(stem) {
            return Err(Error::refused(parent.name(name), "would lie deeper than VMS allows"));
        }
        self.check_name(&name)?;
        let heritage = Heritage::of_subdirectory(self.set(), parent.id)?;
        let header = properties.directory_header(self.level(), &name, &heritage)?;
        let id = self.create(parent.id, header, properties.acl(&heritage), room)?;
        self.listings.insert(id, Listing::empty(&self.set().slot(id)?));
        self.add_entry(parent, &name, id, None)?;
        Ok(Directory { id, path: parent.path.child(name.stem()).into() })
    }

    fn has_new_quota_file(&self) -> bool {
        QuotaFile::find(self.set()).map(|slot| slot.id) != self.quota_file
    }

    /// Gives each owner whose files have changed the true figure; all of them in a new quota file.
    fn settle_quotas(&mut self) -> Result<(), Error> {
        let Some(quotas) = QuotaFile::open(self.set()) else { return Ok(()) };
        if !quotas.unreadable.is_empty() {
            return Err(Error::refused(
                "[000000]QUOTA.SYS;1",
                "cannot be read, so quotas cannot be kept",
            ));
        }
        let before = if self.has_new_quota_file() { quotas.usage() } else { self.census.usage() };
        let after = Census::take(self.set(), self.progress, |_| false)?.usage();
        let owners = before.keys().chain(after.keys());
        let changed = owners.filter(|owner| before.get(owner) != after.get(owner));
        let figures = changed.map(|&owner| (owner, after.get(&owner).copied().unwrap_or(0)));
        Ok(quotas.update(&mut self.editor, figures)?)
    }

    /// Lays out the directories and the quotas. After this nothing can fail for want of room.
    pub(super) fn settle(&mut self) -> Result<(), Error> {
        for (id, listing) in std::mem::take(&mut self.listings) {
            if listing.is_changed {
                self.editor.merge_into_directory(id, listing.kept(), listing.added())?;
            }
        }
        if self.has_new_quota_file() { Ok(()) } else { self.settle_quotas() }
    }

    /// After [`Self::settle`] and the data, since only then can a new quota file be read.
    pub(super) fn finish(mut self, outlet: Outlet<'_>) -> Result<Vec<Note>, Error> {
        if self.has_new_quota_file() {
            self.settle_quotas()?;
        }
        outlet.write_structure()?;
        Ok(self.notes)
    }

    pub(super) fn outlet<'b>(&self, spill: Spill<'b>) -> Outlet<'b> {
        Outlet::new(self.stages.clone(), spill)
    }

    /// Writes the change.
    pub fn commit(mut self, spill: Spill<'_>) -> Result<Vec<Note>, Error> {
        self.settle()?;
        let outlet = self.outlet(spill);
        self.finish(outlet)
    }
}
