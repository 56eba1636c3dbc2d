//! Whether the blocks of the files can be read: as far as is known, or with /READ_CHECK by trying.

use std::collections::BTreeMap;

use rangemap::RangeSet;

use super::bitmaps::MOST_RUNS_PER_FILE;
use super::findings::{self, Blocks, Rvn};
use super::{Analysis, Reporter};
use crate::device::{Lbn, Scan};
use crate::ods2::{Claim, Error, FileId, MemberCensus, Slot, Volume, VolumeSet};
use crate::progress::{Cancelled, Position};
use crate::rms::Organization;

/// The index file and the bitmap have stages of their own, and BADBLK.SYS is not meant to be read.
fn is_checked(census: &MemberCensus, claim: &Claim) -> bool {
    census.upholds(claim) && claim.number >= FileId::MASTER_DIRECTORY.number
}

/// Reads every allocated block, in one pass in block order.
fn read_every_block(
    volume: &Volume,
    census: &MemberCensus,
    reporter: &Reporter<'_>,
) -> Result<RangeSet<Lbn>, Cancelled> {
    let (mut unreadable, total) = (RangeSet::new(), volume.present_blocks());
    for run in census.claims.clusters(1, |claim| is_checked(census, claim)).0 {
        let report = |last: Lbn, _, _| {
            reporter.progress.step(Position::Block(last.0), last.0.min(total), total)
        };
        let scan = Scan::new(&**volume.device(), run).skipping_holes(true);
        unreadable.extend(scan.run_reporting(report, |_, _| (), |_| Ok::<(), Cancelled>(()))?);
    }
    // A partial last cluster is given to a file whole.
    if let Some(size) = volume.size().filter(|size| !size.is_multiple_of(volume.cluster())) {
        unreadable.remove(Lbn(size)..Lbn(size.next_multiple_of(volume.cluster())));
    }
    Ok(unreadable)
}

fn report_file(
    set: &VolumeSet,
    file: &Slot,
    volume: &Volume,
    unreadable: &RangeSet<Lbn>,
    reporter: &mut Reporter<'_>,
) -> Result<(), Cancelled> {
    let (blocks, attributes) = (set.blocks_of(&set.chain(file)), file.header.attributes());
    // A simulator does not lengthen its image for blocks that were allocated but never written.
    let is_all_checked =
        reporter.options.read_check || attributes.organization() != Organization::Sequential;
    let parts = blocks
        .parts_in(volume.rvn(), unreadable)
        .filter(|(vbns, _)| is_all_checked || vbns.start().0 <= attributes.used_blocks());
    for (vbns, run) in parts.take(MOST_RUNS_PER_FILE) {
        let mut finding = findings::unreadable_file(*vbns.start()).of(file);
        if run.start.0 >= volume.device().blocks() {
            finding = finding.because(format!(
                "the image ends before it; no block from there to VBN {} can be read",
                vbns.end()
            ));
        } else if vbns.start() != vbns.end() {
            finding =
                finding.because(format!("no block from there to VBN {} can be read", vbns.end()));
        }
        reporter.report(finding)?;
    }
    Ok(())
}

impl Analysis<'_, '_> {
    pub(super) fn check_data(&mut self) -> Result<(), Error> {
        for (volume, census) in self.set.members().iter().zip(&self.census.members) {
            let unreadable = if self.reporter.options.read_check {
                read_every_block(volume, census, self.reporter)?
            } else {
                volume.known_unreadable()
            };
            let touched = census
                .claims
                .iter()
                .filter(|claim| unreadable.overlaps(&claim.blocks()) && is_checked(census, claim));
            let headers: BTreeMap<_, _> = touched.map(|claim| (claim.number, claim)).collect();
            let primaries = headers
                .values()
                .filter_map(|claim| claim.slot(volume))
                .map(|slot| self.set.primary_of(slot));
            let files: BTreeMap<_, _> = primaries.map(|file| (file.id, file)).collect();
            // An unreadable directory has a finding of its own.
            for file in files.values() {
                if file.header.is_directory() && !self.reporter.options.read_check {
                    continue;
                }
                report_file(&self.set, file, volume, &unreadable, self.reporter)?;
            }

            for suspect in volume.device().suspect_blocks() {
                if census.claims.on(suspect.blocks.clone()).any(|claim| census.upholds(claim)) {
                    let finding =
                        findings::suspect_medium(Blocks(suspect.blocks, Rvn(volume.rvn())));
                    self.reporter.report(finding.because(suspect.reason))?;
                }
            }
        }
        Ok(())
    }
}
