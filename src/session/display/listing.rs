//! The line of a listing in the layout of V5.4.

use std::fmt::{self, Display};

use crate::ods2::{Generation, Slot};
use crate::vms::{DirectoryPath, FileName};

struct ListingLine<'a>(&'a Slot, &'a DirectoryPath, &'a FileName);

impl Display for ListingLine<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self(slot, directory, name) = self;
        let (mut number, mut lbn, whole) = (
            itoa::Buffer::new(),
            itoa::Buffer::new(),
            (slot.id.rvn != 0).then(|| slot.id.to_string()),
        );
        let id = whole.as_deref().map_or((number.format(slot.id.number), 10), |whole| (whole, 14));
        // The formatter pads a character at a time, which would be a quarter of a long listing's time.
        for (label, (text, width)) in [("FID: ", id), ("LBN: ", (lbn.format(slot.lbn.0), 11))] {
            let padding = &"              "[..usize::saturating_sub(width, text.len()).max(1)];
            [label, text, padding].into_iter().try_for_each(|part| f.write_str(part))?;
        }
        directory.fmt(f).and_then(|()| name.fmt(f))?;
        f.write_str(if slot.generation == Generation::Earlier { "  (earlier volume)" } else { "" })
    }
}

/// The line by which every command names a file. In a volume set it shows the whole FID.
pub fn listing_line<'a>(
    slot: &'a Slot,
    directory: &'a DirectoryPath,
    name: &'a FileName,
) -> impl Display + 'a {
    ListingLine(slot, directory, name)
}
