//! A file in an archive.

use std::ops::Range;

/// An archive is listed no further than this.
pub(super) const MAX_ENTRIES: usize = 100_000;

pub(super) struct Entry {
    pub name: String,
    pub length: u64,
    pub storage: Storage,
}

pub(super) enum Storage {
    /// As it is, from this byte of the archive on.
    Plain(u64),
    /// Without its holes, behind the tar header that is at this byte.
    Sparse(u64),
    Zipped(Zipped),
    /// In a way that needs another program.
    Unread {
        container: &'static str,
        command: &'static str,
    },
}

pub(super) struct Zipped {
    pub bytes: Range<u64>,
    pub method: u16,
    /// None if the archive has lost it.
    pub checksum: Option<u32>,
}

#[derive(Default)]
pub(super) struct Listing {
    /// Regular files only.
    pub entries: Vec<Entry>,
    /// Why there may be more.
    pub fault: Option<String>,
}

impl Listing {
    /// False once there is no room for more.
    pub fn add(&mut self, entry: Entry) -> bool {
        self.entries.push(entry);
        if self.entries.len() == MAX_ENTRIES {
            self.fault = Some(format!("only its first {MAX_ENTRIES} files are looked at"));
        }
        self.entries.len() < MAX_ENTRIES
    }
}
