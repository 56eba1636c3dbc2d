//! Stage 3, continued: the maps of a file and the links between its headers.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Analysis;
use super::findings::{self, Finding};
use crate::ods2::Characteristics;
use crate::ods2::Extent;

use crate::device::BlockDevice;
use crate::ods2::fields::fh2;
use crate::ods2::{Error, FileId, HeaderState, LinkFault, Slot, Volume};

/// Valid extension headers by the primary that they link back to and their segment number.
pub type Orphans = FxHashMap<(FileId, u16), FileId>;

/// Where an extension link leads.
enum Link {
    Next(Box<Slot>),
    /// Into the headers of another file.
    Borrowed(Box<Slot>),
    Broken(Finding),
}

impl Analysis<'_, '_> {
    /// Returns the blocks that the file maps, unless part of it is out of reach.
    pub(super) fn check_chain(
        &mut self,
        file: &mut Slot,
        orphans: &mut Option<Orphans>,
    ) -> Result<Option<u64>, Error> {
        let (mut own, mut seen) = (vec![file.id], FxHashSet::from_iter([file.id]));
        let mut mapped = self.check_map(file, file.id, file.header.attributes().used_blocks())?;
        let mut extension: Option<Slot> = None;
        while let Some(link) = extension.as_ref().unwrap_or(file).extension() {
            if self.is_out_of_reach(link) {
                return Ok(None);
            }
            let Ok(segment) = u16::try_from(own.len()) else { break };
            let mut next = match self.follow_link(file, link, segment, &seen)? {
                Link::Next(next) => *next,
                Link::Borrowed(next) => {
                    let rest = self.set.chain(&next);
                    let is_whole = rest.faults.iter().all(LinkFault::was_followed);
                    mapped += self.set.blocks_of(&rest).blocks();
                    if self.reporter.offer_if(is_whole, findings::shared_extension().of(&next))? {
                        self.chains.borrowing.push((own.clone(), *next));
                    }
                    if !is_whole {
                        return Ok(None);
                    }
                    break;
                }
                Link::Broken(finding) => {
                    // VMS cuts the file short here; the header that belongs may be at hand.
                    let found = self
                        .orphans(orphans)?
                        .get(&(file.id, segment))
                        .copied()
                        .filter(|id| !seen.contains(id));
                    let last = extension.as_mut().unwrap_or(file);
                    if self.reporter.offer(finding)? {
                        last.header.put_fid(
                            fh2::EXT_FID,
                            found.map_or_else(FileId::default, |id| id.stored_on(last.id.rvn)),
                        );
                        self.set.store(last)?;
                    }
                    let Some(found) = found else { break };
                    self.set.slot(found)?
                }
            };
            self.check_extension(file, &mut next, segment)?;
            mapped += self.check_map(
                &mut next,
                file.id,
                file.header.attributes().used_blocks().saturating_sub(mapped),
            )?;
            own.push(next.id);
            seen.insert(next.id);
            extension = Some(next);
        }
        self.chains.charges.insert(file.id, mapped + own.len() as u64);
        Ok(Some(mapped))
    }

    fn orphans<'a>(&self, known: &'a mut Option<Orphans>) -> Result<&'a Orphans, Error> {
        if known.is_none() {
            let extensions =
                self.census.iter().filter(|(_, header)| header.is_valid() && !header.is_primary);
            let keyed = extensions.map(|(id, header)| {
                Ok(((header.back_link, self.set.slot(id)?.header.segment()), id))
            });
            *known = Some(keyed.collect::<Result<_, Error>>()?);
        }
        Ok(known.get_or_insert_default())
    }

    fn follow_link(
        &mut self,
        file: &Slot,
        link: FileId,
        segment: u16,
        seen: &FxHashSet<FileId>,
    ) -> Result<Link, Error> {
        let allows =
            |volume: &Volume| volume.home().is_some_and(|home| link.number <= home.maximum_files());
        if !self.set.member(link.rvn).is_ok_and(allows) {
            return Ok(Link::Broken(findings::bad_forward_link().of(file)));
        }
        let invalid = Link::Broken(
            findings::bad_header()
                .of_file(link, file.header.name())
                .because("it should be an extension header of this file"),
        );
        let Some(summary) = self
            .census
            .get(link)
            .copied()
            .filter(|next| next.state.is_header() && next.sequence == link.sequence)
        else {
            return Ok(invalid);
        };
        let mut next = self.set.slot(link)?;
        let (links_back, is_in_order) =
            (next.back_link() == file.id, next.header.segment() == segment);
        if !summary.is_valid() {
            if !(links_back && is_in_order && [0, link.number].contains(&next.header.id().number)) {
                return Ok(invalid);
            }
            let is_deleted = next.state == HeaderState::Deleted;
            self.accept_header(
                &mut next,
                if is_deleted {
                    "it is deleted, but its file is not; a repair revives it"
                } else {
                    "only its checksum is wrong, so a repair keeps it"
                },
            )?;
        }
        let is_own = links_back && !(next.is_primary() && file.header.is_directory());
        Ok(if seen.contains(&link) || !is_in_order && !is_own {
            Link::Broken(findings::bad_segment().of(&next))
        } else if self.chains.reached.contains(&link)
            || !links_back && self.belongs_to_its_back_link(&next)?
        {
            Link::Borrowed(Box::new(next))
        } else {
            Link::Next(Box::new(next))
        })
    }

    fn belongs_to_its_back_link(&self, extension: &Slot) -> Result<bool, Error> {
        let owner = extension.back_link();
        Ok(self.census.file(owner).is_some()
            && self
                .set
                .chain(&self.set.slot(owner)?)
                .headers
                .iter()
                .any(|slot| slot.id == extension.id))
    }

    fn check_extension(
        &mut self,
        file: &Slot,
        extension: &mut Slot,
        segment: u16,
    ) -> Result<(), Error> {
        if extension.header.segment() != segment {
            self.offer_edit(extension, findings::bad_segment(), |slot| {
                slot.header.put(fh2::SEG_NUM, segment.into())
            })?;
        }
        if extension.back_link() != file.id {
            self.offer_edit(extension, findings::bad_extension_back_link(), |slot| {
                slot.header.put_fid(fh2::BACKLINK, file.id.stored_on(slot.id.rvn))
            })?;
        }
        if extension.header.owner() != file.header.owner() {
            self.offer_edit(extension, findings::wrong_owner(), |slot| {
                slot.header.put(fh2::FILEOWNER, file.header.owner().0.into())
            })?;
        }
        self.chains.reached.insert(extension.id);
        if let Some(summary) = self.census.get_mut(extension.id) {
            (summary.is_primary, summary.back_link) = (false, file.id);
        }
        Ok(())
    }

    /// Returns the blocks that one header of `file` maps, of which the first `used` hold data.
    fn check_map(&mut self, slot: &mut Slot, file: FileId, used: u64) -> Result<u64, Error> {
        let volume = self.set.member(slot.id.rvn)?;
        let extents: Vec<_> = slot.header.extents().collect();
        let inside = extents.iter().take_while(|extent| is_inside(volume, **extent)).count();
        let is_aligned = extents[..inside].iter().all(|extent| is_aligned(volume, *extent));
        if inside < extents.len() || !is_aligned || !slot.header.map_is_tidy() {
            // Blocks that hold no data can be dropped, but those that do cannot be made up.
            let loses_data = inside < extents.len()
                && used > extents[..inside].iter().map(|extent| extent.count).sum();
            let finding = findings::bad_map().of(slot);
            if loses_data {
                self.reporter.report(finding.because(
                    "part of the data is mapped outside the volume; COPY_FILE saves the rest",
                ))?;
            } else if self.reporter.offer(finding)? {
                slot.header.tidy_map();
                if inside < extents.len() {
                    slot.header.set_extents(&extents[..inside]);
                    self.queue.release(
                        slot.id.rvn,
                        extents[inside..].iter().map(|extent| extent.blocks()),
                    );
                    self.census.forget_claims(slot.id, &extents[inside..]);
                }
                self.set.store(slot)?;
                if !is_aligned {
                    self.chains.misaligned.push(file);
                }
            }
        }
        Ok(slot.header.extents().map(|extent| extent.count).sum())
    }
}

/// Whether an extent is made of whole clusters.
pub fn is_aligned(volume: &Volume, extent: Extent) -> bool {
    let cluster = volume.cluster();
    extent.count.is_multiple_of(cluster)
        && (extent.is_hole() || extent.lbn.0.is_multiple_of(cluster))
}

/// Whether an extent ends within the last cluster of the volume.
pub fn is_inside(volume: &Volume, extent: Extent) -> bool {
    let end = volume.size().unwrap_or(volume.device().blocks()).next_multiple_of(volume.cluster());
    extent.is_hole() || extent.blocks().end.0 <= end
}

/// Other structures hold the LBNs of the first three files, and a boot block may hold those of a NOMOVE one.
pub fn is_movable(file: &Slot) -> bool {
    file.id.number > FileId::BAD_BLOCKS.number
        && !file.header.characteristics().contains(Characteristics::NO_MOVE)
}
