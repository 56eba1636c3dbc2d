//! Writes files of a volume as a tree on the host, with a manifest.

mod convert;
mod manifest;
mod names;
mod plan;

use std::io;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering};

pub use convert::{Conversion, KeptExact, set_modified};
use manifest::Manifest;
pub use manifest::{Fate, MANIFEST, Report};
use plan::Planned;
use rayon::prelude::*;

use super::{CopyError, Selector, Unread, lost_entries};
use crate::device::BLOCK_SIZE;
use crate::ods2::{self, VolumeSet};
use crate::progress::{Cancelled, Position, Progress, Unwatched};

/// Files up to this size are written several at once; larger ones singly, with their own progress.
const SMALL_FILE_BLOCKS: u64 = 2048;
/// A batch is long enough for each thread to be in a folder of its own, and short enough for Ctrl-C.
const BATCH_BLOCKS: u64 = 1 << 18;
/// What creating a file costs, in blocks written.
const BLOCKS_PER_CREATION: u64 = 24;
/// Deleted files may overlap many times over, but not without end: a disk whose files add up to
/// more than this many times its size, plus the allowance, has maps that lie.
const MOST_TIMES_THE_DISK: u64 = 8;
const ALLOWANCE_BYTES: u64 = 128 << 20;

#[derive(Debug, thiserror::Error)]
pub enum ExtractError {
    #[error(transparent)]
    Volume(#[from] ods2::Error),
    #[error("{} cannot be written: {cause}", path.display())]
    Output { path: PathBuf, cause: io::Error },
}

impl From<Cancelled> for ExtractError {
    fn from(cancelled: Cancelled) -> Self {
        Self::Volume(cancelled.into())
    }
}

fn unwritable(path: &Path) -> impl FnOnce(io::Error) -> ExtractError {
    |cause| ExtractError::Output { path: path.to_owned(), cause }
}

pub struct Extraction<'a> {
    pub set: &'a VolumeSet,
    pub selector: &'a Selector,
    pub folder: &'a Path,
    pub wish: Conversion,
}

impl Extraction<'_> {
    /// Calls `tell` with the fate of each file. If nothing matches, nothing is created.
    pub fn run<E: From<ExtractError>>(
        &self,
        progress: &dyn Progress,
        mut tell: impl FnMut(&Report) -> Result<(), E>,
    ) -> Result<Unread, E> {
        let (mut files, unread) =
            plan::choose(self.set, self.selector, progress).map_err(ExtractError::from)?;
        let mut lost = if self.selector.is_by_name() {
            lost_entries(self.set, progress).map_err(ExtractError::from)?
        } else {
            Vec::new()
        };
        lost.retain(|entry| {
            !entry.id.looks_reserved()
                && !entry.name.names_a_directory()
                && entry.is_named_by(self.selector.spec.as_ref())
        });
        if files.is_empty() && lost.is_empty() {
            return Ok(unread);
        }
        std::fs::create_dir_all(self.folder).map_err(unwritable(self.folder))?;
        let mut manifest = Manifest::open(self.folder)?;
        names::assign(self.folder, &mut files);
        let disk_bytes: u64 = self
            .set
            .members()
            .iter()
            .map(|volume| volume.device().blocks() * BLOCK_SIZE as u64)
            .sum();
        let budget = AtomicU64::new(
            disk_bytes.saturating_mul(MOST_TIMES_THE_DISK).saturating_add(ALLOWANCE_BYTES),
        );
        let mut done = 0;
        // Several threads would make a real drive seek.
        let is_parallel = !self.set.members().iter().any(|volume| volume.device().is_physical());
        for batch in batches(&files) {
            let small = |file: &Planned| {
                (is_parallel && file.blocks <= SMALL_FILE_BLOCKS)
                    .then(|| self.write(file, &budget, &Unwatched))
            };
            let mut results: Vec<_> = batch.par_iter().map(small).collect();
            let mut stopped = None;
            for (file, result) in
                batch.iter().zip(&mut results).filter(|(_, result)| result.is_none())
            {
                *result = stopped.is_none().then(|| self.write(file, &budget, progress));
                stopped =
                    stopped.or(result.take_if(|result| result.is_err()).and_then(Result::err));
            }
            // Whatever has been written is recorded, even if the run ends here.
            let reports: Vec<_> = results
                .into_iter()
                .flatten()
                .filter_map(|result| result.map_err(|error| stopped = Some(error)).ok())
                .collect();
            let recorded = manifest.record(&reports);
            reports.iter().try_for_each(&mut tell)?;
            stopped.map_or(recorded, Err)?;
            done += batch.len() as u64;
            progress
                .step(Position::File(batch[batch.len() - 1].id.number), done, files.len() as u64)
                .map_err(ExtractError::from)?;
        }
        let reports: Vec<_> = lost.iter().map(Report::of_lost).collect();
        manifest.record(&reports)?;
        reports.iter().try_for_each(tell)?;
        Ok(unread)
    }

    /// An error here ends the run; the trouble of a single file is in its report.
    fn write(
        &self,
        file: &Planned,
        budget: &AtomicU64,
        progress: &dyn Progress,
    ) -> Result<Report, ExtractError> {
        let slot = match file.read(self.set) {
            Ok(slot) => slot,
            Err(error) => return Ok(Report::of_unreadable(file, &error)),
        };
        let mut report = Report::new(file, &slot, self.set);
        let path = match &file.host {
            Ok(relative) => self.folder.join(relative),
            Err(reason) => return Ok(report.failed(reason)),
        };
        if file.is_directory {
            return Ok(report.finished(Fate::Folder));
        }
        let mut reader = self.set.open(&slot, ods2::Span::Contents);
        if reader.is_wholly_lost() {
            report.note_damage(reader.damage());
            return Ok(report.failed("none of its blocks can be read"));
        }
        let spend = |bytes| {
            budget
                .fetch_update(Ordering::Relaxed, Ordering::Relaxed, |left| left.checked_sub(bytes))
                .is_ok()
        };
        if !spend(reader.length()) {
            return Ok(report.failed("the files so far add up to many times the disk, so their maps overlap; extract it on its own"));
        }
        match convert::write_file(&path, &slot, &mut reader, self.wish, progress) {
            Ok(written) => {
                if !spend(written.bytes.saturating_sub(reader.length())) {
                    budget.store(0, Ordering::Relaxed);
                }
                report.note_damage(reader.damage());
                Ok(report.written(written))
            }
            Err(CopyError::Cancelled(cancelled)) => Err(cancelled.into()),
            Err(CopyError::Output(cause)) if is_full(&cause) => {
                Err(ExtractError::Output { path, cause })
            }
            Err(CopyError::Output(cause)) => {
                Ok(report.failed(&format!("{} cannot be written: {cause}", path.display())))
            }
        }
    }
}

fn batches(mut files: &[Planned]) -> impl Iterator<Item = &[Planned]> {
    std::iter::from_fn(move || {
        let mut blocks = 0;
        let count = files.iter().take_while(|file| {
            let has_room = blocks < BATCH_BLOCKS;
            blocks += file.blocks + BLOCKS_PER_CREATION;
            has_room
        });
        files.split_off(..count.count()).filter(|batch| !batch.is_empty())
    })
}

fn is_full(error: &io::Error) -> bool {
    matches!(
        error.kind(),
        io::ErrorKind::StorageFull
            | io::ErrorKind::QuotaExceeded
            | io::ErrorKind::ReadOnlyFilesystem
    )
}
