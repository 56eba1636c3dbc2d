//! What a caller can ask for when it opens an image.

use crate::device::BlockDevice;

/// A container, for overruling what recognition would choose. Compression is separate from it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// Blocks in order, and nothing else.
    Raw,
    /// Blocks in order, then the footer of the SIMH simulators.
    Simh,
    /// A fixed, dynamic or differencing virtual hard disk.
    Vhd,
    /// An RX01 floppy in physical sector order.
    Rx01,
    /// An RX02 floppy in physical sector order.
    Rx02,
    /// An RX50 floppy in physical sector order.
    Rx50,
    /// A CD dump with 2352-byte sectors.
    Cd,
    /// Blocks in order, with their bytes swapped in pairs.
    ByteSwapped,
    /// Each block is the start of a 520-byte sector.
    Padded520,
    /// Each block is the start of a 576-byte sector.
    Padded576,
}

impl Format {
    /// The formats of release 1.0, each with its word. [`Self::WORDS`] has them all.
    pub const KEYWORDS: [(&'static str, Format); 7] = [
        ("RAW", Self::Raw),
        ("SIMH", Self::Simh),
        ("VHD", Self::Vhd),
        ("RX01", Self::Rx01),
        ("RX02", Self::Rx02),
        ("RX50", Self::Rx50),
        ("CD", Self::Cd),
    ];

    /// Every format, with the word that names it in a command.
    pub const WORDS: &'static [(&'static str, Format)] = &{
        let [raw, simh, vhd, rx01, rx02, rx50, cd] = Self::KEYWORDS;
        let swapped = ("BYTESWAPPED", Self::ByteSwapped);
        let (short, long) = (("PADDED520", Self::Padded520), ("PADDED576", Self::Padded576));
        [raw, simh, vhd, rx01, rx02, rx50, cd, swapped, short, long]
    };

    pub(super) fn keyword(self) -> &'static str {
        Self::WORDS.iter().find(|known| known.1 == self).map_or("", |known| known.0)
    }
}

/// How to open an image. The default is read-only, with the container recognised by content.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct OpenOptions {
    /// Open for writing, and keep other writers out.
    pub write: bool,
    /// Write even if something else has the image locked or mounted.
    pub override_lock: bool,
    /// The container, if it is not to be recognised.
    pub format: Option<Format>,
    /// Blocks to skip, once the container is decoded.
    pub offset: u64,
    /// Take any file as it is. A short last block reads as if padded with zeros, and what is
    /// written to that padding is dropped.
    pub plain_file: bool,
    /// Tells whether a device holds a volume, to settle doubt between two readings of a file.
    pub holds_volume: Option<fn(&dyn BlockDevice) -> bool>,
    /// Tells whether a file, once unpacked, is no disk but a stream such as a tape or a save set.
    /// It is then taken as [`Self::plain_file`] would, to its last byte.
    pub holds_stream: Option<fn(&dyn BlockDevice) -> bool>,
    /// Which file of a zip or tar archive, by name or by number.
    pub member: Option<String>,
}
