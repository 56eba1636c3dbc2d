//! Keeps stage 1 from writing over a file, where a wrong map has put a structure in its blocks.

use super::Reporter;
use super::findings::Finding;
use crate::device::Lbn;
use crate::ods2::{Claims, Error, FileId, Slot, Volume};

/// The files that may map a block of one of the reserved files too.
pub struct Rivals<'a> {
    volume: &'a Volume,
    /// Gathered at the first fault.
    claims: Option<Claims>,
}

impl<'a> Rivals<'a> {
    pub fn on(volume: &'a Volume) -> Self {
        Self { volume, claims: None }
    }

    /// Reports a fault in the block `lbn` of the file `owner`, and returns whether to write the block afresh.
    pub fn offer_block(
        &mut self,
        owner: FileId,
        lbn: Lbn,
        finding: Finding,
        reporter: &mut Reporter<'_>,
    ) -> Result<bool, Error> {
        let device = self.volume.device();
        if let Some(reason) = self.objection(owner, lbn, reporter)? {
            reporter.report(finding.because(reason))?;
            Ok(false)
        } else if device.read_block(lbn).is_ok() {
            Ok(reporter.offer(finding)?)
        } else {
            Ok(reporter.offer_rewrite(&**device, lbn, finding)?)
        }
    }

    /// Why `lbn` must not be written for `owner`, if it must not.
    pub fn objection(
        &mut self,
        owner: FileId,
        lbn: Lbn,
        reporter: &Reporter<'_>,
    ) -> Result<Option<String>, Error> {
        let claims = match &self.claims {
            Some(claims) => claims,
            None => {
                self.claims.insert(Claims::gather(self.volume, reporter.progress, Slot::is_live)?)
            }
        };
        Ok(claims.on(lbn..lbn + 1).find(|claim| claim.number != owner.number).map(|rival| {
            format!("file {} maps LBN {lbn} too, so a repair might destroy its data", rival.number)
        }))
    }
}
