//! Stage 1: home blocks, index file headers, the storage control block and the list of members.

use std::sync::Arc;

use super::findings::{self, Rvn};
use super::rivals::Rivals;
use super::{Analysis, Reporter, control_block, core};
use crate::device::{BlockDevice, Lbn, Overlay};
use crate::ods2::fields::fh2;
use crate::ods2::volume_list;
use crate::ods2::{
    Error, FileId, Header, HeaderState, HomeBlock, MountNote, StorageBitmap, Vbn, Volume, VolumeSet,
};

/// An index file whose one header has little room left for extents. That is no fault, but VMS
/// can create no more files once the header is full.
#[derive(Debug, Clone, Copy)]
pub struct CrowdedIndex {
    pub rvn: u8,
    pub extents: usize,
    pub percent_used: usize,
}

impl CrowdedIndex {
    const PERCENT: usize = 80;

    pub(super) fn of(volume: &Volume) -> Option<Self> {
        let header = volume.slot(FileId::INDEX.number).ok().filter(|slot| slot.is_live())?.header;
        let percent_used =
            (200 * header.get(fh2::MAP_INUSE) as usize).checked_div(header.map_span().len())?;
        let crowded =
            Self { rvn: volume.rvn().max(1), extents: header.extents().count(), percent_used };
        (percent_used >= Self::PERCENT).then_some(crowded)
    }
}

/// Returns the volumes as the later stages should see them, unless a fault ends the run.
pub fn check(
    devices: &[Arc<dyn BlockDevice>],
    reporter: &mut Reporter<'_>,
) -> Result<Option<VolumeSet>, Error> {
    let mut members = Vec::new();
    for (position, device) in (1..=u8::MAX).zip(devices) {
        let Some(volume) = check_member(device, Rvn(position), devices.len() == 1, reporter)?
        else {
            return Ok(None);
        };
        members.push(volume);
    }
    let set = VolumeSet::bind(members)?;
    for rvn in set.missing() {
        reporter.report(findings::missing_volume(Rvn(rvn)))?;
    }
    Ok(Some(set))
}

fn check_member(
    device: &Arc<dyn BlockDevice>,
    position: Rvn,
    is_alone: bool,
    reporter: &mut Reporter<'_>,
) -> Result<Option<Volume>, Error> {
    let Some((volume, notes)) = core::mount(device, position, is_alone, reporter)? else {
        return Ok(None);
    };
    let (home, rvn) = (volume.home().ok_or(Error::NoHomeBlock)?, Rvn(volume.rvn()));
    if let Some(successor) = volume.successor() {
        reporter.report(findings::overwritten(rvn).because(format!(
            "{successor}, which a repair would destroy; EXTRACT gets what is left of the files"
        )))?;
        return Ok(None);
    }
    if home.set_count() > 255 {
        reporter.report(findings::too_many_volumes())?;
        return Ok(None);
    }
    if device.read_block(Lbn(0)).is_err() {
        reporter.report(findings::unreadable_boot_block(rvn))?;
    }
    let mut rivals = Rivals::on(&volume);
    check_home_blocks(&volume, home, &mut rivals, reporter)?;
    let uses_backup = notes.iter().any(|note| matches!(note, MountNote::BackupIndexHeader(..)));
    let device = check_index_headers(&volume, home, uses_backup, &mut rivals, reporter)?;
    let mapping = reporter.options.mapping;
    let remount = |device| {
        Volume::mount(device, mapping).map(|(volume, _)| volume).map_err(|_| Error::NotMapped)
    };
    let Some(device) = control_block::check(&remount(device)?, home, reporter)? else {
        return Ok(None);
    };
    let volume = remount(device)?;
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
    rivals: &mut Rivals<'_>,
    reporter: &mut Reporter<'_>,
) -> Result<(), Error> {
    let (device, rvn, index) =
        (volume.device(), Rvn(volume.rvn()), volume.index().ok_or(Error::NotMapped)?);
    for vbn in (2..=3 * home.cluster()).map(Vbn) {
        let Some((_, lbn)) = index.blocks().locate(vbn) else { continue };
        let due = home.copy_for(lbn, vbn).0;
        let finding = match device.read_block(lbn) {
            Ok(block) if block == due => continue,
            Ok(_) if vbn == Vbn(2) => findings::bad_primary_home(vbn, rvn),
            Ok(_) => findings::bad_alternate_home(vbn, rvn),
            Err(_) => findings::unreadable_home(vbn, rvn),
        };
        let rewrite = rivals.offer_block(FileId::INDEX, lbn, finding, reporter)?;
        if rewrite {
            device.write(lbn, &due)?;
        }
    }
    Ok(())
}

/// Returns a device on which the primary header is sound, repaired or not: otherwise the blocks
/// of the index file would seem to belong to nobody.
fn check_index_headers(
    volume: &Volume,
    home: &HomeBlock,
    uses_backup: bool,
    rivals: &mut Rivals<'_>,
    reporter: &mut Reporter<'_>,
) -> Result<Arc<dyn BlockDevice>, Error> {
    let device = volume.device();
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
    let rewrite = match device.read_block(other_lbn).map(Header) {
        Ok(other) if !uses_backup && agrees(&other) => false,
        Ok(_) if uses_backup => reporter.offer(finding)?,
        _ if uses_backup || volume.backup_index_header_lbn().is_some() => {
            rivals.offer_block(FileId::INDEX, other_lbn, finding, reporter)?
        }
        _ => {
            let reason = format!("ALTIDXLBN is {backup}, which is not its place in the index file");
            reporter.offer_if(false, finding.because(reason))?
        }
    };
    if rewrite {
        device.write(other_lbn, &good.0)?;
    } else if uses_backup {
        return Ok(Arc::new(Overlay::of_one(Arc::clone(device), primary, good.0)));
    }
    Ok(Arc::clone(device))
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
        if stored.starts_with(&due) {
            return Ok(());
        }
        if self.reporter.offer_if(file.is_live(), findings::bad_volume_list())? {
            self.queue.volume_list = Some(volume_list::encode(due.into_iter()));
        }
        Ok(())
    }
}
