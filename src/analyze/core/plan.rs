//! The blocks that would give the volume its core back.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::blocks::{LABEL, Templates, level_of};
use super::index_bitmap;
use super::index_map::Mapper;
use super::need::Need;
use super::survey::{Start, Survey};
use crate::device::{Block, BlockDevice, Lbn, Overlay, common};
use crate::ods2::fields::hm2;
use crate::ods2::successor::is_partition_table;
use crate::ods2::{
    BITS_PER_BLOCK, Claim, Claims, Error, Extent, FileId, Header, HomeBlock, IndexFile, Mapping,
    Slot, StorageBitmap, Vbn, Volume,
};
use crate::progress::Unwatched;
use crate::recover::Allocation;

#[derive(Default)]
pub struct Plan {
    pub blocks: BTreeMap<Lbn, Block>,
    /// What is rebuilt, in words.
    parts: Vec<String>,
}

/// What is settled before anything is made.
struct Basis<'a> {
    survey: &'a Survey<'a>,
    home: Option<HomeBlock>,
    start: Start,
    cluster: u64,
    allocation: Option<Allocation>,
}

impl<'a> Basis<'a> {
    fn of(survey: &'a Survey<'a>, is_alone: bool) -> Result<Self, Need> {
        if let Some(successor) = &survey.successor {
            return Err(Need::NoSuccessor(successor.clone()));
        }
        let home = survey.home();
        let by_home = home
            .as_ref()
            .map(|home| Start { lbn: home.index_header_lbn(), created: home.created() });
        let start = by_home.or(survey.start).ok_or(Need::Start)?;
        let allocation = survey.allocation(start, home.as_ref().map(HomeBlock::cluster));
        if home.is_none() {
            survey.check_origin(start)?;
            if !is_alone || survey.traits.is_in_a_set {
                return Err(Need::Member);
            }
        }
        let cluster = (home.as_ref().map(HomeBlock::cluster))
            .or(allocation.as_ref().map(|found| found.cluster))
            .or_else(|| survey.cluster_of_extents(start))
            .filter(|&size| (1..=16383).contains(&size) && 2 * size < start.lbn.0)
            .ok_or(Need::Cluster)?;
        Ok(Self { survey, home, start, cluster, allocation })
    }

    /// Where VBN 1 of the index file is.
    fn boot_block(&self) -> Result<Lbn, Need> {
        if !self.survey.device.read_block(Lbn(1)).is_ok_and(|block| is_partition_table(&block)) {
            return Ok(Lbn(0));
        }
        let from_home = self.home.as_ref().and_then(|home| {
            let vbn = Some(hm2::HOMEVBN.get(&home.0)).filter(|&vbn| vbn <= 2 * self.cluster)?;
            (home.lbn().0 + 1).checked_sub(vbn)
        });
        from_home.map(Lbn).ok_or(Need::Partitioned)
    }

    /// The length of the index file bitmap. `index` is a header of the index file.
    fn bitmap_blocks(&self, index: Option<&Header>) -> Result<u64, Need> {
        let blocks = match (&self.home, index) {
            (Some(home), _) => home.index_bitmap_blocks(),
            (None, Some(header)) => {
                let file = IndexFile::map(self.survey.device, header, 0).0;
                file.blocks()
                    .vbn_of(0, self.start.lbn)
                    .map_or(0, |vbn| vbn.0.saturating_sub(4 * self.cluster + 1))
            }
            (None, None) => index_bitmap::find(self.survey, self.start, self.cluster)?,
        };
        Some(blocks)
            .filter(|blocks| (1..=4096.min(self.start.lbn.0)).contains(blocks))
            .ok_or(Need::IndexBitmap)
    }
}

impl Plan {
    pub fn new(
        survey: &Survey<'_>,
        is_alone: bool,
        overwrites_unreadable: bool,
    ) -> Result<Self, Need> {
        let basis = Basis::of(survey, is_alone)?;
        let Basis { home, start, cluster, allocation, .. } = &basis;
        let level = (home.as_ref().map(HomeBlock::level))
            .or_else(|| level_of(&**survey.device, allocation.as_ref()?.own_blocks.start))
            .unwrap_or(survey.traits.level);
        let (templates, mut plan) = (Templates::new(survey, *start, level)?, Self::default());
        let index = plan.index_file(&basis, &templates)?;
        if home.is_none() {
            let size =
                allocation.as_ref().map_or(survey.device.blocks(), |found| found.volume_blocks);
            let homes = templates.homes(survey, &index, *cluster, size)?;
            plan.blocks.extend(homes.into_iter().map(|(lbn, home)| (lbn, home.0)));
            plan.parts
                .push(format!("the home blocks (with the label {LABEL} and default settings)"));
        }
        if plan.mount(survey.device)?.storage_control_lbn().is_err() {
            let found = allocation.as_ref().ok_or(Need::ControlBlock)?;
            let used = 1 + found.volume_blocks.div_ceil(cluster * BITS_PER_BLOCK);
            let extent =
                Extent { lbn: found.own_blocks.start, count: used.next_multiple_of(*cluster) };
            plan.blocks.insert(start.lbn + 1, templates.header(FileId::BITMAP, &[extent], used)?.0);
            plan.parts.push("the header of BITMAP.SYS".to_owned());
        }
        plan.check(&basis, overwrites_unreadable)?;
        Ok(plan)
    }

    /// The index file, through a header that survives or else through two new ones.
    fn index_file(&mut self, basis: &Basis<'_>, templates: &Templates) -> Result<IndexFile, Need> {
        let Basis { survey, home, start, cluster, allocation } = basis;
        let named = home
            .as_ref()
            .and_then(|_| Volume::mount(Arc::clone(survey.device), Mapping::Automatic).ok());
        if let Some(index) = named.and_then(|(volume, _)| volume.index().cloned())
            && index.header_lbn(1) == Some(start.lbn)
        {
            return Ok(index);
        }
        let surviving = survey.index_header(*start).filter(|_| home.is_none());
        let bitmap_blocks = basis.bitmap_blocks(surviving.as_ref())?;
        let factor = 4 * cluster + bitmap_blocks;
        if let Some(header) = surviving {
            return Ok(IndexFile::map(survey.device, &header, factor).0);
        }
        let (allocation, home) = (allocation.as_ref(), home.as_ref());
        let mapper =
            Mapper { survey, start: *start, cluster: *cluster, bitmap_blocks, allocation, home };
        let map = mapper.map(basis.boot_block()?)?;
        let header = templates.header(FileId::INDEX, &map.extents, map.used)?;
        let index = IndexFile::map(survey.device, &header, factor).0;
        let (_, backup) = index.blocks().locate(Vbn(3 * cluster + 1)).ok_or(Need::Start)?;
        self.blocks.extend([(start.lbn, header.0), (backup, header.0)]);
        self.parts.push("both headers of INDEXF.SYS".to_owned());
        Ok(index)
    }

    fn mount(&self, device: &Arc<dyn BlockDevice>) -> Result<Volume, Need> {
        let planned = Overlay { device: Arc::clone(device), blocks: self.blocks.clone() };
        let mounted = Volume::mount(Arc::new(planned), Mapping::Automatic);
        mounted.map(|(volume, _)| volume).map_err(|error| Need::Sense(error.to_string()))
    }

    /// Fails unless the result is the volume that was meant, and takes no block from a file.
    fn check(&self, basis: &Basis<'_>, overwrites_unreadable: bool) -> Result<(), Need> {
        let device = basis.survey.device;
        let volume = self.mount(device)?;
        if let Some(successor) = volume.successor() {
            return Err(Need::NoSuccessor(successor.to_string()));
        }
        let index = volume
            .index()
            .filter(|index| index.header_lbn(1) == Some(basis.start.lbn))
            .ok_or(Need::Start)?;
        StorageBitmap::of(&volume)?;
        let is_file = |slot: &Slot| slot.is_live() && slot.id.number != FileId::INDEX.number;
        let claims = Claims::gather(&volume, &Unwatched, is_file).map_err(Error::from)?;
        let is_new_map = self.blocks.contains_key(&basis.start.lbn);
        let mapped = index.extents().filter(|_| is_new_map).map(Extent::blocks);
        for blocks in mapped.chain(self.blocks.keys().map(|&lbn| lbn..lbn + 1)) {
            if let Some((shared, _)) = claims.covering(blocks).next() {
                return Err(Need::Block(shared.start.0));
            }
        }
        // The length of a new BITMAP.SYS rests on the size in the control block alone.
        let bitmap = volume.slot(FileId::BITMAP.number)?;
        for extent in bitmap.header.extents().filter(|_| self.blocks.contains_key(&bitmap.lbn)) {
            let others = claims.iter().filter(|claim| claim.number != bitmap.id.number);
            let taken = others.map(Claim::extent).chain(index.extents());
            let shared = taken.map(|other| common(&other.blocks(), &extent.blocks()));
            if let Some(first) = shared.filter(|run| !run.is_empty()).map(|run| run.start).min() {
                return Err(Need::Block(first.0));
            }
        }
        for &lbn in self.blocks.keys() {
            match device.read_block(lbn) {
                Ok(block) if is_partition_table(&block) => return Err(Need::Block(lbn.0)),
                Err(_)
                    if lbn.0 >= device.blocks()
                        || !overwrites_unreadable
                            && device.known_unreadable(lbn..lbn + 1).is_none() =>
                {
                    return Err(Need::Readable(lbn.0));
                }
                _ => {}
            }
        }
        Ok(())
    }

    pub fn describe(&self) -> String {
        format!("a scan found enough headers to rebuild {}", self.parts.join(", and "))
    }
}
