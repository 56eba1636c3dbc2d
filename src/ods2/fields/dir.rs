//! A directory record. Offsets count from its start.

use super::Field;
use super::Kind::{Fid, Number, Text};

fields! {
    SIZE "DIR$W_SIZE" 0 2 Number, "Record size", "Bytes in the rest of the record; 65535 ends the block.";
    VERLIMIT "DIR$W_VERLIMIT" 2 2 Number, "Version limit", "Versions of this name that are kept.";
    FLAGS "DIR$B_FLAGS" 4 1 Number, "Flags", "Entry type in bits 0 to 2, name type in bits 3 to 5.";
    NAMECOUNT "DIR$B_NAMECOUNT" 5 1 Number, "Name length", "Bytes in the name.";
}

/// As long as NAMECOUNT says, and then padded to a word.
pub const NAME: Field = Field {
    symbol: "DIR$T_NAME",
    offset: 6,
    size: 0,
    kind: Text(0),
    label: "Name",
    meaning: "NAME.TYPE of the versions that follow.",
};

// These two repeat to the end of the record, and count from the start of one version.
pub const VERSION: Field = Field {
    symbol: "DIR$W_VERSION",
    offset: 0,
    size: 2,
    kind: Number,
    label: "Version",
    meaning: "The highest comes first.",
};
pub const FID: Field = Field {
    symbol: "DIR$W_FID",
    offset: 2,
    size: 6,
    kind: Fid,
    label: "File identification",
    meaning: "The header of this version.",
};
