//! ANALYZE/DISK_STRUCTURE: a file for each stage, and one catalogue of findings.
//!
//! Valid headers are the truth; bitmaps, directories and quotas are checked against them. Each
//! check goes on as if the one before had been repaired, so one fault gives one finding.

mod bitmaps;
mod chains;
mod control_block;
mod core;
mod directories;
mod findings;
mod headers;
mod links;
mod lost;
mod lost_directories;
mod postponed;
mod quotas;
mod read_check;
mod relocate;
mod rivals;
mod statistics;
pub mod usage;
mod volumes;

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use std::sync::Arc;

pub use findings::Finding;
use rangemap::RangeSet;
use rustc_hash::{FxHashMap, FxHashSet};
pub use statistics::Statistics;
pub use volumes::CrowdedIndex;

use crate::device::{BlockDevice, Lbn};
use crate::ods2::edit::Editor;
use crate::ods2::fields::fh2;
use crate::ods2::{Census, Error, FileId, HeaderState, Mapping, Slot, VolumeSet};
use crate::progress::{Cancelled, Progress};
use crate::vms::{Uic, VmsTime};

/// What to do about a finding.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Decision {
    Leave,
    Repair,
    /// Delete the file instead, where that is offered.
    Delete,
}

/// Hears the findings, and decides on repairs. The defaults only count.
pub trait Auditor {
    fn hear(&mut self, _finding: &Finding) -> Result<(), Cancelled> {
        Ok(())
    }

    /// Decides on the finding just heard.
    fn decide(&mut self, _may_delete: bool) -> Result<Decision, Cancelled> {
        Ok(Decision::Leave)
    }

    /// Takes each file once, in the order of the directory walk, if [`Options::wants_usage`] is set.
    fn count_usage(&mut self, _file: &usage::FileUsage) -> Result<(), Cancelled> {
        Ok(())
    }
}

struct Silent;

impl Auditor for Silent {}

#[derive(Debug, Clone, Copy, Default)]
pub struct Options {
    pub mapping: Mapping,
    /// Whether the auditor may accept repairs, so that the whole disk is worth scanning for one.
    pub may_repair: bool,
    pub read_check: bool,
    pub wants_usage: bool,
    pub wants_statistics: bool,
    /// Whether a block can be replaced although its old contents cannot be read, as in a draft.
    pub overwrites_unreadable: bool,
}

#[derive(Debug, Default)]
pub struct Totals {
    pub found: u64,
    pub remaining: u64,
    /// Whether a fault in the volume's own structures ended the run.
    pub is_cut_short: bool,
    pub files: u64,
    pub statistics: Option<Statistics>,
    pub crowded_indexes: Vec<CrowdedIndex>,
}

/// Checks the volumes on `devices`, and writes to them the repairs that `auditor` accepts.
/// On an error the caller must discard those writes.
pub fn analyze(
    devices: &[Arc<dyn BlockDevice>],
    options: Options,
    auditor: &mut dyn Auditor,
    progress: &dyn Progress,
) -> Result<Totals, Error> {
    let mut reporter = Reporter { auditor, options, progress, found: 0, has_repaired: false };
    let mut outcome = check(devices, &mut reporter)?;
    if reporter.has_repaired {
        // What remains is measured, not deduced.
        let options = Options { wants_usage: false, may_repair: false, ..options };
        let again = check(
            devices,
            &mut Reporter {
                auditor: &mut Silent,
                options,
                progress,
                found: 0,
                has_repaired: false,
            },
        )?;
        outcome = Totals { found: outcome.found, ..again };
    }
    Ok(outcome)
}

fn check(devices: &[Arc<dyn BlockDevice>], reporter: &mut Reporter<'_>) -> Result<Totals, Error> {
    let Some(set) = volumes::check(devices, reporter)? else {
        return Ok(Totals {
            found: reporter.found,
            remaining: reporter.found,
            is_cut_short: true,
            ..Totals::default()
        });
    };
    let quotas = quotas::load(&set, reporter)?;
    let horizon = headers::horizon();
    let progress = reporter.progress;
    let take_census =
        || Census::take(&set, progress, |slot| headers::deserves_a_look(&set, slot, horizon));
    let (mut census, mut restored) = (take_census()?, lost_directories::Restored::default());
    // A directory that has come back may name another.
    while restored.add_from(&set, &census, reporter)? {
        census = take_census()?;
    }
    let mut analysis = Analysis {
        missing: set.missing(),
        set,
        census,
        reporter,
        horizon,
        editor: None,
        chains: Chains::default(),
        queue: Queue { incomplete: restored.incomplete, ..Queue::default() },
    };
    analysis.check_headers()?;
    analysis.check_data()?;
    analysis.check_bitmaps()?;
    analysis.check_directories()?;
    analysis.check_link_counts()?;
    analysis.check_quotas(quotas)?;
    analysis.check_volume_list()?;
    analysis.finish_repairs()?;
    let Analysis { set, census, reporter, .. } = analysis;
    let mut statistics = None;
    if reporter.options.wants_statistics {
        statistics = Some(Statistics::of(&set, &census, reporter.progress)?);
    }
    let files = census.iter().filter(|(_, file)| file.is_valid() && file.is_primary).count() as u64;
    Ok(Totals {
        found: reporter.found,
        remaining: reporter.found,
        is_cut_short: false,
        files,
        statistics,
        crowded_indexes: set.members().iter().filter_map(CrowdedIndex::of).collect(),
    })
}

/// The findings so far, and the way to the user.
struct Reporter<'a> {
    auditor: &'a mut dyn Auditor,
    options: Options,
    progress: &'a dyn Progress,
    found: u64,
    has_repaired: bool,
}

impl Reporter<'_> {
    /// Reports something that has no repair of its own.
    fn report(&mut self, finding: Finding) -> Result<(), Cancelled> {
        self.found += 1;
        self.auditor.hear(&finding)
    }

    fn decide(&mut self, finding: Finding, may_delete: bool) -> Result<Decision, Cancelled> {
        self.report(finding)?;
        let decision = self.auditor.decide(may_delete)?;
        self.has_repaired |= decision != Decision::Leave;
        Ok(decision)
    }

    /// Reports a fault, and returns whether to repair it.
    fn offer(&mut self, finding: Finding) -> Result<bool, Cancelled> {
        Ok(self.decide(finding, false)? == Decision::Repair)
    }

    /// The same, but it only reports unless the repair `is_possible`.
    fn offer_if(&mut self, is_possible: bool, finding: Finding) -> Result<bool, Cancelled> {
        if is_possible {
            return self.offer(finding);
        }
        self.report(finding)?;
        Ok(false)
    }

    /// Offers to replace a block that cannot be read, if a write to it could be undone.
    fn offer_rewrite(
        &mut self,
        device: &dyn BlockDevice,
        lbn: Lbn,
        finding: Finding,
    ) -> Result<bool, Cancelled> {
        let is_possible = lbn.0 < device.blocks()
            && (self.options.overwrites_unreadable
                || device.known_unreadable(lbn..lbn + 1).is_some());
        self.offer_if(is_possible, finding)
    }
}

/// What stage 3 learns of files that have several headers.
#[derive(Default)]
struct Chains {
    reached: FxHashSet<FileId>,
    /// Blocks mapped plus headers, for each such file.
    charges: FxHashMap<FileId, u64>,
    /// Files whose map is wrong in a way that only a fresh copy mends.
    misaligned: Vec<FileId>,
    /// Files that lead into another's headers: their own headers, and the first that is not.
    borrowing: Vec<(Vec<FileId>, Slot)>,
}

/// The repairs that wait for stage 8.
#[derive(Default)]
struct Queue {
    deleted: BTreeSet<FileId>,
    directories: BTreeMap<FileId, directories::Rewrite>,
    lost: Vec<FileId>,
    /// Directories that have a new header, and whose blocks do not list all of their files.
    incomplete: FxHashSet<FileId>,
    /// Blocks that may no longer have an owner, by RVN.
    released: BTreeMap<u8, RangeSet<Lbn>>,
    /// The owners whose wrong quota figure is to stay; none if quotas are not being kept.
    quotas_left: Option<BTreeSet<Uic>>,
    volume_list: Option<Vec<u8>>,
    /// The files whose wrong link count is to stay.
    link_counts_left: FxHashSet<FileId>,
}

impl Queue {
    fn release(&mut self, rvn: u8, runs: impl IntoIterator<Item = Range<Lbn>>) {
        self.released.entry(rvn).or_default().extend(runs);
    }
}

struct Analysis<'a, 'b> {
    set: VolumeSet,
    missing: Vec<u8>,
    census: Census,
    reporter: &'a mut Reporter<'b>,
    horizon: VmsTime,
    /// Made when first needed, which is after the bitmaps have been repaired.
    editor: Option<Editor>,
    chains: Chains,
    queue: Queue,
}

impl Analysis<'_, '_> {
    fn is_out_of_reach(&self, id: FileId) -> bool {
        self.census.is_out_of_reach(id, &self.missing)
    }

    fn sees_every_file(&self) -> bool {
        self.missing.is_empty()
            && self.census.members.iter().all(|member| member.unreadable.is_empty())
    }

    /// Whether deleting or moving the file would wreck the volume.
    fn is_reserved(&self, id: FileId) -> bool {
        self.set.member(id.rvn).is_ok_and(|volume| volume.is_reserved(id))
    }

    /// Offers a change to a header. `slot` changes only if the disk does.
    fn offer_edit(
        &mut self,
        slot: &mut Slot,
        finding: Finding,
        edit: impl FnOnce(&mut Slot),
    ) -> Result<(), Error> {
        if self.reporter.offer(finding.of(slot))? {
            edit(slot);
            self.set.store(slot)?;
        }
        Ok(())
    }

    /// From here on the header counts as valid, whether or not it is repaired.
    fn accept_header(&mut self, slot: &mut Slot, reason: &str) -> Result<(), Error> {
        slot.header.put_fid(fh2::FID, slot.id.on(0));
        if self.reporter.offer(findings::bad_header().of(slot).because(reason))? {
            self.set.store(slot)?;
            self.set.mark_slot(slot.id, true)?;
        }
        if let Some(summary) = self.census.get_mut(slot.id) {
            summary.state = HeaderState::Valid;
        }
        Ok(())
    }

    /// Runs a repair that needs space. If there is none, `failure` says so and the run goes on.
    fn attempt<T>(
        &mut self,
        repair: impl FnOnce(&mut Editor) -> Result<T, Error>,
        failure: impl FnOnce() -> Finding,
    ) -> Result<Option<T>, Error> {
        let editor = match &mut self.editor {
            Some(editor) => editor,
            None => {
                self.editor.insert(Editor::new(&self.set, &self.census, self.reporter.progress)?)
            }
        };
        let outcome = repair(editor);
        // The index file may have grown.
        self.set = editor.set().clone();
        match outcome {
            Err(
                cause @ (Error::NoRoom(_)
                | Error::BadName(_)
                | Error::DamagedDirectory(_)
                | Error::Immovable(_)
                | Error::MissingMember(_)),
            ) => {
                self.reporter.auditor.hear(&failure().because(cause))?;
                Ok(None)
            }
            outcome => outcome.map(Some),
        }
    }
}
