//! What a scan of the whole disk shows of the present volume.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::need::Need;
use crate::device::{BlockDevice, Lbn};
use crate::ods2::{
    Date, Error, Extent, FileId, Generation, Header, HeaderState, HomeBlock, Level, Slot, Volume,
    parse_directory_block,
};
use crate::progress::{Cancelled, Progress};
use crate::recover::{self, Allocation, MOST_CONTROL_BLOCKS};
use crate::vms::VmsTime;

/// What is kept of each header.
pub struct Seen {
    pub lbn: Lbn,
    pub id: FileId,
    pub state: HeaderState,
    /// Whether the scan took it to be of the present volume.
    pub is_current: bool,
    /// None for an extension header.
    pub created: Option<VmsTime>,
    pub extents: Vec<Extent>,
    pub is_directory: bool,
}

impl Seen {
    pub fn is_valid(&self) -> bool {
        self.state == HeaderState::Valid
    }
}

/// Where an index file has its first header, going by the reserved files after it.
#[derive(Clone, Copy)]
pub struct Start {
    pub lbn: Lbn,
    pub created: VmsTime,
}

/// What the present headers show of the volume's settings.
#[derive(Default)]
pub struct Traits {
    pub level: Level,
    pub is_in_a_set: bool,
    pub has_hard_links: bool,
    /// Whether some file has data past its highwater mark.
    pub ignores_highwater: bool,
}

impl Traits {
    fn add(&mut self, Slot { header, id, .. }: &Slot) {
        let used = header.attributes().used_blocks();
        if header.level() == Level::Five {
            self.level = Level::Five;
            self.has_hard_links |= header.link_count() > 0;
        }
        self.is_in_a_set |= header.back_link().rvn > 1
            || header.back_link().rvn == 1 && header.segment() > 0
            || header.extension().is_some_and(|link| link.rvn > 1)
            || id.on(0) == FileId::VOLUME_SET && used > 0;
        self.ignores_highwater |=
            !id.looks_reserved() && header.highwater().is_some_and(|mark| mark <= used);
    }
}

pub struct Survey<'a> {
    pub device: &'a Arc<dyn BlockDevice>,
    pub headers: Vec<Seen>,
    pub traits: Traits,
    pub successor: Option<String>,
    /// That of the newest volume which the disk has held.
    pub start: Option<Start>,
    control_blocks: Vec<Lbn>,
}

fn newest_start(headers: &[Seen]) -> Option<Start> {
    let mut dates = BTreeMap::<Lbn, VmsTime>::new();
    for seen in headers
        .iter()
        .filter(|seen| seen.is_valid() && seen.id.looks_reserved() && seen.id.number > 1)
    {
        if let (Some(lbn), Some(created)) =
            (seen.lbn.0.checked_sub(u64::from(seen.id.number) - 1), seen.created)
        {
            let date = dates.entry(Lbn(lbn)).or_insert(created);
            *date = created.min(*date);
        }
    }
    // Copies of the first headers have the same date, but the real ones have the most neighbours.
    let neighbours = |start: Lbn| {
        headers.iter().filter(|seen| start + u64::from(seen.id.number) == seen.lbn + 1).count()
    };
    let newest = *dates.values().max()?;
    let starts = dates.into_iter().filter(|(_, created)| *created == newest).take(16);
    starts.max_by_key(|(lbn, _)| neighbours(*lbn)).map(|(lbn, created)| Start { lbn, created })
}

impl<'a> Survey<'a> {
    pub fn take(device: &'a Arc<dyn BlockDevice>, progress: &dyn Progress) -> Result<Self, Error> {
        let mut sweep = recover::sweep::<Error>(std::slice::from_ref(device), progress)?;
        let (volume, mut headers, mut traits) = (sweep.set.root(), Vec::new(), Traits::default());
        volume.for_each_slot(progress, |slot| {
            if slot.is_live() {
                traits.add(slot);
            }
            headers.push(Seen {
                lbn: slot.lbn,
                id: slot.id.on(0),
                state: slot.state,
                is_current: slot.generation == Generation::Current,
                created: slot.is_primary().then(|| slot.header.date(Date::Created)),
                extents: slot.header.extents().filter(|extent| !extent.is_hole()).collect(),
                is_directory: slot.header.is_directory(),
            });
            Ok::<(), Cancelled>(())
        })?;
        Ok(Self {
            device,
            start: newest_start(&headers),
            headers,
            traits,
            successor: volume.successor().map(ToString::to_string),
            control_blocks: sweep
                .findings
                .pop()
                .map(|(_, found)| found.control_blocks)
                .unwrap_or_default(),
        })
    }

    /// Whether another volume has been made since that of `home`. A primary home block never is.
    pub fn is_outdated(&self, home: &HomeBlock) -> bool {
        home.lbn() != Lbn(1)
            && self.start.is_some_and(|start| {
                start.lbn != home.index_header_lbn() && start.created > home.created()
            })
    }

    pub fn home(&self) -> Option<HomeBlock> {
        Volume::find_home(&**self.device).filter(|home| !self.is_outdated(home))
    }

    /// The valid header of `id` at `lbn`, as it is on the disk.
    pub fn header_at(&self, lbn: Lbn, id: FileId) -> Option<Header> {
        let header = Header(self.device.read_block(lbn).ok()?);
        (header.state(id.number) == HeaderState::Valid && header.id() == id).then_some(header)
    }

    /// A header of INDEXF.SYS that maps both itself and the start of the index.
    pub fn index_header(&self, start: Start) -> Option<Header> {
        let copies =
            self.headers.iter().filter(|seen| seen.id == FileId::INDEX).map(|seen| seen.lbn);
        std::iter::once(start.lbn).chain(copies).find_map(|lbn| {
            self.header_at(lbn, FileId::INDEX).filter(|header| {
                let maps = |lbn| header.extents().any(|extent| extent.blocks().contains(&lbn));
                maps(lbn)
                    && maps(start.lbn)
                    && (lbn == start.lbn || header.date(Date::Created) >= start.created)
            })
        })
    }

    /// The headers that are surely of the volume: those that lie with its first, or are no older.
    pub fn sure(&self, start: Start) -> impl Iterator<Item = &Seen> {
        self.headers.iter().filter(move |seen| {
            let is_first =
                seen.id.number <= 9 && start.lbn + u64::from(seen.id.number) == seen.lbn + 1;
            let is_new =
                seen.id.number > 9 && seen.created.is_some_and(|date| date >= start.created);
            seen.is_valid() && (is_first || is_new)
        })
    }

    /// The storage bitmap: where its header says, or else the one that fits the files best.
    pub fn allocation(&self, start: Start, cluster: Option<u64>) -> Option<Allocation> {
        let fits = |found: &Allocation| cluster.is_none_or(|cluster| cluster == found.cluster);
        if let Some(header) = self.header_at(start.lbn + 1, FileId::BITMAP) {
            return Allocation::at(&**self.device, header.extents().next()?.lbn).filter(fits);
        }
        let extents: Vec<_> = self.sure(start).flat_map(|seen| &seen.extents).collect();
        let places = self
            .control_blocks
            .iter()
            .filter(|lbn| extents.iter().all(|extent| !extent.blocks().contains(lbn)));
        let found =
            places.take(MOST_CONTROL_BLOCKS).filter_map(|&lbn| Allocation::at(&**self.device, lbn));
        let mut weighed: Vec<_> = found
            .filter(|found| fits(found) && !found.is_free(start.lbn))
            .map(|found| {
                let misfits = |extent: &&&Extent| {
                    found.is_free(extent.lbn) || !extent.lbn.0.is_multiple_of(found.cluster)
                };
                (
                    (
                        extents.iter().filter(misfits).count(),
                        std::cmp::Reverse(found.free_clusters()),
                    ),
                    found,
                )
            })
            .collect();
        weighed.sort_by_key(|(weight, _)| *weight);
        let is_tie = matches!(&weighed[..], [best, next, ..] if best.0 == next.0);
        let ((misfits, _), best) = weighed.into_iter().next().filter(|_| !is_tie)?;
        // After a crash a few files may be marked free.
        (misfits <= extents.len() / 10).then_some(best)
    }

    /// Fails unless the block numbers in the headers count from the start of the device.
    pub fn check_origin(&self, start: Start) -> Result<(), Need> {
        let is_in_place = |seen: &Seen| {
            let Some(first) = seen.extents.first() else { return false };
            let mut entries = Vec::new();
            let is_directory = seen.is_directory
                && self
                    .device
                    .read_block(first.lbn)
                    .is_ok_and(|block| parse_directory_block(&block, &mut entries).is_ok())
                && !entries.is_empty();
            is_directory
                || seen.id == FileId::BITMAP && Allocation::at(&**self.device, first.lbn).is_some()
        };
        if self.sure(start).any(is_in_place) { Ok(()) } else { Err(Need::Origin) }
    }

    /// The cluster size, if enough extents show it that chance is ruled out.
    pub fn cluster_of_extents(&self, start: Start) -> Option<u64> {
        let extents: Vec<_> =
            self.sure(start).flat_map(|seen| seen.extents.iter().copied()).collect();
        let size = extents.iter().copied().fold(0, recover::common_divisor);
        (size == 1 || extents.len() >= 12).then_some(size)
    }
}
