//! Searches the records of many files, on several threads but in the order of a listing.

use std::io::{self, Cursor, Read, Seek, SeekFrom};
use std::sync::atomic::{AtomicUsize, Ordering};

use parking_lot::Mutex;
use rayon::prelude::*;

use super::lines::{LineFilter, LineSink};
use super::{Line, Pattern, Window};
use crate::catalog::{self, Coverage, Doubt, Key, Name, Selector, Source, State, Watched};
use crate::ods2::{FileId, Span};
use crate::progress::{Cancelled, Held, Position, Progress, Unwatched};
use crate::rms::{
    self, CarriageControl, Organization, RecordAttributes, RecordError, RecordFormat,
};

/// A larger file is searched on its own, with its progress, and its lines shown as they are found.
const SMALL_FILE_BLOCKS: u64 = 1 << 15;
/// Up to this size a file is read in one piece, and most are then ruled out at a glance.
const MOST_BYTES_READ_WHOLE: u64 = 2 << 20;
/// Short enough for Ctrl-C.
const BATCH_BLOCKS: u64 = 1 << 17;
/// What opening a file costs, in blocks read.
const BLOCKS_PER_OPENING: u64 = 8;
/// Once the lines of a batch take this much memory, its other files are searched one by one.
const MOST_BYTES_KEPT: usize = 16 << 20;

pub struct Searched {
    pub name: Name,
    pub id: FileId,
    pub state: State,
    key: Key,
    blocks: u64,
}

pub enum Finding {
    Line(Line),
    /// The file has been searched, as far as these let it be.
    End {
        doubts: Vec<Doubt>,
        fault: Option<String>,
    },
}

pub struct FileSearch<'a> {
    source: &'a dyn Source,
    pattern: &'a Pattern,
    window: Window,
    /// Clearing a new buffer for each file would cost a third as much as filling it.
    spare: Mutex<Vec<Vec<u8>>>,
}

/// Whether a word may run from one record into the next, as it does in a program image.
fn is_unstructured(attributes: &RecordAttributes) -> bool {
    attributes.organization() == Organization::Sequential
        && attributes.format() == RecordFormat::Fixed
        && attributes.carriage_control() == CarriageControl::None
        && attributes.record_size().max(attributes.maximum_record_size()).is_multiple_of(512)
}

impl<'a> FileSearch<'a> {
    pub fn new(source: &'a dyn Source, pattern: &'a Pattern, window: Window) -> Self {
        Self { source, pattern, window, spare: Mutex::default() }
    }

    /// The files of `selector`. Directories and the file system's own count only if they are named.
    pub fn choose(
        &self,
        selector: &Selector,
        progress: &dyn Progress,
    ) -> Result<(Vec<Searched>, Coverage), catalog::Error> {
        let is_named = |name: &Name| {
            selector
                .specs
                .iter()
                .any(|spec| spec.has_literal_name() && spec.matches_name(&name.file))
        };
        let mut files = Vec::new();
        let coverage = selector.run(self.source, progress, |found| {
            let file = found.file;
            if !(file.is_directory || file.is_reserved) || is_named(found.name) {
                let blocks = file.attributes.used_blocks();
                files.push(Searched {
                    name: found.name.clone(),
                    id: file.id,
                    state: file.state,
                    key: file.key(),
                    blocks,
                });
            }
            Ok::<_, catalog::Error>(())
        })?;
        Name::sort(&mut files, |file| &file.name);
        Ok((files, coverage))
    }

    /// Returns what is wrong with the records, if anything is.
    fn filter(
        &self,
        mut bytes: impl Read + Seek,
        attributes: &RecordAttributes,
        sink: LineSink<'_>,
    ) -> Result<Option<String>, Cancelled> {
        let mut filter = LineFilter::new(self.pattern, self.window, sink);
        let (mut rest, mut fault) = (Some(0), None);
        if !is_unstructured(attributes) {
            match rms::write_text(&mut bytes, attributes, &mut filter) {
                Ok(()) => rest = None,
                Err(error @ RecordError::Broken { offset, .. }) => {
                    (rest, fault) = (Some(offset), Some(error.to_string()))
                }
                Err(RecordError::Io(_) | RecordError::Output(_)) => return Err(Cancelled),
            }
        }
        // What cannot be read as records may hold the word all the same.
        if let Some(offset) = rest {
            bytes
                .seek(SeekFrom::Start(offset))
                .and_then(|_| {
                    io::copy(&mut io::BufReader::with_capacity(1 << 18, bytes), &mut filter)
                })
                .map_err(|_| Cancelled)?;
        }
        filter.finish().map(|()| fault)
    }

    /// None if the file is larger than `limit` bytes, whatever its header said.
    fn search(
        &self,
        searched: &Searched,
        limit: u64,
        progress: &dyn Progress,
        sink: LineSink<'_>,
    ) -> Result<Option<Finding>, Cancelled> {
        if searched.state == State::Missing {
            return Ok(Some(Finding::End {
                doubts: vec![Doubt::NoHeader(searched.id)],
                fault: None,
            }));
        }
        let opened = self.source.file(searched.key, progress).and_then(|file| {
            Ok((self.source.open(&file, Span::Contents, progress)?, file.attributes))
        });
        let (mut contents, attributes) = match opened {
            Ok(opened) => opened,
            Err(catalog::Error::Cancelled(cancelled)) => return Err(cancelled),
            Err(error) => {
                return Ok(Some(Finding::End {
                    doubts: Vec::new(),
                    fault: Some(error.to_string()),
                }));
            }
        };
        let length = contents.length();
        if length > limit {
            return Ok(None);
        }
        let is_sequential = attributes.organization() == Organization::Sequential;
        let fault = if length > MOST_BYTES_READ_WHOLE {
            self.filter(Watched::new(&mut contents, progress), &attributes, sink)?
        } else {
            let mut buffer = self.spare.lock().pop().unwrap_or_default();
            let whole = contents.read_whole(&mut buffer);
            let fault = if is_sequential && self.pattern.rules_out(whole) {
                None
            } else {
                self.filter(Cursor::new(whole), &attributes, sink)?
            };
            self.spare.lock().push(buffer);
            fault
        };
        Ok(Some(Finding::End { doubts: contents.doubts(), fault }))
    }

    fn search_if_small(&self, file: &Searched, kept: &AtomicUsize) -> Option<Vec<Finding>> {
        if self.source.is_physical()
            || file.blocks > SMALL_FILE_BLOCKS
            || kept.load(Ordering::Relaxed) > MOST_BYTES_KEPT
        {
            return None;
        }
        let mut findings = Vec::new();
        let mut keep = |line: Line| {
            if kept.fetch_add(size_of::<Finding>() + line.text.len(), Ordering::Relaxed)
                > MOST_BYTES_KEPT
            {
                return Err(Cancelled);
            }
            findings.push(Finding::Line(line));
            Ok(())
        };
        let end = self.search(file, (file.blocks + 1) * 512, &Unwatched, &mut keep).ok()??;
        findings.push(end);
        Some(findings)
    }

    pub fn run<E: From<catalog::Error>>(
        &self,
        files: &[Searched],
        progress: &dyn Progress,
        mut tell: impl FnMut(&Searched, Finding) -> Result<(), E>,
    ) -> Result<(), E> {
        if files.len() > 1 {
            self.source.survey(progress)?;
        }
        let mut held = Held::default();
        let mut tell = |file: &Searched, finding| held.hold(tell(file, finding));
        self.run_batches(files, progress, &mut tell)
            .map_err(|cancelled| held.or(catalog::Error::from(cancelled)))
    }

    fn run_batches(
        &self,
        files: &[Searched],
        progress: &dyn Progress,
        tell: &mut dyn FnMut(&Searched, Finding) -> Result<(), Cancelled>,
    ) -> Result<(), Cancelled> {
        let mut done = 0;
        while done < files.len() {
            let (start, mut blocks) = (done, 0);
            while done < files.len() && blocks < BATCH_BLOCKS {
                blocks += files[done].blocks + BLOCKS_PER_OPENING;
                done += 1;
            }
            let batch = &files[start..done];
            let kept = AtomicUsize::new(0);
            let results: Vec<_> = batch
                .par_iter()
                .with_max_len(16)
                .map(|file| self.search_if_small(file, &kept))
                .collect();
            for (file, findings) in batch.iter().zip(results) {
                let findings = match findings {
                    Some(findings) => findings,
                    None => Vec::from_iter(self.search(file, u64::MAX, progress, &mut |line| {
                        tell(file, Finding::Line(line))
                    })?),
                };
                findings.into_iter().try_for_each(|finding| tell(file, finding))?;
            }
            progress.step(
                Position::File(files[done - 1].id.number),
                done as u64,
                files.len() as u64,
            )?;
        }
        Ok(())
    }
}
