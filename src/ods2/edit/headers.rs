//! Laying out the parts of a header that a copy of a file keeps.

use std::ops::Range;

use super::Editor;
use crate::ods2::fields::{fh2, fi5};
use crate::ods2::ident::NameType;
use crate::ods2::map::LONGEST_EXTENT;
use crate::ods2::{Error, Extent, Header, Level, Slot};
use crate::vms::FileName;
use crate::vms::bytes::slice;

/// An ACL leaves the map of a primary header this many bytes.
const LEAST_MAP: usize = 32;

impl Header {
    /// Where the fields lie that no other attribute of a file covers.
    fn minor_spans(&self) -> impl Iterator<Item = Range<usize>> + use<> {
        let level_5 = [fi5::ACCDATE, fi5::ATTDATE, fi5::EX_RECATTR, fi5::LENGTH_HINT];
        let level_5 = level_5.map(|field| self.level_5_field(field)).into_iter().flatten();
        [fh2::RECPROT, fh2::ACC_MODE, fh2::JOURNAL].into_iter().chain(level_5).map(|f| f.span())
    }

    /// Those fields end to end, without the zeros that they end with.
    pub(crate) fn minor_fields(&self) -> Vec<u8> {
        let mut bytes: Vec<u8> =
            self.minor_spans().flat_map(|span| &self.0[span]).copied().collect();
        bytes.truncate(bytes.iter().rposition(|&byte| byte != 0).map_or(0, |last| last + 1));
        bytes
    }

    pub(crate) fn set_minor_fields(&mut self, bytes: &[u8]) {
        for (at, &byte) in self.minor_spans().flatten().zip(bytes) {
            self.0[at] = byte;
        }
    }

    /// Marks the counts of records and bytes as unknown.
    pub(crate) fn forget_length_hint(&mut self) {
        if let Some(field) = self.level_5_field(fi5::LENGTH_HINT) {
            self.0[field.span()].fill(0xFF);
        }
    }

    /// Gives a header with no map and no ACL as many of `entries` as fit, and returns the rest.
    fn take_access_entries<'a>(&mut self, entries: &'a [Vec<u8>]) -> &'a [Vec<u8>] {
        let area = self.map_span();
        let (mut bytes, mut count) = (Vec::new(), 0);
        for entry in entries {
            if bytes.len() + entry.len() + LEAST_MAP > area.len() {
                break;
            }
            bytes.extend(entry);
            count += 1;
        }
        let start = area.end - bytes.len().next_multiple_of(2);
        self.put(fh2::ACOFFSET, start as u64 / 2);
        self.0[start..][..bytes.len()].copy_from_slice(&bytes);
        &entries[count..]
    }

    /// Changes the name, moving the map up for it if need be. A header that is too small keeps
    /// its old name: the directory entry is what counts.
    pub(crate) fn rename(&mut self, name: &FileName) {
        if self.set_name(name).is_ok() || self.level() != Level::Five {
            return;
        }
        let (ident, map) = (self.ident_span(), self.map_span());
        let length = NameType::encode(name, name.as_str()).1.len();
        let end = (ident.start + fi5::FILENAME.offset + length).next_multiple_of(2);
        let pointers =
            slice(self.area(map.clone()), 0, 2 * self.get(fh2::MAP_INUSE) as usize).to_vec();
        let mut grown = self.clone();
        if end >= map.start && end + pointers.len() <= map.end {
            grown.0[map].fill(0);
            grown.0[end..][..pointers.len()].copy_from_slice(&pointers);
            grown.put(fh2::MPOFFSET, end as u64 / 2);
            if grown.set_name(name).is_ok() {
                *self = grown;
            }
        }
    }
}

impl Editor {
    /// Writes the headers of a new file, with as many extensions as its map and its ACL need.
    pub fn write_new_file(
        &mut self,
        mut primary: Slot,
        extents: &[Extent],
        acl: &[Vec<u8>],
    ) -> Result<(), Error> {
        let mut map = Vec::new();
        for extent in extents {
            for start in (0..extent.count).step_by(LONGEST_EXTENT as usize) {
                let count = LONGEST_EXTENT.min(extent.count - start);
                map.push(Extent { lbn: extent.lbn + start, count });
            }
        }
        let mut rest = primary.header.take_access_entries(acl);
        let mut maps = vec![(primary, map)];
        while !rest.is_empty() {
            let mut extension = self.new_extension(maps[0].0.id.rvn, &maps[0].0)?;
            let left = extension.header.take_access_entries(rest);
            if left.len() == rest.len() {
                return Err(Error::NoRoom("an access control entry is too long for a header"));
            }
            rest = left;
            maps.push((extension, Vec::new()));
        }
        self.write_chain(maps)
    }
}
