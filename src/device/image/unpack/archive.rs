//! Chooses one file of an archive, and takes it out.

use std::cell::Cell;
use std::io::{self, ErrorKind, Read};

use super::entry::{Entry, Listing, Storage};
use super::input::Input;
use super::sink::{Contents, Doubt, Sink, Stop};
use super::spool::Limits;
use super::stream::Compression;
use super::{tar, zip};
use crate::device::image::backing::Backing;
use crate::device::image::signature::Signature;
use crate::device::image::{OpenError, OpenOptions};
use crate::device::{BLOCK_SIZE, MemoryDevice};
use crate::progress::{Position, Progress};
use crate::vms::text::{counted, printable};

/// How much of a file is looked at to tell whether it is an image.
const HEAD_BYTES: u64 = 64 << 10;
/// Well under the smallest floppy.
const SMALLEST_DISK_BYTES: u64 = 64 << 10;
/// What the unused sectors of a floppy hold.
const FLOPPY_FILL: u8 = 0xE5;
const MOST_NAMES_LISTED: usize = 40;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum ArchiveKind {
    Zip,
    Tar,
}

impl ArchiveKind {
    pub fn recognize(head: &[u8]) -> Option<Self> {
        if head.starts_with(zip::MAGIC) {
            Some(Self::Zip)
        } else {
            tar::is_header(head).then_some(Self::Tar)
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Zip => "zip",
            Self::Tar => "tar",
        }
    }
}

pub(super) struct Archive<'a> {
    file: &'a Backing,
    kind: ArchiveKind,
    pub listing: Listing,
}

impl<'a> Archive<'a> {
    pub fn open(file: &'a Backing, kind: ArchiveKind) -> Result<Self, OpenError> {
        let listing = match kind {
            ArchiveKind::Zip => zip::list(file),
            ArchiveKind::Tar => tar::list(file),
        };
        if listing.entries.is_empty() {
            let cause = io::Error::other(listing.fault.unwrap_or("it holds no files".into()));
            let path = file.path.clone();
            return Err(OpenError::Undecodable { path, compression: kind.name(), cause });
        }
        Ok(Self { file, kind, listing })
    }

    /// Whether a file lies as it is from this byte on.
    pub fn has_plain_file_at(&self, byte: u64) -> bool {
        let entries = &self.listing.entries;
        entries.iter().any(|entry| matches!(entry.storage, Storage::Plain(at) if at == byte))
    }

    /// The one file that `wanted` means: by its path, by that or its name in any case, or by number.
    pub fn named(&self, wanted: &str) -> Option<&Entry> {
        let entries = &self.listing.entries;
        let tests: [fn(&str, &str) -> bool; 3] = [
            |path, wanted| path == wanted,
            |path, wanted| path.trim_start_matches("./").eq_ignore_ascii_case(wanted),
            |path, wanted| {
                path.rsplit('/').next().is_some_and(|name| name.eq_ignore_ascii_case(wanted))
            },
        ];
        for test in tests {
            let fitting: Vec<_> =
                entries.iter().filter(|entry| test(&entry.name, wanted)).collect();
            if let [entry] = fitting[..] {
                return Some(entry);
            }
        }
        entries.get(wanted.parse::<usize>().ok()?.checked_sub(1)?)
    }

    pub fn no_such_member(&self, wanted: &str) -> OpenError {
        let members = self.names(&Vec::from_iter(0..self.listing.entries.len()));
        OpenError::NoSuchMember { path: self.file.path.clone(), name: wanted.into(), members }
    }

    /// The only file, or the only one that could be an image.
    pub fn only_image(
        &self,
        options: &OpenOptions,
        progress: &dyn Progress,
    ) -> Result<&Entry, OpenError> {
        let entries = &self.listing.entries;
        if let [entry] = &entries[..] {
            return Ok(entry);
        }
        let mut images = Vec::new();
        for (index, entry) in entries.iter().enumerate() {
            progress.step(Position::Byte(0), index as u64, entries.len() as u64)?;
            if self.could_be_image(entry, options) {
                images.push(index);
            }
        }
        match images[..] {
            [index] => return Ok(&entries[index]),
            [] => images.extend(0..entries.len()),
            _ => {}
        }
        Err(OpenError::SeveralMembers {
            path: self.file.path.clone(),
            members: self.names(&images),
        })
    }

    fn could_be_image(&self, entry: &Entry, options: &OpenOptions) -> bool {
        let mut head = Vec::new();
        // What cannot be read is judged by its length.
        let _ = self.read(entry, &Cell::new(0), |reader| {
            Ok(reader.take(HEAD_BYTES).read_to_end(&mut head).map(drop)?)
        });
        let is_text_byte =
            |byte: &u8| (b' '..FLOPPY_FILL).contains(byte) || byte.is_ascii_whitespace();
        if !head.is_empty() && head.iter().all(is_text_byte) {
            return false;
        }
        // A damaged disk may show nothing but its size, which is a whole number of sectors.
        let is_sectors =
            [128, 520, 576, 2352].iter().any(|&size| entry.length.is_multiple_of(size));
        if is_sectors && entry.length >= SMALLEST_DISK_BYTES
            || Signature::of(&head).is_some()
            || Compression::recognize(&head).is_some()
            || ArchiveKind::recognize(&head).is_some()
        {
            return true;
        }
        head.resize(head.len().next_multiple_of(BLOCK_SIZE), 0);
        let head = MemoryDevice::new(head);
        [options.holds_volume, options.holds_stream].into_iter().flatten().any(|test| test(&head))
    }

    fn names(&self, indexes: &[usize]) -> String {
        let line = |&index: &usize| {
            let Entry { name, length, .. } = &self.listing.entries[index];
            format!("{} {:.200} ({})", index + 1, printable(name), counted(*length, "byte"))
        };
        let mut names: Vec<_> = indexes.iter().take(MOST_NAMES_LISTED).map(line).collect();
        if indexes.len() > MOST_NAMES_LISTED {
            names.push(format!("and {} more", indexes.len() - MOST_NAMES_LISTED));
        }
        match &self.listing.fault {
            Some(fault) => format!("{}; there may be others, since {fault}", names.join(", ")),
            None => names.join(", "),
        }
    }

    fn read(
        &self,
        entry: &Entry,
        position: &Cell<u64>,
        work: impl FnOnce(&mut dyn Read) -> Result<(), Stop>,
    ) -> Result<(), Stop> {
        match entry.storage {
            Storage::Plain(at) => {
                position.set(at);
                work(&mut Input::buffered(self.file, position, at.saturating_add(entry.length)))
            }
            Storage::Sparse(at) => {
                position.set(at);
                tar::read_sparse(self.file, position, work)
            }
            Storage::Zipped(ref zipped) => work(&mut zip::reader(self.file, zipped, position)),
            Storage::Unread { container, command } => {
                Err(Stop::Failure(OpenError::unread(&self.file.path, container, command)))
            }
        }
    }

    /// `doubts` are about the archive; the result has those that reach the file.
    pub fn extract(
        &self,
        entry: &Entry,
        doubts: &[Doubt],
        limits: Limits,
        progress: &dyn Progress,
    ) -> Result<Contents, OpenError> {
        if let Storage::Plain(at) = entry.storage {
            return self.lend(entry, at, doubts);
        }
        let position = Cell::new(0);
        let mut sink = Sink::new(self.file, &position, limits, progress)?;
        let mut outcome = self.read(entry, &position, |reader| sink.drain(reader));
        if self.kind == ArchiveKind::Tar {
            // It has no checksum to fail.
            sink.vouch_for_all();
            if outcome.is_ok() && sink.length < entry.length {
                outcome = Err(Stop::Damage(ErrorKind::UnexpectedEof.into()));
            }
        }
        let mut contents = sink.finish(self.kind.name(), outcome)?;
        if self.kind == ArchiveKind::Tar {
            contents.inherit(doubts);
        }
        Ok(contents)
    }

    /// A file that lies in one piece is read where it is.
    fn lend(&self, entry: &Entry, start: u64, doubts: &[Doubt]) -> Result<Contents, OpenError> {
        let file = self.file.part(start, entry.length)?;
        let mut within = Vec::new();
        for Doubt { bytes, reason } in doubts {
            let shifted = |at: u64| at.saturating_sub(start).min(file.length);
            let bytes = shifted(bytes.start)..shifted(bytes.end);
            if !bytes.is_empty() {
                within.push(Doubt { bytes, reason: reason.clone() });
            }
        }
        let missing = counted(entry.length - file.length, "byte");
        let warning =
            format!("the tar archive is cut off, and the file in it lacks its last {missing}");
        Ok(Contents {
            warning: (file.length < entry.length).then_some(warning),
            file,
            doubts: within,
        })
    }
}
