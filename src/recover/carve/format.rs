//! The formats that carving knows, and what their first blocks say.

use crate::vms::bytes::{long, word};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Format {
    VaxImage,
    AlphaImage,
    Elf,
    VaxObject,
    AlphaObject,
    /// With the type that its header gives.
    Library(u8),
    Indexed,
    Relative,
    /// Any block of one.
    SaveSet,
    Zip,
    Pdf,
    Png,
    Jpeg,
    Gif,
    Tiff,
    Gzip,
    Bzip2,
    Compress,
    Kit,
    CompressedKit,
    Document,
    Font,
    PortableFont,
}

impl Format {
    /// What it is called, and the file type that suits it.
    pub fn words(self) -> (&'static str, &'static str) {
        match self {
            Self::VaxImage => ("VAX image", "EXE"),
            Self::AlphaImage => ("Alpha image", "EXE"),
            Self::Elf => ("ELF file", "EXE"),
            Self::VaxObject => ("VAX object", "OBJ"),
            Self::AlphaObject => ("Alpha object", "OBJ"),
            Self::Library(2) => ("macro library", "MLB"),
            Self::Library(3) => ("help library", "HLB"),
            Self::Library(1 | 5 | 7..=10) => ("object library", "OLB"),
            Self::Library(_) => ("text library", "TLB"),
            Self::Indexed => ("indexed file", "IDX"),
            Self::Relative => ("relative file", "REL"),
            Self::SaveSet => ("save set", "BCK"),
            Self::Zip => ("ZIP archive", "ZIP"),
            Self::Pdf => ("PDF", "PDF"),
            Self::Png => ("PNG picture", "PNG"),
            Self::Jpeg => ("JPEG picture", "JPG"),
            Self::Gif => ("GIF picture", "GIF"),
            Self::Tiff => ("TIFF picture", "TIF"),
            Self::Gzip => ("gzip data", "GZ"),
            Self::Bzip2 => ("bzip2 data", "BZ2"),
            Self::Compress => ("compress data", "Z"),
            Self::Kit => ("PCSI kit", "PCSI"),
            Self::CompressedKit => ("PCSI kit", "PCSI$COMPRESSED"),
            Self::Document => ("CDA document", "DDIF"),
            Self::Font => ("font", "DECW$FONT"),
            Self::PortableFont => ("font", "PCF"),
        }
    }
}

/// What the first blocks of a file say of it.
#[derive(Debug, Default)]
pub struct Declared {
    pub blocks: u64,
    /// VBNs at which records start that belong to it, and may run past `blocks`.
    pub appendices: Vec<u64>,
    /// The VBN of its last bucket, which holds that number.
    pub last_bucket: Option<u32>,
    pub name: Option<String>,
}

impl Declared {
    pub fn of_library(header: &[u8]) -> Self {
        const NEXT_VBN: usize = 82;
        Self { blocks: u64::from(long(header, NEXT_VBN)).saturating_sub(1), ..Self::default() }
    }

    /// The sizes of a font's name and properties, after which the place of its glyphs is given.
    pub fn of_font(header: &[u8]) -> Self {
        let at = 12 + (4..12).step_by(2).map(|at| usize::from(word(header, at))).sum::<usize>();
        let (start, size) = (long(header, at), long(header, at + 4));
        let bytes = if start as usize == at + 8 { u64::from(start) + u64::from(size) } else { 0 };
        Self { blocks: bytes.div_ceil(512), ..Self::default() }
    }

    /// Makes it reach over `blocks` blocks from `vbn` on, unless that is 0.
    pub fn cover(&mut self, vbn: u32, blocks: u32) {
        if vbn != 0 {
            self.blocks = self.blocks.max(u64::from(vbn) - 1 + u64::from(blocks));
        }
    }

    pub fn append(&mut self, vbn: u32) {
        if vbn != 0 {
            self.cover(vbn, 1);
            self.appendices.push(vbn.into());
        }
    }
}

/// The counted string at byte `at`, if it can be the name of a file.
pub fn counted_name(bytes: &[u8], at: usize) -> Option<String> {
    let name = bytes.get(at + 1..at + 1 + usize::from(*bytes.get(at)?))?;
    let is_fit = |byte: &u8| byte.is_ascii_alphanumeric() || b"$_-.".contains(byte);
    let name = name.trim_ascii_end();
    ((1..=39).contains(&name.len()) && name.iter().all(is_fit))
        .then(|| String::from_utf8_lossy(name).into_owned())
}
