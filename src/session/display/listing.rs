//! The line of a listing in the layout of V5.4.

use std::fmt::{self, Display};

use crate::catalog::{File, Name, State};
use crate::ods2::Generation;

/// The line by which every command names a file. In a volume set it shows the whole FID.
pub struct ListingLine<'a> {
    pub file: &'a File,
    pub name: &'a Name,
}

impl Display for ListingLine<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let File { id, header_lbn, .. } = self.file;
        let (mut number, mut lbn) = (itoa::Buffer::new(), itoa::Buffer::new());
        let whole = (id.rvn != 0).then(|| id.to_string());
        let id = whole.as_deref().map_or((number.format(id.number), 10), |whole| (whole, 14));
        // The formatter pads a character at a time, which would be a quarter of a long listing's time.
        for (label, (text, width)) in [("FID: ", id), ("LBN: ", (lbn.format(header_lbn.0), 11))] {
            f.write_str(label)?;
            f.write_str(text)?;
            f.write_str(&"              "[..usize::saturating_sub(width, text.len()).max(1)])?;
        }
        self.name.fmt(f)?;
        f.write_str(if self.file.generation == Generation::Earlier {
            "  (earlier volume)"
        } else {
            ""
        })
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
