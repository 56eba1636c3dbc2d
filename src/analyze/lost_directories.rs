//! Before stage 3: directories whose header alone is gone.
//!
//! The entry in the parent gives the name and the FID. The directory's own blocks are among those
//! that are allocated to no file, and are known by the back links of the files that they list.

use std::ops::Range;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Reporter, findings};
use crate::device::{BLOCK_SIZE, Block, Lbn, Piece, Scan};
use crate::ods2::edit::Editor;
use crate::ods2::fields::fh2;
use crate::ods2::names::{Name, Namer, Names};
use crate::ods2::{
    Census, DirectoryEntry, Error, Extent, FileId, Generation, HeaderState, IndexBitmap,
    MemberCensus, Slot, StorageBitmap, Volume, VolumeSet, parse_directory_block,
};
use crate::progress::{Cancelled, Progress};
use crate::vms::{FileName, Uic};

#[derive(Default)]
pub struct Restored {
    /// Those that have had their finding.
    offered: FxHashSet<FileId>,
    /// Those whose blocks were not all found.
    pub incomplete: FxHashSet<FileId>,
}

/// A directory that can come back.
struct Lost {
    id: FileId,
    name: Name,
    parent: FileId,
}

/// Blocks in a row that hold entries in order.
struct Listing {
    blocks: Range<Lbn>,
    last: DirectoryEntry,
    owner: Option<Owner>,
}

/// The directory without a header that some listed files link back to.
#[derive(Clone, Copy)]
struct Owner {
    id: FileId,
    files: usize,
}

/// Whether the slot of `id` can be read, and holds nothing that was ever a header.
fn is_wiped(census: &Census, id: FileId) -> bool {
    let is_readable =
        |member: &MemberCensus| member.rvn == id.rvn && !member.unreadable.contains(&id.number);
    let slot = census
        .members
        .iter()
        .find(|member| is_readable(member))
        .and_then(|member| member.slots.get(id.number as usize));
    !id.is_null()
        && slot.is_some_and(|slot| matches!(slot.state, HeaderState::Unused | HeaderState::Garbage))
}

/// The wiped slots that the index file bitmap has as in use, without their sequence numbers.
fn marked_yet_wiped(set: &VolumeSet, census: &Census) -> FxHashSet<FileId> {
    let mut marked = FxHashSet::default();
    for (volume, member) in set.members().iter().zip(&census.members) {
        let Some(home) = volume.home() else { continue };
        let bitmap = IndexBitmap::read(&**volume.device(), home);
        let wiped =
            member.iter().filter(|(id, slot)| !slot.state.is_header() && bitmap.in_use(id.number));
        marked.extend(wiped.map(|(id, _)| FileId { sequence: 0, ..id }));
    }
    marked
}

/// The entries of `block`, with the directory without a header that most of their files link to.
fn read_listing(
    census: &Census,
    rvn: u8,
    block: &Block,
) -> Option<(Vec<DirectoryEntry>, Option<Owner>)> {
    let mut entries = Vec::new();
    parse_directory_block(block, &mut entries).ok()?;
    let files: Vec<_> =
        entries.iter().filter_map(|entry| census.file(entry.id.seen_from(rvn))).collect();
    let mut links: Vec<_> =
        files.iter().map(|file| file.back_link).filter(|&link| is_wiped(census, link)).collect();
    links.sort_unstable();
    let owner = links
        .chunk_by(PartialEq::eq)
        .map(|same| Owner { id: same[0], files: same.len() })
        .max_by_key(|owner| owner.files);
    // A block past the end of a directory may list only files that are gone.
    let names_any =
        !files.is_empty() || entries.iter().any(|entry| is_wiped(census, entry.id.seen_from(rvn)));
    names_any.then_some((entries, owner))
}

fn add_block(
    listings: &mut Vec<Listing>,
    volume: &Volume,
    census: &Census,
    lbn: Lbn,
    block: &Block,
) {
    let Some((mut entries, owner)) = read_listing(census, volume.rvn(), block) else { return };
    let follows = |listing: &&mut Listing| {
        listing.blocks.end == lbn
            && listing.last.may_precede(&entries[0], volume.level())
            && entries.iter().all(|entry| entry.name != listing.last.name)
            && listing.owner.zip(owner).is_none_or(|(this, next)| this.id == next.id)
    };
    let listing = listings.last_mut().filter(follows);
    let Some(last) = entries.pop() else { return };
    if let Some(listing) = listing {
        let files = listing.owner.into_iter().chain(owner).map(|owner| owner.files).sum();
        listing.owner = listing.owner.or(owner).map(|owner| Owner { files, ..owner });
        (listing.blocks.end, listing.last) = (lbn + 1, last);
    } else if lbn.0.is_multiple_of(volume.cluster()) {
        listings.push(Listing { blocks: lbn..lbn + 1, last, owner });
    }
}

/// For each directory without a header, the blocks that list most of its files, and how many.
fn find_listings(
    set: &VolumeSet,
    census: &Census,
    progress: &dyn Progress,
) -> Result<FxHashMap<FileId, (usize, Range<Lbn>)>, Error> {
    let mut best = FxHashMap::<FileId, (usize, Range<Lbn>)>::default();
    for (volume, member) in set.members().iter().zip(&census.members) {
        let (mut spoken_for, _) =
            member.claims.clusters(volume.cluster(), |claim| claim.state != HeaderState::Deleted);
        spoken_for.extend(StorageBitmap::of(volume)?.free(progress)?.0);
        let mut listings = Vec::new();
        for blocks in spoken_for.gaps(&(Lbn(0)..Lbn(volume.present_blocks()))) {
            Scan::new(&**volume.device(), blocks).skipping_holes(true).run(
                progress,
                |_, _| (),
                |piece| {
                    if let Piece::Data { first, bytes, .. } = piece {
                        for (index, block) in (0..).zip(bytes.as_chunks().0) {
                            add_block(&mut listings, volume, census, first + index, block);
                        }
                    }
                    Ok::<(), Cancelled>(())
                },
            )?;
        }
        for Listing { blocks, owner, .. } in listings {
            if let Some(Owner { id, files }) = owner.filter(|owner| owner.id.rvn == volume.rvn())
                && best.get(&id).is_none_or(|known| known.0 < files)
            {
                best.insert(id, (files, blocks));
            }
        }
    }
    Ok(best)
}

/// Of several entries for one directory, that nearest the top is taken as its own: VMS$COMMON.DIR
/// has an alias in each system root.
fn find_lost(
    set: &VolumeSet,
    census: &Census,
    is_wanted: impl Fn(FileId) -> bool,
    progress: &dyn Progress,
) -> Result<Vec<Lost>, Cancelled> {
    let names = Names::read(set, progress)?;
    let mut namer = Namer::new(set, &names);
    for (id, _) in census.iter().filter(|(_, slot)| slot.state.is_header()) {
        namer.meet(id, Generation::Current);
    }
    let mut lost: Vec<_> = namer
        .lost_entries()
        .into_iter()
        .filter(|entry| {
            entry.name.file.names_a_directory() && is_wiped(census, entry.id) && is_wanted(entry.id)
        })
        .filter(|entry| census.file(entry.directory).is_some())
        .map(|entry| Lost { id: entry.id, name: entry.name, parent: entry.directory })
        .collect();
    lost.sort_by_key(|lost| (lost.id.rvn, lost.id.number, lost.name.directory.names().len()));
    lost.dedup_by_key(|lost| (lost.id.rvn, lost.id.number));
    Ok(lost)
}

/// Writes the header. Without blocks, stage 5 finds the directory damaged and rebuilds it.
fn restore(
    set: &VolumeSet,
    lost: &Lost,
    owner: Option<Uic>,
    blocks: Option<Range<Lbn>>,
) -> Result<(), Error> {
    let volume = set.member(lost.id.rvn)?;
    let home = volume.home().ok_or(Error::NoHomeBlock)?;
    let mut header = Editor::directory_header(home.level(), &lost.name.file, home.created())?;
    header.put_fid(fh2::FID, lost.id.on(0));
    header.put_fid(fh2::BACKLINK, lost.parent.stored_on(lost.id.rvn));
    header.put(fh2::FILEOWNER, owner.unwrap_or(home.owner()).0.into());
    if let Some(used) = blocks.map(Extent::from) {
        let extent = Extent::from(used.clusters(home.cluster()));
        header.set_extents(&[extent]);
        header.put(fh2::HIBLK, extent.count);
        header.set_byte_length(used.count * BLOCK_SIZE as u64);
        header.raise_highwater(used.count);
    }
    set.store(&Slot::new(lost.id.rvn, lost.id.number, volume.header_lbn(lost.id.number)?, header))?;
    set.mark_slot(lost.id, true)
}

impl Restored {
    /// Offers to restore the directories that `census` shows to be lost. Returns whether any was.
    pub fn add_from(
        &mut self,
        set: &VolumeSet,
        census: &Census,
        reporter: &mut Reporter<'_>,
    ) -> Result<bool, Error> {
        let mut children = FxHashMap::<FileId, Vec<FileId>>::default();
        for (id, file) in census.iter() {
            if file.is_valid() && file.is_primary && is_wiped(census, file.back_link) {
                children.entry(file.back_link).or_default().push(id);
            }
        }
        let marked = marked_yet_wiped(set, census);
        if children.is_empty() && marked.is_empty() {
            return Ok(false);
        }
        let is_wanted = |id: FileId| {
            !self.offered.contains(&id)
                && (children.contains_key(&id) || marked.contains(&FileId { sequence: 0, ..id }))
        };
        let mut all = find_lost(set, census, is_wanted, reporter.progress)?;
        // Stage 5 can replace a master directory, but only its own blocks name a directory that is lost too.
        let master = FileId::MASTER_DIRECTORY.on(set.root().rvn());
        if all.is_empty()
            && children.len() > 1
            && children.contains_key(&master)
            && is_wanted(master)
        {
            all.push(Lost {
                id: master,
                name: Name::new(Default::default(), FileName::new("000000.DIR;1")),
                parent: master,
            });
        }
        if all.is_empty() {
            return Ok(false);
        }
        let (mut listings, mut is_changed) =
            (find_listings(set, census, reporter.progress)?, false);
        for lost in all {
            self.offered.insert(lost.id);
            let (files, listing) =
                (children.get(&lost.id).map_or(&[][..], Vec::as_slice), listings.remove(&lost.id));
            let path = lost.name.directory.child(lost.name.file.stem());
            let finding =
                findings::lost_directory_header(path).of_file(lost.id, lost.name.file.clone());
            let fits = DirectoryEntry::can_hold(&lost.name.file, set.member(lost.id.rvn)?.level());
            let agrees = reporter.offer_if(
                fits,
                finding.because("its entry and the back links of its files show what it was"),
            )?;
            if !agrees {
                continue;
            }
            if listing.as_ref().is_some_and(|(listed, _)| *listed < files.len()) {
                self.incomplete.insert(lost.id);
            }
            let owner =
                census.file(files.first().copied().unwrap_or(lost.parent)).map(|file| file.owner);
            restore(set, &lost, owner, listing.map(|(_, blocks)| blocks))?;
            is_changed = true;
        }
        Ok(is_changed)
    }
}
