//! Where each byte of a disk lies in its container.

use std::io;
use std::ops::Range;

use super::backing::Backing;
use super::cd;
use super::floppy::Floppy;
use super::near_reads::NearReads;
use super::numbers::BLOCK_BYTES;
use super::run::{Run, Source, Table};
use crate::device::Suspect;

/// Bounds the work of one question about holes; the caller simply asks again.
const MAX_RUNS_PER_HOLE: usize = 1024;

/// A container. Each `length` counts the bytes of the file that come before any footer.
#[derive(Debug)]
pub(super) enum Layout {
    Linear { length: u64, kind: Linear },
    Floppy { length: u64, drive: Floppy, has_footer: bool },
    Cd { length: u64 },
    Indexed { table: Box<dyn Table>, others: Vec<OtherFile> },
}

/// The containers that hold blocks in order from the start of the file.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Linear {
    Raw,
    PlainFile,
    Simh,
    FixedVhd,
}

/// The disk that a differencing VHD was made from, or an extent of a VMDK.
#[derive(Debug)]
pub(super) struct OtherFile {
    pub file: Backing,
    pub layout: Layout,
}

impl Layout {
    pub fn raw(file: &Backing) -> Self {
        Self::Linear { length: file.length, kind: Linear::Raw }
    }

    pub fn plain(file: &Backing) -> Self {
        Self::Linear { length: file.length, kind: Linear::PlainFile }
    }

    pub fn indexed(table: Box<dyn Table>) -> Self {
        Self::Indexed { table, others: Vec::new() }
    }

    pub fn blocks(&self) -> u64 {
        match self {
            Self::Linear { length, kind: Linear::PlainFile } => length.div_ceil(BLOCK_BYTES),
            Self::Linear { length, .. } => length / BLOCK_BYTES,
            Self::Floppy { drive, .. } => drive.blocks(),
            Self::Cd { length } => cd::blocks(*length),
            Self::Indexed { table, .. } => table.blocks(),
        }
    }

    pub fn others(&self) -> &[OtherFile] {
        match self {
            Self::Indexed { others, .. } => others,
            _ => &[],
        }
    }

    /// Of the other files only a parent has any, and its blocks have the same numbers.
    pub fn suspects(&self) -> Vec<Suspect> {
        let Self::Indexed { table, others } = self else { return Vec::new() };
        let mut suspects = table.suspects();
        suspects.extend(others.iter().flat_map(|other| other.layout.suspects()));
        suspects
    }

    pub fn name(&self, file: &Backing) -> String {
        let raw = if file.is_device() { "block device" } else { "raw image" };
        let footer = |present| if present { " with a SIMH footer" } else { "" };
        match self {
            Self::Linear { kind: Linear::FixedVhd, .. } => "fixed VHD".into(),
            Self::Linear { kind: Linear::PlainFile, .. } if !file.is_device() => "host file".into(),
            Self::Linear { kind, .. } => format!("{raw}{}", footer(*kind == Linear::Simh)),
            Self::Floppy { drive, has_footer, .. } => {
                format!(
                    "{} in physical sector order{}{}",
                    drive.format.keyword(),
                    if drive.has_track_0 { "" } else { " without track 0" },
                    footer(*has_footer)
                )
            }
            Self::Cd { .. } => "CD with 2352-byte sectors".into(),
            Self::Indexed { table, .. } => table.name(),
        }
    }

    /// The longest run from `position`, which is never empty.
    fn locate(&self, file: &Backing, position: u64) -> Run {
        if position / BLOCK_BYTES >= self.blocks() {
            return Run::new(
                u64::MAX,
                Source::Lost(io::Error::other("the container ends before it")),
            );
        }
        match *self {
            Self::Linear { length, .. } if position < length => {
                Run::new(length - position, Source::File(position))
            }
            Self::Linear { .. } => {
                Run::new(BLOCK_BYTES - position % BLOCK_BYTES, Source::Filled(0))
            }
            Self::Floppy { length, drive, .. } => drive.locate(position, length),
            Self::Cd { .. } => cd::locate(file, position),
            Self::Indexed { ref table, .. } => table.locate(file, position),
        }
    }

    /// The runs that make up `bytes` of the disk, each with its position on the disk.
    pub fn runs<'a>(
        &'a self,
        file: &'a Backing,
        mut bytes: Range<u64>,
    ) -> impl Iterator<Item = (u64, Run)> {
        std::iter::from_fn(move || {
            let position = bytes.clone().next()?;
            let mut run = self.locate(file, position);
            run.length = run.length.min(bytes.end - position);
            bytes.start += run.length;
            Some((position, run))
        })
    }

    pub fn read(&self, file: &Backing, start: u64, buffer: &mut [u8]) -> io::Result<()> {
        let (length, mut near) = (buffer.len() as u64, NearReads::of(file));
        let mut rest = buffer;
        for (_, run) in self.runs(file, start..start + length) {
            let part;
            (part, rest) = rest.split_at_mut(run.length as usize);
            match run.source {
                Source::File(at) if run.length < length => near.add(at, part)?,
                Source::File(at) => file.read(at, part)?,
                Source::Swapped(at) => {
                    file.read(at, part)?;
                    for pair in part.as_chunks_mut::<2>().0 {
                        pair.reverse();
                    }
                }
                Source::Filled(byte) => part.fill(byte),
                Source::Packed { chunk, skip } => chunk.read(file, skip, part)?,
                Source::Other { index, at } => {
                    let other = &self.others()[index];
                    other.layout.read(&other.file, at, part)?;
                }
                Source::Lost(cause) => return Err(cause),
            }
        }
        near.finish()
    }

    pub fn is_writable_in_place(&self) -> bool {
        matches!(self, Self::Linear { .. } | Self::Floppy { .. })
    }

    /// Only for a layout that is writable in place.
    pub fn write(&self, file: &Backing, start: u64, data: &[u8]) -> io::Result<()> {
        // Find every part first, so that a block with a missing sector is not half written.
        let mut parts = Vec::new();
        for (position, run) in self.runs(file, start..start + data.len() as u64) {
            let part = &data[(position - start) as usize..][..run.length as usize];
            match run.source {
                Source::File(at) => parts.push((at, part)),
                // The padding of a plain file's last block.
                Source::Filled(0) => {}
                Source::Lost(cause) => return Err(cause),
                _ => return Err(io::ErrorKind::Unsupported.into()),
            }
        }
        parts.into_iter().try_for_each(|(at, part)| file.write(at, part))
    }

    /// How many of `bytes`, from the first on, are known to be zero without reading them.
    pub fn hole_length(&self, file: &Backing, bytes: Range<u64>) -> u64 {
        let mut total = 0;
        for (_, run) in self.runs(file, bytes).take(MAX_RUNS_PER_HOLE) {
            let hole = match run.source {
                Source::File(at) | Source::Swapped(at) => file.hole_length(at).min(run.length),
                Source::Filled(0) => run.length,
                Source::Other { index, at } => {
                    let other = &self.others()[index];
                    other.layout.hole_length(&other.file, at..at + run.length)
                }
                Source::Filled(_) | Source::Packed { .. } | Source::Lost(_) => 0,
            };
            total += hole;
            if hole < run.length {
                break;
            }
        }
        total
    }
}
