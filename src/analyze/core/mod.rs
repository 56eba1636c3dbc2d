//! Before stage 1: rebuilds home blocks, the headers of the index file and that of BITMAP.SYS from
//! the headers that a scan finds.
//!
//! The whole of it is planned first, and the plan must mount. Nothing is written otherwise.

mod blocks;
mod index_bitmap;
mod index_map;
mod need;
mod plan;
mod survey;

use std::sync::Arc;

use plan::Plan;
use survey::Survey;

use super::Reporter;
use super::findings::{self, Finding, Rvn};
use crate::device::BlockDevice;
use crate::ods2::{Error, HomeBlock, Mapping, MountError, MountNote, Volume};

type Mounted = (Volume, Vec<MountNote>);

/// The finding for a core that is not all there.
fn loss(
    device: &dyn BlockDevice,
    mounted: &Result<Mounted, MountError>,
    position: Rvn,
) -> Option<Finding> {
    match mounted {
        Ok((volume, _)) => {
            let cause =
                volume.storage_control_lbn().err().filter(|_| volume.successor().is_none())?;
            Some(findings::unopenable_bitmap(Rvn(volume.rvn())).because(cause))
        }
        Err(error) if !matches!(error, MountError::Ods1) && Volume::find_home(device).is_some() => {
            Some(findings::no_index_header(position).because(error))
        }
        Err(error) => Some(findings::no_home(position).because(error)),
    }
}

/// The copy of a home block that serves for a lost primary. It may be left from an earlier volume.
fn stand_in(mounted: &Result<Mounted, MountError>) -> Option<&HomeBlock> {
    let (volume, notes) = mounted.as_ref().ok()?;
    let is_copy = notes.iter().any(|note| matches!(note, MountNote::BackupHome(..)));
    volume.home().filter(|_| is_copy && volume.successor().is_none())
}

/// Mounts the volume, after rebuilding its core if that is lost and the auditor agrees.
pub fn mount(
    device: &Arc<dyn BlockDevice>,
    position: Rvn,
    is_alone: bool,
    reporter: &mut Reporter<'_>,
) -> Result<Option<Mounted>, Error> {
    let options = reporter.options;
    let mounted = Volume::mount(Arc::clone(device), options.mapping);
    let mut finding = loss(&**device, &mounted, position);
    let may_rebuild = options.may_repair
        && options.mapping == Mapping::Automatic
        && !matches!(mounted, Err(MountError::Ods1));
    if !may_rebuild || finding.is_none() && stand_in(&mounted).is_none() {
        let Some(finding) = finding else { return Ok(mounted.ok()) };
        reporter.report(finding)?;
        return Ok(None);
    }
    let survey = Survey::take(device, reporter.progress)?;
    if let Some(home) = stand_in(&mounted).filter(|home| survey.is_outdated(home)) {
        let cause =
            format!("the one at LBN {} is of a volume that the disk held before", home.lbn());
        finding = Some(findings::no_home(position).because(cause));
    }
    let Some(mut finding) = finding else { return Ok(mounted.ok()) };
    let plan = match Plan::new(&survey, is_alone, options.overwrites_unreadable) {
        Ok(plan) => plan,
        Err(need) => {
            let cause = finding.cause.take().unwrap_or_default();
            reporter.report(finding.because(format!("{cause}; nothing was rebuilt: {need}")))?;
            return Ok(None);
        }
    };
    let agrees = reporter.offer(finding.because(plan.describe()))?;
    if !agrees {
        return Ok(None);
    }
    for (lbn, block) in &plan.blocks {
        device.write(*lbn, block)?;
    }
    Volume::mount(Arc::clone(device), options.mapping).map(Some).map_err(|_| Error::NotMapped)
}
