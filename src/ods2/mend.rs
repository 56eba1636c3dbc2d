//! Headers that a scan has mended in memory.

use rustc_hash::FxHashMap;

use super::Header;
use super::fields::fh2;
use crate::device::Lbn;

pub type Mends = FxHashMap<Lbn, Mend>;

/// The one word whose change makes a header add up to its checksum again.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Mend {
    /// The byte at which the word starts.
    pub at: usize,
    pub found: u16,
    pub value: u16,
    /// Whether the evidence leaves no other reading.
    pub is_certain: bool,
}

impl Mend {
    pub fn apply(&self, mut header: Header) -> Header {
        header.0[self.at..][..2].copy_from_slice(&self.value.to_le_bytes());
        header
    }

    /// What was done to `header`, as a clause.
    pub fn describe(&self, header: &Header) -> String {
        let byte = self.at + usize::from((self.found ^ self.value) & 0xFF == 0);
        let place = match fh2::ALL.iter().find(|field| field.span().contains(&byte)) {
            _ if header.map_span().contains(&byte) => "the map",
            Some(field) => field.name(),
            None => "the header",
        };
        let Self { at, found, value, .. } = self;
        format!(
            "its header was mended in memory: the word at byte {at}, in {place}, is %X{found:04X} and was taken as %X{value:04X}"
        )
    }
}
