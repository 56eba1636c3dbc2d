//! Stage 1: home blocks, index file headers, the storage control block and the list of members.

use std::sync::Arc;

use super::findings::{self, Rvn};
use super::patched::Patched;
use super::{Analysis, Reporter};
use crate::device::{BlockDevice, Lbn};
use crate::ods2::fields::{fh2, scb};
use crate::ods2::volume_list;
use crate::ods2::{
    BITS_PER_BLOCK, Error, FileId, Header, HeaderState, HomeBlock, MountError, MountNote,
    StorageBitmap, StorageControlBlock, Vbn, Volume, VolumeSet,
};

/// Returns the volumes as the later stages should see them, unless a fault ends the run.
pub fn check(
    devices: &[Arc<dyn BlockDevice>],
    reporter: &mut Reporter<'_>,
) -> Result<Option<VolumeSet>, Error> {
    let mut members = Vec::new();
    for (position, device) in (1..=u8::MAX).zip(devices) {
        let Some(volume) = check_member(device, Rvn(position), reporter)? else { return Ok(None) };
        members.push(volume);
    }
    let set = VolumeSet::bind(members)?;
    set.missing()
        .into_iter()
        .try_for_each(|rvn| reporter.report(findings::missing_volume(Rvn(rvn))))?;
    Ok(Some(set))
}

fn check_member(
    device: &Arc<dyn BlockDevice>,
    position: Rvn,
    reporter: &mut Reporter<'_>,
) -> Result<Option<Volume>, Error> {
    let (volume, notes) = match Volume::mount(Arc::clone(device), reporter.options.mapping) {
        Ok(mounted) => mounted,
        Err(error) => {
            let has_home =
                !matches!(error, MountError::Ods1) && Volume::find_home(&**device).is_some();
            reporter.report(
                if has_home {
                    findings::no_index_header(position)
                } else {
                    findings::no_home(position)
                }
                .because(error),
            )?;
            return Ok(None);
        }
    };
    let (home, rvn) = (volume.home().ok_or(Error::NoHomeBlock)?, Rvn(volume.rvn()));
    if home.set_count() > 255 {
        reporter.report(findings::too_many_volumes())?;
        return Ok(None);
    }
    if device.read_block(Lbn(0)).is_err() {
        reporter.report(findings::unreadable_boot_block(rvn))?;
    }
    check_home_blocks(&volume, home, reporter)?;
    let uses_backup = notes.iter().any(|note| matches!(note, MountNote::BackupIndexHeader(..)));
    let device = check_index_headers(device, home, uses_backup, reporter)?;
    let mapping = reporter.options.mapping;
    let remount = || {
        Volume::mount(Arc::clone(&device), mapping)
            .map(|(volume, _)| volume)
            .map_err(|_| Error::NotMapped)
    };
    check_control_block(&remount()?, home, reporter)?;
    let volume = remount()?;
    match StorageBitmap::of(&volume) {
        Ok(_) => return Ok(Some(volume)),
        Err(Error::BadBitmap) => reporter.report(findings::bad_bitmap(rvn))?,
        Err(cause) => reporter.report(findings::unopenable_bitmap(rvn).because(cause))?,
    }
    Ok(None)
}

fn check_home_blocks(
    volume: &Volume,
    home: &HomeBlock,
    reporter: &mut Reporter<'_>,
) -> Result<(), Error> {
    let (device, rvn, index) =
        (volume.device(), Rvn(volume.rvn()), volume.index().ok_or(Error::NotMapped)?);
    for vbn in (2..=3 * home.cluster()).map(Vbn) {
        let Some((_, lbn)) = index.blocks().locate(vbn) else { continue };
        let due = home.copy_for(lbn, vbn).0;
        let rewrite = match device.read_block(lbn) {
            Ok(block) if block == due => false,
            Ok(_) if vbn == Vbn(2) => reporter.offer(findings::bad_primary_home(vbn, rvn))?,
            Ok(_) => reporter.offer(findings::bad_alternate_home(vbn, rvn))?,
            Err(_) => {
                reporter.offer_rewrite(&**device, lbn, findings::unreadable_home(vbn, rvn))?
            }
        };
        if rewrite {
            device.write(lbn, &due)?;
        }
    }
    Ok(())
}

/// Returns a device on which the primary header is sound, repaired or not: otherwise the blocks
/// of the index file would seem to belong to nobody.
fn check_index_headers(
    device: &Arc<dyn BlockDevice>,
    home: &HomeBlock,
    uses_backup: bool,
    reporter: &mut Reporter<'_>,
) -> Result<Arc<dyn BlockDevice>, Error> {
    let (primary, backup, rvn) =
        (home.index_header_lbn(), home.backup_index_header_lbn(), Rvn(home.rvn()));
    let (good_lbn, other_lbn, finding) = if uses_backup {
        (backup, primary, findings::bad_primary_index_header(rvn))
    } else {
        (primary, backup, findings::bad_alternate_index_header(rvn))
    };
    let good = Header(device.read_block(good_lbn)?);
    let agrees = |other: &Header| {
        other.state(1) == HeaderState::Valid
            && other.pointers().eq(good.pointers())
            && other.get(fh2::EFBLK) == good.get(fh2::EFBLK)
    };
    // A backup that the index file does not map would be written over something else.
    let is_mapped = good.extents().any(|extent| extent.blocks().contains(&other_lbn));
    let rewrite = match device.read_block(other_lbn).map(Header) {
        Ok(other) if !uses_backup && agrees(&other) => false,
        Ok(_) => reporter.offer_if(is_mapped, finding)?,
        Err(_) => reporter.offer_rewrite(
            &**device,
            if is_mapped { other_lbn } else { Lbn(u64::MAX) },
            finding,
        )?,
    };
    if rewrite {
        device.write(other_lbn, &good.0)?;
    } else if uses_backup {
        return Ok(Arc::new(Patched { device: Arc::clone(device), lbn: primary, block: good.0 }));
    }
    Ok(Arc::clone(device))
}

fn check_control_block(
    volume: &Volume,
    home: &HomeBlock,
    reporter: &mut Reporter<'_>,
) -> Result<(), Error> {
    let (device, rvn) = (volume.device(), Rvn(volume.rvn()));
    let Ok(lbn) = volume.storage_control_lbn() else { return Ok(()) };
    let old = device.read_block(lbn).map(StorageControlBlock);
    let rewrite = match old.as_ref().map(|block| block.faults(Some(home))) {
        Ok(faults) if faults.is_empty() => false,
        Ok(faults) => reporter.offer(findings::bad_control_block(rvn).because(&faults[0]))?,
        Err(_) => {
            reporter.offer_rewrite(&**device, lbn, findings::unreadable_control_block(rvn))?
        }
    };
    if rewrite {
        let bitmap_blocks =
            volume.slot(FileId::BITMAP.number)?.header.attributes().used_blocks().saturating_sub(1);
        device
            .write(lbn, &rebuilt_control_block(old.ok(), home, bitmap_blocks, device.blocks()).0)?;
    }
    Ok(())
}

/// Nothing else records the size of a volume, so the old figure is kept if its geometry bears it
/// out. Failing that, the length of the bitmap has the say between the device and the old figure.
fn rebuilt_control_block(
    old: Option<StorageControlBlock>,
    home: &HomeBlock,
    bitmap_blocks: u64,
    device_blocks: u64,
) -> StorageControlBlock {
    let per_block = home.cluster() * BITS_PER_BLOCK;
    let fits = |size: &u64| size.div_ceil(per_block) == bitmap_blocks && *size <= u32::MAX.into();
    let stated = old.as_ref().map(StorageControlBlock::volume_size).filter(fits);
    let by_geometry = |old: &StorageControlBlock| {
        let sectors = [scb::SECTORS, scb::TRACKS, scb::CYLINDER]
            .iter()
            .try_fold(1u64, |product, field| product.checked_mul(field.get(&old.0)));
        sectors?.checked_div(scb::BLKSIZE.get(&old.0))
    };
    if let Some(mut kept) = old.filter(|old| stated.is_some() && by_geometry(old) == stated) {
        scb::STRUCLEV.put(&mut kept.0, home.level().word());
        scb::CLUSTER.put(&mut kept.0, home.cluster());
        scb::CHECKSUM.store_checksum(&mut kept.0);
        return kept;
    }
    let size = Some(device_blocks)
        .filter(fits)
        .or(stated)
        .unwrap_or((bitmap_blocks * per_block).min(u32::MAX.into()));
    StorageControlBlock::new(home.level(), home.cluster(), size)
}

impl Analysis<'_, '_> {
    /// VOLSET.SYS, on the first member of a set.
    pub(super) fn check_volume_list(&mut self) -> Result<(), Error> {
        let Some(home) = self.set.root().home().filter(|home| home.rvn() == 1) else {
            return Ok(());
        };
        let Some(file) =
            self.set.slot(FileId::VOLUME_SET).ok().filter(|file| file.state.is_header())
        else {
            return Ok(());
        };
        let count = (self.set.members().len() + self.missing.len()) as u8;
        let stored = volume_list::read(&self.set);
        let known =
            |rvn: u8| self.set.member(rvn).ok().and_then(Volume::home).map(HomeBlock::label);
        let labels = (1..=count).map(|rvn| {
            known(rvn).or_else(|| stored.get(usize::from(rvn)).cloned()).unwrap_or_default()
        });
        let due: Vec<_> = std::iter::once(home.set_name()).chain(labels).collect();
        if !stored.starts_with(&due)
            && self.reporter.offer_if(file.is_live(), findings::bad_volume_list())?
        {
            self.queue.volume_list = Some(volume_list::encode(due.into_iter()));
        }
        Ok(())
    }
}
