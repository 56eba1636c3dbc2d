//! Stages 2 and 7: the quota file.

use std::collections::{BTreeMap, BTreeSet};

use super::{Analysis, Reporter, findings};
use crate::ods2::quota::QuotaFile;
use crate::ods2::{Error, Vbn, VolumeSet};
use crate::vms::Uic;

pub type Figures = BTreeMap<Uic, u64>;

/// The recorded figures, if the volume keeps quotas and they can all be read.
pub fn load(set: &VolumeSet, reporter: &mut Reporter<'_>) -> Result<Option<Figures>, Error> {
    let Some(file) = QuotaFile::open(set) else {
        if QuotaFile::find(set).is_some() {
            reporter.report(
                findings::unopenable_quotas()
                    .because("it is not a contiguous file of 32-byte fixed records"),
            )?;
        }
        return Ok(None);
    };
    for blocks in file.unreadable.iter() {
        reporter.report(findings::unreadable_quotas(Vbn::of(blocks.start)))?;
    }
    Ok(file.unreadable.is_empty().then(|| file.usage()))
}

/// Each owner whose figures differ, with the recorded one and the true one.
pub fn differences(recorded: &Figures, used: &Figures) -> Vec<(Uic, u64, u64)> {
    let figure = |figures: &Figures, owner| {
        figures.get(&owner).map_or(0, |&blocks| blocks.min(u32::MAX.into()))
    };
    let owners: BTreeSet<_> = recorded.keys().chain(used.keys()).copied().collect();
    owners
        .into_iter()
        .map(|owner| (owner, figure(recorded, owner), figure(used, owner)))
        .filter(|(_, recorded, used)| recorded != used)
        .collect()
}

impl Analysis<'_, '_> {
    pub(super) fn check_quotas(&mut self, recorded: Option<Figures>) -> Result<(), Error> {
        if !self.sees_every_file() {
            return Ok(());
        }
        // A quota file that a repair brings back to light gets its figures with the rest.
        let left = self.queue.quotas_left.insert(BTreeSet::new());
        for (owner, recorded, used) in
            recorded.map_or_else(Vec::new, |recorded| differences(&recorded, &self.census.usage()))
        {
            if !self.reporter.offer(findings::wrong_quota(recorded, used, owner))? {
                left.insert(owner);
            }
        }
        Ok(())
    }
}
