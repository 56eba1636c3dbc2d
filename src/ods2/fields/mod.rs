//! One table of fields for each on-disk structure. The accessors, DUMP, the help, editing by name,
//! completion and the screen editor all read these.

/// Declares a constant for each field, and `ALL`, which lists them in order.
macro_rules! fields {
    ($($name:ident $symbol:literal $offset:literal $size:literal $kind:expr, $label:literal, $meaning:literal;)*) => {
        $(pub const $name: Field =
            Field { symbol: $symbol, offset: $offset, size: $size, kind: $kind, label: $label, meaning: $meaning };)*
        pub const ALL: &[Field] = &[$($name),*];
    };
}

pub mod dir;
pub mod fh2;
pub mod fi2;
pub mod fi5;
pub mod hm2;
pub mod parts;
pub mod scb;
mod structure;
mod value;

use std::ops::Range;

pub use structure::{Located, Structure};

use super::FileId;
use crate::vms::{VmsTime, bytes};

/// A named bit of a field.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Flag {
    pub bit: u8,
    pub name: &'static str,
    /// What DUMP calls it.
    pub label: &'static str,
}

pub const fn flag(bit: u8, name: &'static str, label: &'static str) -> Flag {
    Flag { bit, name, label }
}

/// How the bytes of a field are read and typed.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Number,
    /// A number that is the address of a block.
    Lbn,
    Checksum,
    /// A longword whose high word comes first.
    Swapped,
    /// A version byte, then a structure level byte.
    Level,
    Fid,
    Uic,
    Protection,
    Time,
    /// Text, filled out with this byte.
    Text(u8),
    Flags(&'static [Flag]),
    Bytes,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Field {
    pub symbol: &'static str,
    pub offset: usize,
    pub size: usize,
    pub kind: Kind,
    /// Its label in a formatted dump; empty if the dump leaves it out.
    pub label: &'static str,
    pub meaning: &'static str,
}

impl Field {
    /// The symbol without its prefix: FILEOWNER for FH2$L_FILEOWNER.
    pub fn name(&self) -> &'static str {
        self.symbol.split_once('_').map_or(self.symbol, |(_, name)| name)
    }

    /// This field of an area that starts at byte `base`.
    pub const fn at(mut self, base: usize) -> Self {
        self.offset += base;
        self
    }

    pub const fn span(&self) -> Range<usize> {
        self.offset..self.offset + self.size
    }

    #[inline]
    pub fn bytes<'a>(&self, block: &'a [u8]) -> &'a [u8] {
        bytes::slice(block, self.offset, self.size)
    }

    #[inline]
    pub fn get(&self, block: &[u8]) -> u64 {
        match (self.kind, self.size) {
            (Kind::Swapped, _) => bytes::swapped(block, self.offset).into(),
            (_, 1) => bytes::byte(block, self.offset).into(),
            (_, 2) => bytes::word(block, self.offset).into(),
            (_, 4) => bytes::long(block, self.offset).into(),
            _ => bytes::quad(self.bytes(block), 0),
        }
    }

    #[inline]
    pub fn fid(&self, block: &[u8]) -> FileId {
        FileId::from_bytes(self.bytes(block))
    }

    pub fn time(&self, block: &[u8]) -> VmsTime {
        VmsTime(self.get(block) as i64)
    }

    /// Stores as many low bytes of `value` as the field has.
    pub fn put(&self, block: &mut [u8], value: u64) {
        let value =
            if self.kind == Kind::Swapped { (value as u32).rotate_left(16).into() } else { value };
        self.put_bytes(block, &value.to_le_bytes());
    }

    /// Stores `value`, cut or filled out to the size of the field.
    pub fn put_bytes(&self, block: &mut [u8], value: &[u8]) {
        let filler = if let Kind::Text(filler) = self.kind { filler } else { 0 };
        for (index, byte) in block.iter_mut().skip(self.offset).take(self.size).enumerate() {
            *byte = value.get(index).copied().unwrap_or(filler);
        }
    }

    /// The checksum that this field should hold: that of all the words before it.
    pub fn due_checksum(&self, block: &[u8]) -> u16 {
        bytes::checksum(bytes::slice(block, 0, self.offset))
    }

    pub fn checksum_holds(&self, block: &[u8]) -> bool {
        self.get(block) == u64::from(self.due_checksum(block))
    }

    pub fn store_checksum(&self, block: &mut [u8]) {
        self.put(block, self.due_checksum(block).into());
    }
}
