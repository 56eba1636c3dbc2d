//! /READ_CHECK: every allocated block, in one pass in block order.

use std::collections::BTreeMap;

use rangemap::RangeSet;

use super::{Analysis, findings};
use crate::device::{Lbn, Scan};
use crate::ods2::{Claim, Error, FileId};
use crate::progress::{Cancelled, Position};

impl Analysis<'_, '_> {
    pub(super) fn read_every_block(&mut self) -> Result<(), Error> {
        for (volume, census) in self.set.members().iter().zip(&self.census.members) {
            let is_checked = |claim: &Claim| {
                census.upholds(claim) && claim.number >= FileId::MASTER_DIRECTORY.number
            };
            let (mut unreadable, total) = (RangeSet::new(), volume.present_blocks());
            for run in census.claims.clusters(1, is_checked).0 {
                let report = |last: Lbn, _, _| {
                    self.reporter.progress.step(Position::Block(last.0), last.0.min(total), total)
                };
                unreadable.extend(
                    Scan::new(&**volume.device(), run).skipping_holes(true).run_reporting(
                        report,
                        |_, _| (),
                        |_| Ok::<(), Cancelled>(()),
                    )?,
                );
            }
            let touched = census
                .claims
                .iter()
                .filter(|claim| is_checked(claim) && unreadable.overlaps(&claim.blocks()));
            let headers: BTreeMap<_, _> = touched.map(|claim| (claim.number, claim)).collect();
            let files: BTreeMap<_, _> = headers
                .values()
                .filter_map(|claim| claim.slot(volume))
                .map(|slot| self.set.primary_of(slot))
                .map(|file| (file.id, file))
                .collect();
            for file in files.values() {
                let blocks = self.set.blocks_of(&self.set.chain(file));
                for (vbns, _) in blocks
                    .parts_in(volume.rvn(), &unreadable)
                    .take(super::bitmaps::MOST_RUNS_PER_FILE)
                {
                    let finding = findings::unreadable_file(*vbns.start()).of(file);
                    self.reporter.report(if vbns.start() == vbns.end() {
                        finding
                    } else {
                        finding.because(format!(
                            "no block from there to VBN {} can be read",
                            vbns.end()
                        ))
                    })?;
                }
            }
        }
        Ok(())
    }
}
