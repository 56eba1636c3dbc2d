//! Copies every file of a catalog to a new volume.

use std::io::BufRead;
use std::path::Path;

use rustc_hash::FxHashSet;

use super::new_image::{NewImage, check_absent};
use super::outlet::{Sink, write_zeros};
use super::place::{Item, Link, Spot, Tree};
use super::properties::is_whole_entry;
use super::recipe::usual_cluster;
use super::{Error, Note, Placed, Properties, Recipe, Transaction};
use crate::catalog::{self, Doubt, File, Key, Name, Selector, Source, State, Unread};
use crate::device::{BLOCK_SIZE, Lbn};
use crate::ods2::boot::{BootBlock, Machine};
use crate::ods2::drives::Drive;
use crate::ods2::format::{BACKUP_DISTANCE, Format, IndexPlace};
use crate::ods2::{DirectoryEntry, FileId, Level, Span, Volume};
use crate::progress::{Position, Progress};
use crate::vms::bytes::is_zero;
use crate::vms::{DirectoryPath, FileName};

/// Files may overlap, and a save set may leave their data out, but not without end.
const MOST_TIMES_THE_SOURCE: u64 = 8;
const ALLOWANCE_BLOCKS: u64 = 1 << 23;
/// File numbers are kept up to this, and beyond it if they are not too sparse.
const ALWAYS_KEPT: u32 = 1 << 20;
const LARGEST_VOLUME: u64 = i32::MAX as u64;
const SECURITY_FILE: u32 = 10;

#[derive(Clone, Copy)]
struct Origin {
    key: Key,
    span: Span,
}

pub struct Rebuilt {
    pub format: Format,
    pub files: Vec<Placed>,
    pub notes: Vec<Note>,
    pub unread: Unread,
    /// How many files could not keep their FID.
    pub renumbered: usize,
    /// The file that the boot block leads to.
    pub bootstrap: Option<Name>,
}

struct Rebuild<'a> {
    source: &'a dyn Source,
    /// The ODS-2 or ODS-5 volume that the files are on, if they are.
    model: Option<&'a Volume>,
    progress: &'a dyn Progress,
    notes: Vec<Note>,
    /// How many more blocks the files may have.
    budget: u64,
}

impl Rebuild<'_> {
    fn item(&mut self, file: &File) -> Result<Item<Origin>, Error> {
        let (mut span, mut length, mut allocated) =
            (Span::Contents, 0, file.attributes.allocated_blocks());
        if !file.is_directory {
            let contents = self.source.open(file, span, self.progress)?;
            let doubts = contents.doubts();
            length = contents.length();
            if doubts.contains(&Doubt::NotSaved) {
                length = file.attributes.byte_length();
            } else if doubts.contains(&Doubt::LeftOpen) {
                span = Span::Allocated;
                length = self.source.open(file, span, self.progress)?.length();
            }
        }
        if file.header.is_some() {
            let extents = self.source.extents(file);
            allocated = allocated.min(extents.iter().map(|(_, _, extent)| extent.count).sum());
        }
        let used = length.div_ceil(BLOCK_SIZE as u64);
        if file.state != State::Live || allocated > self.budget / 2 {
            allocated = 0;
        }
        self.budget = self.budget.checked_sub(used.max(allocated)).ok_or_else(|| {
            Error::refused(
                "the files so far",
                "add up to many times their medium, so their lengths are wrong",
            )
        })?;
        let mut acl = self.source.access_entries(file);
        acl.retain(|entry| is_whole_entry(entry));
        let properties = Properties {
            attributes: file.attributes,
            keeps_end_of_file: true,
            allocated,
            owner: Some(file.owner),
            protection: Some(file.protection),
            acl: Some(acl),
            characteristics: file.characteristics,
            revision: file.revision,
            dates: file.dates,
            minor_fields: file.minor_fields(),
            default_limit: Some(file.attributes.default_version_limit()),
            version_limits: catalog::version_limits(self.source, file),
        };
        Ok(Item {
            name: file.name.clone(),
            aliases: file.aliases.clone(),
            is_directory: file.is_directory,
            properties,
            length,
            id: Some(file.id).filter(|id| !id.is_null()),
            origin: Origin { key: file.key(), span },
        })
    }

    fn gather(&mut self, selector: &Selector) -> Result<(Tree<Origin>, Unread), Error> {
        self.source.survey(self.progress)?;
        let mut ranked = Vec::new();
        let mut top_limits = Vec::new();
        let coverage = selector.run(self.source, self.progress, |found| {
            let (file, name) = (found.file, found.name.to_string());
            if file.is_reserved && file.is_directory && top_limits.is_empty() {
                top_limits = catalog::version_limits(self.source, file);
            }
            if file.is_reserved || file.is_extension() {
                return Ok(());
            }
            if file.state == State::Missing {
                let reason = Doubt::NoHeader(file.id).to_string();
                self.notes.push(Note::Missing { file: name, reason });
                return Ok(());
            }
            let is_chosen = |alias: &&Name| found.others.contains(alias);
            let aliases = file.aliases.iter().filter(is_chosen).cloned().collect();
            match self.item(&File { name: found.name.clone(), aliases, ..file.clone() }) {
                Ok(item) => {
                    ranked.push(((!file.is_live(), !file.name.is_listed, file.id.rvn), item))
                }
                Err(Error::Catalog(cancelled @ catalog::Error::Cancelled(_))) => {
                    return Err(cancelled);
                }
                Err(error) => {
                    self.notes.push(Note::Missing { file: name, reason: error.to_string() })
                }
            }
            Ok(())
        })?;
        // The soundest files have the first claim to a name and a FID.
        ranked.sort_by_key(|(rank, _)| *rank);
        let mut items: Vec<_> = ranked.into_iter().map(|(_, item)| item).collect();
        self.part_namesakes(&mut items);
        let aliases = self.source.directory_aliases(self.progress)?.into_iter();
        let links = aliases
            .filter(|alias| !selector.is_excluded(&alias.name))
            .map(|alias| Link { name: alias.name, target: alias.target.names().to_vec() });
        Ok((
            Tree { items, links: links.collect(), top_limits, is_contiguous: true },
            coverage.unread,
        ))
    }

    /// A second file of the very same name must not become a later version of the first.
    fn part_namesakes(&mut self, items: &mut [Item<Origin>]) {
        let mut seen = FxHashSet::default();
        for item in items.iter_mut().filter(|item| !item.is_directory) {
            let (from, mut copy) = (item.name.file.clone(), 1);
            while !seen.insert((item.name.directory.clone(), item.name.file.clone())) {
                copy = if copy == 1 { item.origin.key.place.max(2) } else { copy + 1 };
                let base = format!("{}_{copy}.{}", from.stem(), from.file_type());
                item.name.file = FileName::with_version(&base, from.version().unwrap_or(1));
            }
            if copy > 1 {
                let text = format!("is a second file called {from}");
                self.notes.push(Note::caveat(&item.name, text));
            }
        }
    }

    /// The recipe, with what the old volume was where the user has not said.
    fn completed(&self, recipe: &Recipe, tree: &Tree<Origin>) -> Recipe {
        let home = self.model.and_then(Volume::home);
        let is_extended = |name: &Name| {
            // On a tape the first level is the name of a save set, which is no reason for ODS-5.
            let bases = name.directory.names().iter().skip(1).map(|level| format!("{level}.DIR"));
            let mut bases = bases.chain([name.file.base().to_owned()]);
            bases.any(|base| {
                let name = FileName::with_version(&base, 1);
                !DirectoryEntry::can_hold(&name, Level::Two)
                    && DirectoryEntry::can_hold(&name, Level::Five)
            })
        };
        let needed = || {
            if tree.items.iter().any(|item| is_extended(&item.name)) {
                Level::Five
            } else {
                Level::Two
            }
        };
        let level = recipe.level.or(home.map(|home| home.level())).unwrap_or_else(needed);
        let own_label =
            home.map(|home| if home.rvn() == 0 { home.label() } else { home.set_name() });
        let own_label = own_label.filter(|label| !label.is_empty());
        let had_links = home.is_some_and(|home| home.has_hard_links()) && level == Level::Five;
        Recipe {
            label: recipe.label.clone().or(own_label).or(Some("REBUILT".into())),
            level: Some(level),
            owner: recipe.owner.or(home.map(|home| home.owner())),
            has_hard_links: recipe.has_hard_links.or(Some(had_links)),
            index: recipe.index.or(Some(IndexPlace::Beginning)),
            ..recipe.clone()
        }
    }

    /// Chooses the size and the index file, and gives up the FIDs for which they have no place.
    fn design(&self, recipe: &Recipe, tree: &mut Tree<Origin>) -> Result<Format, Error> {
        let mut recipe = self.completed(recipe, tree);
        let (headers, directory_blocks) = overheads(tree);
        let data = |cluster: u16| {
            let each =
                tree.items.iter().map(|item| item.wanted_blocks().next_multiple_of(cluster.into()));
            each.sum::<u64>() + directory_blocks + (directories(tree) + 2) * u64::from(cluster)
        };
        if recipe.drive.is_none() && recipe.cluster.is_none() {
            let own =
                self.model.and_then(Volume::home).map(|home| home.cluster().min(16_383) as u16);
            let least = usual_cluster(data(1));
            recipe.cluster = Some(own.filter(|&own| own >= least || least <= 3).unwrap_or(least));
        }
        let mut ceiling =
            recipe.maximum_files.unwrap_or(ALWAYS_KEPT.max(headers.saturating_mul(8)));
        if let Some(drive) = recipe.drive {
            let format = recipe.format(drive, headers)?;
            let spare =
                format.free_blocks().unwrap_or(0).saturating_sub(data(format.layout.cluster));
            ceiling =
                ceiling.min(headers.saturating_add(u32::try_from(spare / 2).unwrap_or(u32::MAX)));
        }
        let numbers = || tree.items.iter().filter_map(|item| item.id).map(|id| id.number);
        let highest = numbers().filter(|&number| number <= ceiling).max().unwrap_or(0).max(headers);
        let drive = recipe.drive.unwrap_or_else(|| {
            let cluster = recipe.cluster.unwrap_or(1);
            let index = u64::from(highest.max(recipe.headers.unwrap_or(0)));
            let index_bitmap = u64::from(recipe.maximum_files.unwrap_or(0)) / 4096;
            let mut blocks = data(cluster) + index + index_bitmap + 20 * u64::from(cluster);
            // The backups of the home block and the index header break up the free space.
            blocks += blocks / 10 + (blocks / 4).min(2 * BACKUP_DISTANCE) + 100;
            if recipe.index != Some(IndexPlace::Beginning) {
                blocks += tree.items.iter().map(Item::wanted_blocks).max().unwrap_or(0);
            }
            Drive::of_size(blocks.next_multiple_of(cluster.into()).min(LARGEST_VOLUME))
        });
        let format = Format {
            has_security_file: numbers().all(|number| number != SECURITY_FILE),
            model: self.model.and_then(Volume::home).cloned(),
            ..recipe.format(drive, highest.min(FileId::HIGHEST_NUMBER))?
        };
        for item in &mut tree.items {
            item.id = item.id.filter(|id| id.number <= highest);
        }
        Ok(format)
    }

    /// Gives `sink` exactly the bytes that were planned, and returns what speaks against them.
    fn copy(
        &self,
        item: &Item<Origin>,
        done: (u64, u64),
        sink: Sink<'_>,
    ) -> Result<Vec<String>, Error> {
        let file = self.source.file(item.origin.key, self.progress)?;
        let mut contents = self.source.open(&file, item.origin.span, self.progress)?;
        let mut left = item.length;
        loop {
            let position = Position::File(file.id.number);
            self.progress.step(position, done.0 + item.length - left, done.1)?;
            let bytes = contents.fill_buf().unwrap_or_default();
            let count = bytes.len().min(usize::try_from(left).unwrap_or(usize::MAX));
            if count == 0 {
                break;
            }
            sink(&bytes[..count])?;
            contents.consume(count);
            left -= count as u64;
        }
        write_zeros(left, sink)?;
        let mut doubts: Vec<_> = contents.doubts().iter().map(Doubt::to_string).collect();
        if item.origin.span == Span::Allocated {
            doubts.push(
                "it was left open; SET FILE /END_OF_FILE shows the data past its mark".into(),
            );
        }
        Ok(doubts)
    }

    /// The new place of the old block `lbn`, if that is in a file.
    fn moved<'a>(
        &self,
        lbn: Lbn,
        tree: &Tree<Origin>,
        spots: &'a [Spot],
    ) -> Option<(Lbn, &'a Spot)> {
        let rvn = self.model?.rvn();
        spots.iter().find_map(|spot| {
            let file = self.source.file(tree.items[spot.place].origin.key, self.progress).ok()?;
            let extents = self.source.extents(&file).into_iter();
            let mut holding =
                extents.filter(|(_, on, extent)| *on == rvn && extent.blocks().contains(&lbn));
            let offset =
                holding.next().map(|(first, _, extent)| first.0 - 1 + lbn.0 - extent.lbn.0)?;
            let [extent] = spot.room.extents[..] else { return None };
            (offset < extent.count).then_some((extent.lbn + offset, spot))
        })
    }

    fn carry_boot_block(
        &mut self,
        tree: &Tree<Origin>,
        spots: &[Spot],
        to: &Volume,
    ) -> Result<Option<Name>, Error> {
        let Some(old) = self.model.map(Volume::device) else { return Ok(None) };
        if old.read_block(Lbn(1)).is_ok_and(|block| block.starts_with(b"EFI PART")) {
            let text = "is not carried over; SET BOOTBLOCK on VMS makes the new volume bootable";
            self.notes.push(Note::caveat("The partition table", text));
            return Ok(None);
        }
        let Ok(mut block) = old.read_block(Lbn(0)).map(BootBlock) else { return Ok(None) };
        let (mut bootstrap, mut is_astray) = (None, false);
        for machine in [Machine::Vax, Machine::Alpha] {
            let Some(lbn) = block.target(machine).filter(|lbn| lbn.0 < old.blocks()) else {
                continue;
            };
            match self.moved(lbn, tree, spots) {
                Some((lbn, spot)) => {
                    block.set_target(machine, lbn);
                    bootstrap = Some(spot.name.clone());
                }
                None => is_astray = true,
            }
        }
        if is_astray && bootstrap.is_none() {
            let text =
                "is not carried over, as it leads to no file that is contiguous on the new volume";
            self.notes.push(Note::caveat("The boot block", text));
        } else if !is_zero(&block.0) {
            to.device().write(Lbn(0), &block.0)?;
        }
        Ok(bootstrap)
    }
}

fn directories(tree: &Tree<Origin>) -> u64 {
    let names = tree.items.iter().flat_map(|item| std::iter::once(&item.name).chain(&item.aliases));
    let paths: FxHashSet<_> = names.map(|name| name.directory.names()).collect();
    let above =
        paths.into_iter().flat_map(|levels| (1..=levels.len()).map(|depth| &levels[..depth]));
    above.collect::<FxHashSet<_>>().len() as u64
}

/// At most how many headers the tree needs, and how many blocks its directory entries.
fn overheads(tree: &Tree<Origin>) -> (u32, u64) {
    let (mut headers, mut entry_bytes) = (u64::from(SECURITY_FILE) + directories(tree), 0);
    for item in &tree.items {
        let acl: usize = item.properties.acl.iter().flatten().map(Vec::len).sum();
        headers += 1 + acl.div_ceil(128) as u64;
        for name in std::iter::once(&item.name).chain(&item.aliases) {
            entry_bytes += 16 + 2 * name.file.as_str().len() as u64;
        }
    }
    let headers = headers + headers / 65_536;
    (u32::try_from(headers).unwrap_or(u32::MAX), 2 * entry_bytes / BLOCK_SIZE as u64)
}

/// Writes the files that `selector` chooses as the new image `path`.
pub fn rebuild(
    source: &dyn Source,
    model: Option<&Volume>,
    selector: &Selector,
    recipe: &Recipe,
    path: &Path,
    progress: &dyn Progress,
) -> Result<Rebuilt, Error> {
    check_absent(path)?;
    let budget = source.capacity() / BLOCK_SIZE as u64 * MOST_TIMES_THE_SOURCE + ALLOWANCE_BLOCKS;
    let mut work = Rebuild { source, model, progress, notes: Vec::new(), budget };
    let (mut tree, unread) = work.gather(selector)?;
    let format = work.design(recipe, &mut tree)?;
    let image = NewImage::create(path, &format)?;
    let mut transaction = Transaction::begin(&image.volume.clone().into(), progress)?;
    let spots = transaction.place(&tree, &DirectoryPath::default())?;
    let total = tree.items.iter().map(|item| item.length).sum();
    let (mut files, mut done, mut renumbered) = (Vec::new(), 0, 0);
    let mut outlet = transaction.outlet(&|| Ok(()));
    for Spot { place, name, id, room } in &spots {
        let (item, mut doubts) = (&tree.items[*place], Vec::new());
        outlet.write_file(room, |sink| {
            doubts = work.copy(item, (done, total), sink)?;
            Ok(())
        })?;
        done += item.length;
        let old = item.origin.key.id;
        renumbered += usize::from(!old.is_null() && old.on(0) != *id);
        files.push(Placed {
            name: name.clone(),
            id: *id,
            source: item.name.to_string(),
            bytes: item.length,
            doubts,
        });
    }
    let bootstrap = work.carry_boot_block(&tree, &spots, &image.volume)?;
    work.notes.extend(transaction.commit(&|| Ok(()))?);
    image.keep()?;
    Ok(Rebuilt { format, files, notes: work.notes, unread, renumbered, bootstrap })
}
