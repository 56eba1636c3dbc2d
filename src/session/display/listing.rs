//! The line of a listing in the layout of V5.4.

use std::fmt::{self, Display};

use crate::catalog::{File, Name, State};
use crate::device::Lbn;
use crate::ods2::{FileId, Generation};
use crate::vms::text::padding;

/// The line by which every command names a file. In a volume set it shows the whole FID.
pub struct ListingLine<'a> {
    pub file: &'a File,
    pub name: &'a Name,
}

/// Writes that line for a file of the present volume.
pub fn write_listing_line(
    out: &mut impl fmt::Write,
    id: FileId,
    header_lbn: Lbn,
    name: &Name,
) -> fmt::Result {
    let (mut number, mut lbn) = (itoa::Buffer::new(), itoa::Buffer::new());
    let whole = (id.rvn != 0).then(|| id.to_string());
    let id = whole.as_deref().map_or((number.format(id.number), 9), |whole| (whole, 13));
    for (label, (text, width)) in [("FID: ", id), ("LBN: ", (lbn.format(header_lbn.0), 10))] {
        [label, text, padding(text, width), " "]
            .into_iter()
            .try_for_each(|part| out.write_str(part))?;
    }
    write!(out, "{name}")
}

impl Display for ListingLine<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write_listing_line(f, self.file.id, self.file.header_lbn, self.name)?;
        match self.file.generation {
            Generation::Earlier => f.write_str("  (earlier volume)"),
            Generation::Current => Ok(()),
        }
    }
}

/// What ends the line of a file that is not live.
pub fn state_mark(state: State) -> &'static str {
    match state {
        State::Live => "",
        State::Deleted => "  (deleted)",
        State::Damaged | State::Garbled => "  (damaged)",
        State::Missing => "  (no header)",
    }
}
