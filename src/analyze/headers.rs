//! Stage 3: each header on its own, and the index file bitmap.

use rustc_hash::{FxHashMap, FxHashSet};

use super::chains::{Orphans, is_aligned, is_inside};
use super::findings::{self, Finding, Rvn};
use super::{Analysis, Decision};
use crate::device::{BLOCK_SIZE, BlockDevice, Lbn, Scan};
use crate::ods2::edit::Editor;
use crate::ods2::fields::{Field, fh2, fi5};
use crate::ods2::names::Names;
use crate::ods2::{
    BITS_PER_BLOCK, Characteristics, Date, Error, FileId, HeaderState, IndexBitmap, Slot, Vbn,
    VolumeSet,
};
use crate::progress::{Cancelled, Position};
use crate::vms::{FileName, VmsTime};

/// The dates of a header that may not lie in the future, each with its finding.
fn dates(slot: &Slot) -> impl Iterator<Item = (Field, fn() -> Finding)> + use<> {
    let header = &slot.header;
    // VMS keeps a counter in the revision date of the index file.
    let revised =
        header.date_field(Date::Revised).filter(|_| slot.id.number != FileId::INDEX.number);
    let all: [(_, fn() -> Finding); 5] = [
        (header.date_field(Date::Created), findings::future_creation),
        (revised, findings::future_revision),
        (header.date_field(Date::BackedUp), findings::future_backup),
        (header.level_5_field(fi5::ACCDATE), findings::future_access),
        (header.level_5_field(fi5::ATTDATE), findings::future_attribute_change),
    ];
    all.into_iter().filter_map(|(field, finding)| Some((field?, finding)))
}

/// The latest date that is not in the future. A disk records no time zone, so it gets a day's grace.
pub fn horizon() -> VmsTime {
    VmsTime::now().plus_days(1)
}

/// Whether VMS would hide part of the data from a reader.
fn is_hidden_by_highwater(set: &VolumeSet, slot: &Slot, used: u64) -> bool {
    let is_marking = || {
        set.member(slot.id.rvn).is_ok_and(|volume| {
            volume.home().is_some_and(|home| home.marks_highwater()) && !volume.is_reserved(slot.id)
        })
    };
    slot.header.highwater().is_some_and(|mark| mark <= used) && is_marking()
}

/// A quick test that passes over the plain, sound headers that most are, so that only the others are read again.
pub fn deserves_a_look(set: &VolumeSet, slot: &Slot, horizon: VmsTime) -> bool {
    let (header, attributes) = (&slot.header, slot.header.attributes());
    let flags =
        Characteristics::MARKED_FOR_DELETE | Characteristics::LOCKED | Characteristics::BAD_BLOCK;
    let fits = |extent| {
        set.member(slot.id.rvn)
            .is_ok_and(|volume| is_aligned(volume, extent) && is_inside(volume, extent))
    };
    let mapped = header
        .extents()
        .try_fold(0, |blocks, extent| fits(extent).then_some(blocks + extent.count));
    slot.state != HeaderState::Valid
        || header.extension().is_some()
        || header.characteristics().intersects(flags)
        || dates(slot).any(|(field, _)| field.time(&header.0) > horizon)
        || mapped != Some(attributes.allocated_blocks())
        || mapped < Some(attributes.used_blocks())
        || !header.map_is_tidy()
        || is_hidden_by_highwater(set, slot, attributes.used_blocks())
}

impl Analysis<'_, '_> {
    pub(super) fn check_headers(&mut self) -> Result<(), Error> {
        self.mend_checksums()?;
        let noted =
            self.census.iter().filter(|(_, file)| file.is_valid() && file.is_primary && file.noted);
        let (noted, mut orphans): (Vec<_>, _) = (noted.map(|(id, _)| id).collect(), None);
        for (done, &id) in (0..).zip(&noted) {
            self.reporter.progress.step(Position::File(id.number), done, noted.len() as u64)?;
            // An earlier file may have shown this one to be its extension.
            if self.census.file(id).is_some() {
                self.check_file(self.set.slot(id)?, &mut orphans)?;
            }
        }
        for member in 0..self.set.members().len() {
            self.check_slots(member)?;
        }
        Ok(())
    }

    /// Keeps each primary header whose only fault is its checksum, if a directory vouches for it.
    fn mend_checksums(&mut self) -> Result<(), Error> {
        let damaged = self
            .census
            .iter()
            .filter(|(_, file)| file.state == HeaderState::Damaged && file.is_primary);
        let damaged: Vec<_> = damaged.map(|(id, _)| id).collect();
        if damaged.is_empty() {
            return Ok(());
        }
        let (set, mut seen) = (self.set.clone(), FxHashSet::default());
        let names = Names::read(&set, self.reporter.progress)?;
        // The directories that have been left out of `names`, since their own headers are damaged.
        let mut unread: FxHashMap<FileId, FxHashSet<(FileId, FileName)>> = FxHashMap::default();
        for id in damaged {
            let mut slot = set.slot(id)?;
            let parent = slot.back_link();
            let listed = unread.entry(parent).or_insert_with(|| {
                let directory =
                    set.follow_to_directory(&slot, parent).filter(|directory| !directory.is_live());
                let entries = directory
                    .map(|directory| set.directory_once(&directory, &mut seen).entries)
                    .unwrap_or_default();
                entries
                    .into_iter()
                    .map(|entry| (entry.id.seen_from(parent.rvn), entry.name))
                    .collect()
            });
            let is_vital = [FileId::BITMAP, FileId::MASTER_DIRECTORY].contains(&id.on(0));
            let is_entered = names.has_entry(id, &slot.header.name())
                || listed.contains(&(id, slot.header.name()));
            if slot.header.id().number == id.number && (is_vital || is_entered) {
                self.accept_header(
                    &mut slot,
                    "only its checksum is wrong, so a repair keeps the file",
                )?;
            }
        }
        Ok(())
    }

    fn check_file(&mut self, mut file: Slot, orphans: &mut Option<Orphans>) -> Result<(), Error> {
        self.check_flags(&mut file)?;
        for (field, finding) in dates(&file) {
            if field.time(&file.header.0) > self.horizon {
                self.offer_edit(&mut file, finding(), |file| {
                    file.header.put(field, VmsTime::now().0 as u64)
                })?;
            }
        }
        let Some(mapped) = self.check_chain(&mut file, orphans)? else { return Ok(()) };
        let attributes = file.header.attributes();
        if attributes.allocated_blocks() != mapped {
            self.offer_size(&mut file, mapped, findings::bad_allocation(), |file| {
                file.header.put(fh2::HIBLK, mapped)
            })?;
        }
        if attributes.used_blocks() > mapped {
            self.offer_size(&mut file, mapped, findings::bad_end_of_file(), |file| {
                file.header.set_byte_length(mapped * BLOCK_SIZE as u64)
            })?;
        }
        let used = attributes.used_blocks().min(mapped);
        if is_hidden_by_highwater(&self.set, &file, used) {
            let exposed = format!(
                "VBN {} to {used} may never have been written; a repair lets VMS show what they hold",
                file.header.highwater().unwrap_or(1)
            );
            self.offer_size(
                &mut file,
                mapped,
                findings::bad_highwater().because(exposed),
                |file| file.header.raise_highwater(used),
            )?;
        }
        Ok(())
    }

    fn offer_size(
        &mut self,
        file: &mut Slot,
        mapped: u64,
        finding: Finding,
        edit: impl FnOnce(&mut Slot),
    ) -> Result<(), Error> {
        if mapped < u32::MAX.into() {
            self.offer_edit(file, finding, edit)
        } else {
            Ok(self.reporter.report(finding.of(file))?)
        }
    }

    fn check_flags(&mut self, file: &mut Slot) -> Result<(), Error> {
        let (flags, is_reserved) = (file.header.characteristics(), self.is_reserved(file.id));
        let clear = |flag| move |file: &mut Slot| file.header.set_characteristic(flag, false);
        if flags.contains(Characteristics::MARKED_FOR_DELETE) {
            if is_reserved {
                self.offer_edit(
                    file,
                    findings::marked_for_delete(),
                    clear(Characteristics::MARKED_FOR_DELETE),
                )?;
            } else if self.reporter.offer(findings::marked_for_delete().of(file))? {
                self.queue.deleted.insert(file.id);
            }
        }
        if flags.contains(Characteristics::LOCKED) {
            let mut finding = findings::locked().of(file);
            if file.header.attributes().used_blocks() < file.header.attributes().allocated_blocks()
            {
                finding = finding.because(
                    "it may have data past its end-of-file mark, which EXTRACT /ALLOCATED gets",
                );
            }
            match self.reporter.decide(finding, !is_reserved)? {
                Decision::Leave => {}
                Decision::Delete => {
                    self.queue.deleted.insert(file.id);
                }
                Decision::Repair => {
                    clear(Characteristics::LOCKED)(file);
                    self.set.store(file)?;
                }
            }
        }
        if flags.contains(Characteristics::BAD_BLOCK) {
            let blocks = self.set.blocks_of(&self.set.chain(file));
            let scan = Scan::new(&blocks, Lbn(0)..Lbn(blocks.plausible_blocks()));
            let unreadable =
                scan.run(self.reporter.progress, |_, _| (), |_| Ok::<(), Cancelled>(()))?;
            if unreadable.is_empty() && blocks.plausible_blocks() == blocks.blocks() {
                self.offer_edit(
                    file,
                    findings::suspect_blocks().because("every block can be read"),
                    clear(Characteristics::BAD_BLOCK),
                )?;
            } else {
                self.reporter.report(findings::suspect_blocks().of(file))?;
            }
        }
        Ok(())
    }

    /// Compares what each slot holds with its bit in the index file bitmap.
    fn check_slots(&mut self, member: usize) -> Result<(), Error> {
        let volume = self.set.members()[member].clone();
        let (home, index) =
            (volume.home().ok_or(Error::NoHomeBlock)?, volume.index().ok_or(Error::NotMapped)?);
        let bitmap = IndexBitmap::read(&**volume.device(), home);
        let mut rewritten = FxHashSet::default();
        for lbn in
            bitmap.unreadable().iter().flat_map(|blocks| blocks.start.0..blocks.end.0).map(Lbn)
        {
            let vbn = Vbn(4 * home.cluster() + 1 + lbn.0 - home.index_bitmap_lbn().0);
            if self.reporter.offer_rewrite(
                &**volume.device(),
                lbn,
                findings::unreadable_index_bitmap(vbn, Rvn(volume.rvn())),
            )? {
                volume.device().write(lbn, &[0; BLOCK_SIZE])?;
                rewritten.insert(lbn);
            }
        }
        let count = self.census.members[member].slots.len() as u32;
        for number in 1..count {
            let summary = self.census.members[member].slots[number as usize];
            let id = FileId { number, sequence: summary.sequence, rvn: volume.rvn() };
            let bitmap_block = home.index_bitmap_lbn() + u64::from(number - 1) / BITS_PER_BLOCK;
            if bitmap.unreadable().contains(&bitmap_block) {
                if summary.is_valid() && rewritten.contains(&bitmap_block) {
                    self.set.mark_slot(id, true)?;
                }
            } else if self.census.members[member].unreadable.contains(&number) {
                if bitmap.in_use(number) {
                    self.reporter
                        .report(findings::unreadable_header().of_file(id, FileName::default()))?;
                } else {
                    self.census.members[member].unreadable.remove(number..number + 1);
                }
            } else if !summary.is_valid() && !FileId::is_usable_number(number) {
                continue;
            } else if summary.is_valid() != bitmap.in_use(number)
                || summary.is_valid() && number > index.slots_in_use()
            {
                self.check_slot(id, bitmap.in_use(number), index.slots_in_use())?;
            }
        }
        if let Some(first) = (count..=bitmap.highest())
            .find(|&number| bitmap.in_use(number) && FileId::is_usable_number(number))
        {
            let id = FileId { number: first, sequence: 0, rvn: volume.rvn() };
            let reason = format!(
                "the index file has no slots for file numbers {first} to {}, some of which are marked in use",
                bitmap.highest()
            );
            if self.reporter.offer_if(
                bitmap.unreadable().is_empty(),
                findings::bad_header().of_file(id, FileName::default()).because(reason),
            )? {
                IndexBitmap::store(&**volume.device(), home, first..bitmap.highest() + 1, false)?;
            }
        }
        Ok(())
    }

    fn check_slot(&mut self, id: FileId, is_marked: bool, slots_in_use: u32) -> Result<(), Error> {
        let slot = self.set.slot(id)?;
        if !self.census.get(id).is_some_and(|summary| summary.is_valid()) {
            let cause = slot.header.faults(FileId { sequence: 0, ..id }).first().map_or_else(
                || "it lies past the end of the index file".to_owned(),
                ToString::to_string,
            );
            if self.reporter.offer(findings::bad_header().of(&slot).because(cause))? {
                self.set.retire(&slot)?;
            }
            return Ok(());
        }
        let has_a_bit = self.set.member(id.rvn)?.home().is_some_and(|home| {
            u64::from(id.number) <= home.index_bitmap_blocks() * BITS_PER_BLOCK
        });
        if !is_marked && slot.is_live() {
            let agrees =
                self.reporter.offer_if(has_a_bit, findings::unmarked_header().of(&slot))?;
            if agrees {
                self.set.mark_slot(id, true)?;
            }
        }
        if id.number > slots_in_use {
            let agrees = self.reporter.offer(findings::header_past_end().of(&slot))?;
            if agrees {
                self.set.extend_index_to(id)?;
            }
        }
        Ok(())
    }
}

/// The header that takes the place of a master directory whose own is gone.
pub fn new_master_directory(editor: &mut Editor, rvn: u8) -> Result<(), Error> {
    let volume = editor.set().member(rvn)?;
    let home = volume.home().ok_or(Error::NoHomeBlock)?;
    let mut header =
        Editor::directory_header(home.level(), &FileName::new("000000.DIR;1"), home.created())?;
    header.put(fh2::FILEOWNER, home.owner().0.into());
    header.put_fid(fh2::FID, FileId::MASTER_DIRECTORY);
    header.put_fid(fh2::BACKLINK, FileId::MASTER_DIRECTORY);
    let number = FileId::MASTER_DIRECTORY.number;
    let slot = Slot::new(rvn, number, volume.header_lbn(number)?, header);
    let extents = editor.allocate(rvn, 1, true)?;
    editor.write_chain(vec![(slot, extents)])
}
