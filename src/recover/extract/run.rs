//! Takes the files of a plan in batches, and writes each.

use std::io::{self, BufRead};
use std::ops::Range;
use std::path::Path;
use std::sync::atomic::{AtomicU64, Ordering};

use rayon::prelude::*;

use super::error::{ExtractError, unwritable};
use super::form::Conversion;
use super::host_names::Tree;
use super::layout::Layout;
use super::manifest::Manifest;
use super::plan::{Plan, Planned};
use super::report::Report;
use super::{convert, links};
use crate::catalog::{self, Coverage, Doubt, File, Selector, Source};
use crate::host;
use crate::ods2::Span;
use crate::progress::{Position, Progress, Unwatched};
use crate::recover::{CopyError, link_target};
use crate::saveset::begins_set;

/// Files up to this size are written several at once; larger ones singly, with their own progress.
const SMALL_FILE_BLOCKS: u16 = 2048;
/// A batch is long enough for each thread to be in a folder of its own, and short enough for Ctrl-C
/// and for its reports to take little memory.
const BATCH_BLOCKS: u64 = 1 << 17;
/// What creating a file costs, in blocks written.
const BLOCKS_PER_CREATION: u64 = 24;
/// Deleted files may overlap many times over, but not without end: a disk whose files add up to
/// more than this many times its size, plus the allowance, has maps that lie.
const MOST_TIMES_THE_DISK: u64 = 8;
const ALLOWANCE_BYTES: u64 = 128 << 20;

pub struct Extraction<'a> {
    pub source: &'a dyn Source,
    pub selector: &'a Selector,
    pub folder: &'a Path,
    pub conversion: Conversion,
    pub span: Span,
}

/// How many more bytes may be written.
struct Budget(AtomicU64);

impl Budget {
    fn spend(&self, bytes: u64) -> bool {
        self.0
            .fetch_update(Ordering::Relaxed, Ordering::Relaxed, |left| left.checked_sub(bytes))
            .is_ok()
    }
}

impl Extraction<'_> {
    /// Calls `tell` with the fate of each file. If nothing matches, nothing is created.
    pub fn run<E: From<ExtractError>>(
        &self,
        progress: &dyn Progress,
        mut tell: impl FnMut(&Report) -> Result<(), E>,
    ) -> Result<Coverage, E> {
        let plan = Plan::new(self.source, self.selector, progress).map_err(ExtractError::from)?;
        if plan.files.is_empty() && plan.missing.is_empty() {
            return Ok(plan.coverage);
        }
        self.source.survey(progress).map_err(ExtractError::from)?;
        std::fs::create_dir_all(self.folder).map_err(unwritable(self.folder))?;
        let mut manifest = Manifest::open(self.folder)?;
        let layout = Layout::new(plan, Tree::new(self.folder), |link, target| {
            links::link_within(self.folder, link, target)
        });
        let Plan { files, missing, .. } = &layout.plan;

        let budget = Budget(
            self.source
                .capacity()
                .saturating_mul(MOST_TIMES_THE_DISK)
                .saturating_add(ALLOWANCE_BYTES)
                .into(),
        );
        for batch in batches(files) {
            // Whatever has been written is recorded, even if the run ends here.
            let (reports, stopped) = self.write_batch(&layout, batch.clone(), &budget, progress);
            let recorded = manifest.record(&reports);
            reports.iter().try_for_each(&mut tell)?;
            if let Some(error) = stopped {
                return Err(error.into());
            }
            recorded?;
            let last = Position::File(files[batch.end - 1].id.number);
            progress
                .step(last, batch.end as u64, files.len() as u64)
                .map_err(ExtractError::from)?;
        }
        let mut reports: Vec<_> = layout.other_links.iter().map(Report::of_link).collect();
        reports.extend(
            missing
                .iter()
                .map(|(id, name)| Report::without_header(*id, name, Doubt::NoHeader(*id))),
        );
        manifest.record(&reports)?;
        reports.iter().try_for_each(tell)?;
        Ok(layout.plan.coverage)
    }

    /// Returns the reports of the files that were dealt with, and the error that ends the run.
    fn write_batch(
        &self,
        layout: &Layout,
        batch: Range<usize>,
        budget: &Budget,
        progress: &dyn Progress,
    ) -> (Vec<Report>, Option<ExtractError>) {
        let is_parallel = !self.source.is_physical();
        let write_if_small = |file: usize| {
            (is_parallel && layout.plan.files[file].blocks <= SMALL_FILE_BLOCKS)
                .then(|| self.write(layout, file, budget, &Unwatched))
        };
        let results: Vec<_> = batch.clone().into_par_iter().map(write_if_small).collect();
        let (mut reports, mut stopped) = (Vec::with_capacity(batch.len()), None);
        for (file, result) in batch.zip(results) {
            let result = match result {
                Some(result) => result,
                None if stopped.is_some() => continue,
                None => self.write(layout, file, budget, progress),
            };
            match result {
                Ok(report) => reports.push(report),
                Err(error) => stopped = stopped.or(Some(error)),
            }
        }
        (reports, stopped)
    }

    fn write(
        &self,
        layout: &Layout,
        index: usize,
        budget: &Budget,
        progress: &dyn Progress,
    ) -> Result<Report, ExtractError> {
        let planned = &layout.plan.files[index];
        let main = layout.placed(planned.main_name);
        let others: Vec<_> =
            layout.plan.names_of(index).skip(1).map(|name| layout.placed(name)).collect();
        let file = match self.source.file(planned.key(), progress) {
            Ok(file) => file,
            Err(catalog::Error::Cancelled(cancelled)) => return Err(cancelled.into()),
            Err(error) => {
                return Ok(Report::without_header(planned.id, &main.name, error));
            }
        };
        let report = Report::new(&main, &others, &file, self.source);
        let mut report = match &main.host {
            Err(reason) => report.failed(reason),
            Ok(_) if planned.is_directory() => report.folder(),
            Ok(relative) => self.write_data(report, &file, relative, budget, progress)?,
        };
        for link in &others {
            let made = match (link.host.clone(), &main.host) {
                (host, _) if planned.is_directory() => host,
                (Ok(path), Ok(target)) if report.host_path.is_some() => {
                    links::link_within(self.folder, path, target)
                }
                (Ok(_), _) => Err("the file was not extracted".to_owned()),
                (failed, _) => failed,
            };
            report.add_alias(&link.name, &made);
        }
        Ok(report)
    }

    fn write_data(
        &self,
        mut report: Report,
        file: &File,
        relative: &Path,
        budget: &Budget,
        progress: &dyn Progress,
    ) -> Result<Report, ExtractError> {
        let mut contents = match self.source.open(file, self.span, progress) {
            Ok(contents) => contents,
            Err(catalog::Error::Cancelled(cancelled)) => return Err(cancelled.into()),
            Err(error) => return Ok(report.failed(error)),
        };
        if contents.doubts() == [Doubt::NotSaved] {
            return Ok(report.unsaved());
        }
        if contents.is_wholly_lost() {
            return Ok(report.judged(&contents).failed("none of its blocks can be read"));
        }
        if !budget.spend(contents.length()) {
            return Ok(report.failed("the files so far add up to many times the disk, so their maps overlap; extract it on its own"));
        }
        report.is_save_set = contents.fill_buf().is_ok_and(begins_set);
        let path = self.folder.join(relative);
        if let Some(target) = link_target(file, &mut contents) {
            let is_safe =
                contents.doubts().is_empty() && links::stays_within(self.folder, relative, &target);
            let made = if is_safe {
                host::make_link(&path, Path::new(&target))
                    .map_err(|cause| format!("cannot be made here ({cause})"))
            } else {
                Err("may lead out of the folder".to_owned())
            };
            report.symbolic_link = Some(target);
            let Err(reason) = made else { return Ok(report.judged(&contents)) };
            report.remarks.push(format!(
                "it is a symbolic link that {reason}, so its target was written as a file"
            ));
        }
        match convert::write_file(&path, file, &mut contents, self.conversion, progress) {
            Ok(written) => {
                if !budget.spend(written.bytes.saturating_sub(contents.length())) {
                    budget.0.store(0, Ordering::Relaxed);
                }
                Ok(report.judged(&contents).written(written))
            }
            Err(CopyError::Cancelled(cancelled)) => Err(cancelled.into()),
            Err(CopyError::Output(cause)) if is_full(&cause) => {
                Err(ExtractError::Output { path, cause })
            }
            Err(CopyError::Output(cause)) => {
                Ok(report.failed(format!("{} cannot be written: {cause}", path.display())))
            }
        }
    }
}

fn batches(files: &[Planned]) -> impl Iterator<Item = Range<usize>> {
    let mut end = 0;
    std::iter::from_fn(move || {
        let (start, mut blocks) = (end, 0);
        while end < files.len() && blocks < BATCH_BLOCKS {
            blocks += u64::from(files[end].blocks) + BLOCKS_PER_CREATION;
            end += 1;
        }
        (start < end).then_some(start..end)
    })
}

pub fn is_full(error: &io::Error) -> bool {
    matches!(
        error.kind(),
        io::ErrorKind::StorageFull
            | io::ErrorKind::QuotaExceeded
            | io::ErrorKind::ReadOnlyFilesystem
    )
}
