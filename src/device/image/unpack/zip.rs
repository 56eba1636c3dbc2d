//! The files of a zip archive. They are decoded here, so that a damaged one gives up what it has.

use std::cell::Cell;
use std::io::{self, Read};

use bzip2::bufread::BzDecoder;
use flate2::bufread::DeflateDecoder;
use zip::result::ZipResult;
use zip::{CompressionMethod, ZipArchive};

use super::entry::{Entry, Listing, Storage, Zipped};
use super::input::Input;
use crate::device::image::backing::Backing;
use crate::vms::bytes::{long, word};

pub(super) const MAGIC: &[u8] = b"PK\x03\x04";

const STORED: u16 = 0;
const DEFLATED: u16 = 8;
const BZIP2: u16 = 12;

/// The header that comes before each file's data.
const HEADER_BYTES: usize = 30;
const FLAGS: usize = 6;
const METHOD: usize = 8;
const CHECKSUM: usize = 14;
const PACKED_LENGTH: usize = 18;
const LENGTH: usize = 22;
const NAME_LENGTH: usize = 26;
const EXTRA_LENGTH: usize = 28;
const ENCRYPTED: u16 = 1;
const LENGTHS_FOLLOW: u16 = 8;

pub(super) fn list(file: &Backing) -> Listing {
    from_directory(file).unwrap_or_else(|_| from_headers(file))
}

fn storage(zipped: Zipped, is_encrypted: bool) -> Storage {
    match zipped.method {
        _ if is_encrypted => {
            Storage::Unread { container: "an encrypted zip archive", command: "unzip FILE" }
        }
        STORED | DEFLATED | BZIP2 => Storage::Zipped(zipped),
        _ => Storage::Unread {
            container: "a zip archive with a rare compression",
            command: "7z x FILE",
        },
    }
}

fn from_directory(file: &Backing) -> ZipResult<Listing> {
    let position = Cell::new(0);
    let mut archive = ZipArchive::new(Input::for_listing(file, &position))?;
    let mut listing = Listing::default();
    for index in 0..archive.len() {
        let Ok(member) = archive.by_index_raw(index) else {
            listing.fault = Some("the header of a file in it is damaged".into());
            continue;
        };
        let (true, Some(start)) = (member.is_file(), member.data_start()) else { continue };
        let zipped = Zipped {
            bytes: start..start.saturating_add(member.compressed_size()),
            method: match member.compression() {
                CompressionMethod::STORE => STORED,
                CompressionMethod::DEFLATE => DEFLATED,
                CompressionMethod::BZIP2 => BZIP2,
                _ => u16::MAX,
            },
            checksum: Some(member.crc32()),
        };
        let name = String::from_utf8_lossy(member.name_raw()).into_owned();
        let storage = storage(zipped, member.encrypted());
        if !listing.add(Entry { name, length: member.size(), storage }) {
            break;
        }
    }
    Ok(listing)
}

/// The directory is at the end, and so is the first thing that a cut-off archive loses.
fn from_headers(file: &Backing) -> Listing {
    let fault = Some("its directory is missing or damaged".into());
    let mut listing = Listing { entries: Vec::new(), fault };
    let (mut at, mut header) = (0, [0; HEADER_BYTES]);
    while file.read(at, &mut header).is_ok() && header.starts_with(MAGIC) {
        let mut name = vec![0; word(&header, NAME_LENGTH).into()];
        if file.read(at + HEADER_BYTES as u64, &mut name).is_err() {
            break;
        }
        let start =
            at + (HEADER_BYTES + name.len()) as u64 + u64::from(word(&header, EXTRA_LENGTH));
        let (flags, packed_length) = (word(&header, FLAGS), long(&header, PACKED_LENGTH));
        let has_checksum = flags & LENGTHS_FOLLOW == 0;
        let has_lengths = has_checksum && packed_length != u32::MAX;
        at = if has_lengths { start + u64::from(packed_length) } else { file.length.max(start) };
        let checksum = has_checksum.then_some(long(&header, CHECKSUM));
        let zipped = Zipped { bytes: start..at, method: word(&header, METHOD), checksum };
        let entry = Entry {
            name: String::from_utf8_lossy(&name).into_owned(),
            length: if has_lengths { long(&header, LENGTH).into() } else { at - start },
            storage: storage(zipped, flags & ENCRYPTED != 0),
        };
        if !name.ends_with(b"/") && !listing.add(entry) {
            break;
        }
    }
    listing
}

/// The bytes of a file. In place of their end comes an error, unless they pass their checksum.
pub(super) fn reader<'a>(
    file: &'a Backing,
    zipped: &Zipped,
    position: &'a Cell<u64>,
) -> impl Read + 'a {
    position.set(zipped.bytes.start);
    let input = Input::buffered(file, position, zipped.bytes.end);
    let decoder: Box<dyn Read> = match zipped.method {
        DEFLATED => Box::new(DeflateDecoder::new(input)),
        BZIP2 => Box::new(BzDecoder::new(input)),
        _ => Box::new(input),
    };
    let is_cut_off = zipped.bytes.end > file.length;
    Checked { decoder, hasher: crc32fast::Hasher::new(), expected: zipped.checksum, is_cut_off }
}

struct Checked<R> {
    decoder: R,
    hasher: crc32fast::Hasher,
    expected: Option<u32>,
    is_cut_off: bool,
}

impl<R: Read> Read for Checked<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.decoder.read(buffer)?;
        self.hasher.update(&buffer[..count]);
        if count > 0 || self.expected == Some(self.hasher.clone().finalize()) {
            Ok(count)
        } else if self.is_cut_off || self.expected.is_none() {
            Err(io::ErrorKind::UnexpectedEof.into())
        } else {
            Err(io::Error::other("it fails its checksum"))
        }
    }
}
