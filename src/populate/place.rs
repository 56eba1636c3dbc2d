//! Gives a tree of files its blocks, headers and directory entries, before any data is written.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::listing::{NO_LIMIT, Variants};
use super::names::{Fit, Mapping};
use super::outlet::Room;
use super::properties::Heritage;
use super::transaction::Directory;
use super::{Error, Note, Properties, Transaction};
use crate::catalog::Name;
use crate::device::BLOCK_SIZE;
use crate::ods2::{self, Characteristics, Extent, FileId};
use crate::progress::Position;
use crate::vms::{DirectoryPath, FileName, VmsTime};

/// A file or a directory to be made, with what its source needs to find its data.
pub struct Item<T> {
    /// Within the tree, as its source has it: the volume may not hold it, and it may lack a version.
    pub name: Name,
    pub aliases: Vec<Name>,
    pub is_directory: bool,
    pub properties: Properties,
    /// How many bytes will be written.
    pub length: u64,
    /// The FID that it should keep.
    pub id: Option<FileId>,
    pub origin: T,
}

impl<T> Item<T> {
    pub fn needed_blocks(&self) -> u64 {
        self.length.div_ceil(BLOCK_SIZE as u64).max(self.is_directory.into())
    }

    pub fn wanted_blocks(&self) -> u64 {
        self.needed_blocks().max(self.properties.allocated)
    }

    fn levels(&self) -> Vec<String> {
        [self.name.directory.names(), &[self.name.file.stem().to_owned()]].concat()
    }
}

/// A further entry of a directory.
pub struct Link {
    pub name: Name,
    pub target: Vec<String>,
}

pub struct Tree<T> {
    pub items: Vec<Item<T>>,
    pub links: Vec<Link>,
    /// The version limits of the names in its top directory.
    pub top_limits: Vec<(String, u16)>,
    /// Whether every file is to be in one piece, and not only those that are marked so.
    pub is_contiguous: bool,
}

/// A file that is on the volume.
#[derive(Debug, Clone)]
pub struct Placed {
    pub name: Name,
    pub id: FileId,
    /// What its source calls it.
    pub source: String,
    pub bytes: u64,
    pub doubts: Vec<String>,
}

/// A directory that the tree's files go into.
struct Open {
    directory: Directory,
    heritage: Heritage,
    limits: FxHashMap<String, u16>,
}

struct Placing<'a, 'b, T> {
    transaction: &'a mut Transaction<'b>,
    items: &'a [Item<T>],
    rooms: &'a [Room],
    /// These three are by the levels of a path in the source.
    directory_items: FxHashMap<Vec<String>, usize>,
    open: FxHashMap<Vec<String>, Arc<Open>>,
    mappings: FxHashMap<Vec<String>, Mapping>,
    /// The last version that each name was given, if that was not its own.
    bumped: FxHashMap<(FileId, String), u16>,
}

fn stated_version(name: &FileName) -> Option<u16> {
    name.version().filter(|version| (1..=NO_LIMIT).contains(version))
}

impl<T> Placing<'_, '_, T> {
    /// `NAME.TYPE` as the volume will have it.
    fn base(&mut self, levels: &[String], name: &FileName, is_directory: bool) -> (String, Fit) {
        if !self.mappings.contains_key(levels) {
            self.mappings.insert(levels.to_vec(), Mapping::default());
        }
        // Higher versions of a directory's name are no rivals of it.
        let is_directory = is_directory
            || name.version() > Some(1) && name.file_type().eq_ignore_ascii_case("DIR");
        let level = self.transaction.level();
        let mapping = self.mappings.get_mut(levels);
        mapping.map_or((String::new(), Fit::Mapped), |mapping| {
            mapping.base(name.base(), is_directory, level)
        })
    }

    fn choose_names(&mut self) {
        let level = self.transaction.level();
        let mut order: Vec<_> = self.items.iter().collect();
        order
            .sort_by_cached_key(|item| (!item.is_directory, Fit::of(item.name.file.base(), level)));
        for item in order {
            self.base(item.name.directory.names(), &item.name.file, item.is_directory);
        }
    }

    fn opened(&self, directory: Directory, limits: &[(String, u16)]) -> Result<Arc<Open>, Error> {
        let limits = limits.iter().cloned().collect();
        let heritage = Heritage::of_file(self.transaction.set(), directory.id)?;
        Ok(Arc::new(Open { directory, heritage, limits }))
    }

    /// The directory that `levels` of the source stand for, which is made if need be.
    fn directory(&mut self, levels: &[String]) -> Result<Arc<Open>, Error> {
        let known = |depth: usize| Some((depth, Arc::clone(self.open.get(&levels[..depth])?)));
        let deepest = (0..=levels.len()).rev().find_map(known);
        let (depth, mut open) = deepest.ok_or_else(|| Error::NoDirectory(levels.join(".")))?;
        for depth in depth..levels.len() {
            let place = self.directory_items.get(&levels[..=depth]).copied();
            let item = place.map(|place| &self.items[place]);
            let own = item.map(|item| &item.name.file).filter(|name| name.names_a_directory());
            let wanted =
                own.cloned().unwrap_or_else(|| FileName::new(format!("{}.DIR", levels[depth])));
            let (base, fit) = self.base(&levels[..depth], &wanted, true);
            let (name, parent) = (FileName::with_version(&base, 1), &open.directory);
            let directory = match (self.transaction.subdirectory(parent, name.stem())?, place) {
                (Some(existing), _) => existing,
                (None, Some(place)) => {
                    let (properties, room) = (&self.items[place].properties, &self.rooms[place]);
                    self.transaction.create_subdirectory(parent, name.stem(), properties, room)?
                }
                (None, None) => {
                    let room = Room { rvn: parent.id.rvn, ..Room::default() };
                    let properties = Properties::dated(VmsTime::now());
                    self.transaction.create_subdirectory(parent, name.stem(), &properties, &room)?
                }
            };
            if let Some(&limit) = open.limits.get(wanted.base()) {
                self.transaction.listing(parent.id)?.set_limit(&base, limit);
            }
            if fit == Fit::Mapped {
                let from = levels[depth].clone();
                self.transaction.notes.push(Note::Mapped { from, to: parent.name(name) });
            }
            open =
                self.opened(directory, item.map_or(&[], |item| &item.properties.version_limits))?;
            self.open.insert(levels[..=depth].to_vec(), Arc::clone(&open));
        }
        Ok(open)
    }

    /// The name under which `wanted` can be entered in its directory.
    fn entry_name(&mut self, wanted: &Name, open: &Open) -> Result<FileName, Error> {
        let (base, fit) = self.base(wanted.directory.names(), &wanted.file, false);
        let (directory, own) = (&open.directory, stated_version(&wanted.file));
        let key = (directory.id, base);
        // Once a version has had to move up, the later ones must stay above it.
        let version = own.filter(|own| self.bumped.get(&key).is_none_or(|last| own > last));
        let asked =
            version.map_or_else(|| FileName::new(&key.1), |v| FileName::with_version(&key.1, v));
        let name = self.transaction.free_name(directory, &asked)?;
        if fit == Fit::Mapped {
            let from = wanted.file.as_str().to_owned();
            self.transaction.notes.push(Note::Mapped { from, to: directory.name(name.clone()) });
        }
        if name.version() != Some(own.unwrap_or(1)) {
            self.transaction.notes.push(Note::NewVersion(directory.name(name.clone())));
            self.bumped.insert(key, name.version().unwrap_or(0));
        }
        Ok(name)
    }

    fn file(&mut self, item: &Item<T>, room: &Room) -> Result<(Name, FileId), Error> {
        let open = self.directory(item.name.directory.names())?;
        let name = self.entry_name(&item.name, &open)?;
        let (transaction, directory) = (&mut *self.transaction, &open.directory);
        let versions = transaction.listing(directory.id)?.find(name.base(), Variants::KeepNew);
        let previous =
            versions.and_then(|own| own.versions.values().next_back()).map(|last| last.file);
        let inherited = match previous.filter(|&file| !transaction.is_reserved(file)) {
            Some(file) if transaction.live(file).is_some() => {
                Some(Heritage::of_version(transaction.set(), file)?)
            }
            _ => None,
        };
        let (heritage, properties) =
            (inherited.as_ref().unwrap_or(&open.heritage), &item.properties);
        let mut header =
            properties.file_header(transaction.level(), &name, heritage, item.length)?;
        if room.extents.len() > 1 && must_be_contiguous(item) {
            header.set_characteristic(Characteristics::CONTIGUOUS, false);
        }
        let id = transaction.create(directory.id, header, properties.acl(heritage), room)?;
        transaction.add_entry(
            directory,
            &name,
            id,
            open.limits.get(item.name.file.base()).copied(),
        )?;
        transaction.keep_limit(directory, &name)?;
        Ok((directory.name(name), id))
    }

    fn link(&mut self, link: &Link) -> Result<(), Error> {
        let Some(target) = self.open.get(&link.target).map(|open| open.directory.id) else {
            let text = "is left out, as the directory that it stands for is not among the files";
            self.transaction.notes.push(Note::caveat(&link.name, text));
            return Ok(());
        };
        let open = self.directory(link.name.directory.names())?;
        let (base, _) = self.base(link.name.directory.names(), &link.name.file, true);
        let (transaction, directory) = (&mut *self.transaction, &open.directory);
        let name = transaction.free_name(directory, &FileName::with_version(&base, 1))?;
        if name.version() == Some(1) {
            let limit = open.limits.get(link.name.file.base()).copied();
            return transaction.link(directory, &name, transaction.set().slot(target)?, limit);
        }
        if transaction.listing(directory.id)?.file(&FileName::with_version(name.base(), 1))
            != Some(target)
        {
            transaction.notes.push(Note::caveat(&link.name, "is left out, as its name is taken"));
        }
        Ok(())
    }

    fn aliases(&mut self, item: &Item<T>, id: FileId) -> Result<(), Error> {
        // One entry has several paths if its directory has.
        let home = self.directory(item.name.directory.names())?.directory.id;
        let mut seen = FxHashSet::from_iter([(home, &item.name.file)]);
        for alias in &item.aliases {
            let open = self.directory(alias.directory.names())?;
            if seen.insert((open.directory.id, &alias.file)) {
                let name = self.entry_name(alias, &open)?;
                let limit = open.limits.get(alias.file.base()).copied();
                let slot = self.transaction.set().slot(id)?;
                self.transaction.link(&open.directory, &name, slot, limit)?;
                self.transaction.keep_limit(&open.directory, &name)?;
            }
        }
        Ok(())
    }
}

fn must_be_contiguous<T>(item: &Item<T>) -> bool {
    item.is_directory || item.properties.characteristics.contains(Characteristics::CONTIGUOUS)
}

impl Transaction<'_> {
    /// Blocks on the first of `members` that has them.
    fn allocate(
        &mut self,
        members: &[u8],
        blocks: u64,
        is_contiguous: bool,
    ) -> Result<Room, Error> {
        let mut refusal = ods2::Error::NoRoom("too few blocks are free");
        for is_contiguous in [is_contiguous, false] {
            for &rvn in members {
                let extents: Result<Vec<Extent>, _> = if is_contiguous {
                    self.editor.allocate(rvn, blocks, true)
                } else {
                    self.editor.allocate_tidily(rvn, blocks)
                };
                match extents {
                    Ok(extents) => return Ok(Room { rvn, extents, id: None }),
                    Err(error) => refusal = error,
                }
            }
        }
        Err(refusal.into())
    }

    fn find_rooms<T>(&mut self, tree: &Tree<T>, home: u8) -> Result<Vec<Room>, Error> {
        let mut members: Vec<_> = self.set().members().iter().map(|volume| volume.rvn()).collect();
        members.sort_by_key(|&rvn| rvn != home);
        let cluster = self.set().member(home)?.cluster();
        let total = |blocks: fn(&Item<T>) -> u64| {
            let files = tree.items.iter().filter(|item| !item.is_directory);
            files.map(|item| blocks(item).next_multiple_of(cluster)).fold(0, u64::saturating_add)
        };
        let mut free = 0;
        for &rvn in &members {
            free += self.editor.free_blocks(rvn)?;
        }
        let needed = total(Item::needed_blocks);
        if needed > free {
            return Err(Error::WillNotFit { needed, free, unit: "blocks" });
        }
        let keeps_spare = total(Item::wanted_blocks) <= free;
        if !keeps_spare {
            let text = "have no room for the unused blocks that they had past their ends";
            self.notes.push(Note::caveat("The files", text));
        }
        let mut rooms = Vec::new();
        for item in &tree.items {
            let blocks = if keeps_spare { item.wanted_blocks() } else { item.needed_blocks() };
            let is_contiguous = tree.is_contiguous || must_be_contiguous(item);
            // A directory that finds no room here may exist already, and if not gets its blocks at the end.
            let room = if item.is_directory {
                let extents =
                    self.editor.allocate(home, item.properties.allocated.min(blocks), true);
                Room { rvn: home, extents: extents.unwrap_or_default(), id: None }
            } else {
                self.allocate(&members, blocks, is_contiguous)?
            };
            if is_contiguous && room.extents.len() > 1 {
                self.notes.push(Note::caveat(
                    &item.name,
                    "is not contiguous, for want of a long enough run",
                ));
            }
            rooms.push(room);
        }
        Ok(rooms)
    }

    /// Makes the header slots ready, and claims those of the FIDs that can be kept.
    fn find_slots<T>(&mut self, items: &[Item<T>], rooms: &mut [Room]) -> Result<(), Error> {
        for volume in self.set().clone().members() {
            let rvn = volume.rvn();
            let count = rooms.iter().filter(|room| room.rvn == rvn).count();
            let highest =
                items.iter().filter_map(|item| item.id).map(|id| id.number).max().unwrap_or(0);
            let reserved = volume.home().map_or(0, |home| home.reserved_files());
            let free = self
                .editor
                .reserve_slots(rvn, count.max(highest.saturating_sub(reserved) as usize))?;
            let files = items
                .iter()
                .zip(&*rooms)
                .filter(|(item, room)| !item.is_directory && room.rvn == rvn);
            let needed = files.count() as u64;
            if needed > free as u64 {
                return Err(Error::WillNotFit { needed, free: free as u64, unit: "file headers" });
            }
        }
        for (item, room) in items.iter().zip(rooms) {
            if let Some(id) = item.id {
                room.id = self.editor.claim_slot(id.on(room.rvn))?.map(|slot| slot.id);
            }
        }
        Ok(())
    }

    /// Puts `tree` below the directory `top`. Returns its files in their order.
    pub(super) fn place<T>(
        &mut self,
        tree: &Tree<T>,
        top: &DirectoryPath,
    ) -> Result<Vec<Spot>, Error> {
        let (top, items) = (self.directory(top)?, &tree.items[..]);
        self.variants = Variants::KeepNew;
        let mut rooms = self.find_rooms(tree, top.id.rvn)?;
        self.find_slots(items, &mut rooms)?;
        let directories = || items.iter().enumerate().filter(|(_, item)| item.is_directory);
        let mut placing = Placing {
            transaction: self,
            items,
            rooms: &rooms,
            directory_items: directories()
                .rev()
                .map(|(place, item)| (item.levels(), place))
                .collect(),
            open: FxHashMap::default(),
            mappings: FxHashMap::default(),
            bumped: FxHashMap::default(),
        };
        placing.open.insert(Vec::new(), placing.opened(top, &tree.top_limits)?);
        placing.choose_names();
        for (_, item) in directories() {
            placing.directory(&item.levels())?;
        }
        // Each name's versions go in rising order, and a file without one comes after them.
        let mut order: Vec<_> =
            (0..items.len()).filter(|&place| !items[place].is_directory).collect();
        order.sort_by_key(|&place| stated_version(&items[place].name.file).unwrap_or(u16::MAX));
        let mut named = Vec::new();
        for (done, &place) in (0..).zip(&order) {
            placing.transaction.progress.step(
                Position::File(done as u32),
                done,
                order.len() as u64,
            )?;
            named.push((place, placing.file(&items[place], &rooms[place])?));
        }
        for (_, item) in directories() {
            for alias in &item.aliases {
                placing.link(&Link { name: alias.clone(), target: item.levels() })?;
            }
        }
        for link in &tree.links {
            placing.link(link)?;
        }
        for (place, (_, id)) in named.iter().filter(|(place, _)| !items[*place].aliases.is_empty())
        {
            placing.aliases(&items[*place], *id)?;
        }
        drop(placing);
        named.sort_unstable_by_key(|(place, _)| *place);
        let spot =
            |(place, (name, id))| Spot { place, name, id, room: std::mem::take(&mut rooms[place]) };
        Ok(named.into_iter().map(spot).collect())
    }
}

/// Where one of a tree's files has been put.
pub struct Spot {
    /// Among the items.
    pub place: usize,
    pub name: Name,
    pub id: FileId,
    pub room: Room,
}
