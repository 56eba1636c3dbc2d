//! The files of a tar archive.

use std::cell::Cell;
use std::io::{self, ErrorKind, Read};

use tar::{Archive, EntryType, Header};

use super::entry::{Entry, Listing, Storage};
use super::input::Input;
use super::sink::Stop;
use crate::device::image::backing::Backing;
use crate::vms::bytes::slice;

const MAGIC: usize = 257;

pub(super) fn is_header(head: &[u8]) -> bool {
    // The oldest archives have no magic, only the checksum.
    let is_sealed = |bytes| {
        let stored = Header::from_byte_slice(bytes);
        let mut sealed = stored.clone();
        sealed.set_cksum();
        stored.cksum().is_ok_and(|sum| sealed.cksum().ok() == Some(sum))
    };
    slice(head, MAGIC, 5) == b"ustar" || head.get(..512).is_some_and(is_sealed)
}

pub(super) fn list(file: &Backing) -> Listing {
    let mut listing = Listing::default();
    let position = Cell::new(0);
    if add_entries(Archive::new(Input::for_listing(file, &position)), &mut listing).is_err() {
        // The library's message quotes the damaged bytes.
        listing.fault = Some(format!("it cannot be listed past byte {}", position.get()));
    }
    listing
}

fn add_entries(mut archive: Archive<Input<'_>>, listing: &mut Listing) -> io::Result<()> {
    for entry in archive.entries_with_seek()? {
        let mut entry = entry?;
        let mut storage = match entry.header().entry_type() {
            EntryType::Regular | EntryType::Continuous => Storage::Plain(entry.raw_file_position()),
            EntryType::GNUSparse => Storage::Sparse(entry.raw_header_position()),
            _ => continue,
        };
        let mut keys = entry.pax_extensions()?.into_iter().flatten().flatten();
        if keys.any(|pair| pair.key_bytes().starts_with(b"GNU.sparse")) {
            let container = "a pax archive of a sparse file";
            storage = Storage::Unread { container, command: "tar -xf FILE" };
        }
        let name = String::from_utf8_lossy(&entry.path_bytes()).into_owned();
        if !listing.add(Entry { name, length: entry.size(), storage }) {
            break;
        }
    }
    Ok(())
}

/// Lends `work` the bytes of the sparse file whose header is at `position`, holes included.
pub(super) fn read_sparse(
    file: &Backing,
    position: &Cell<u64>,
    work: impl FnOnce(&mut dyn Read) -> Result<(), Stop>,
) -> Result<(), Stop> {
    let mut archive = Archive::new(Input::buffered(file, position, file.length));
    let first = archive.entries()?.next().and_then(Result::ok);
    work(&mut first.ok_or(io::Error::from(ErrorKind::UnexpectedEof))?)
}
