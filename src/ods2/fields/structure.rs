//! Which fields a given block has, and where.

use super::{Field, Flag, Kind, fh2, fi2, fi5, hm2, parts, scb};
use crate::device::Block;
use crate::ods2::{Header, Level};

/// A structure that has a table of fields.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Structure {
    Home,
    Header,
    StorageControl,
}

/// A field, or one flag of it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Located {
    pub field: Field,
    pub flag: Option<Flag>,
}

impl Located {
    /// The field itself, then each of its flags.
    pub fn all_in(field: Field) -> impl Iterator<Item = Self> {
        let flags = if let Kind::Flags(flags) = field.kind { flags } else { &[] };
        std::iter::once(None)
            .chain(flags.iter().copied().map(Some))
            .map(move |flag| Self { field, flag })
    }

    pub fn name(&self) -> &'static str {
        self.flag.map_or(self.field.name(), |flag| flag.name)
    }

    pub fn symbol(&self) -> String {
        match self.flag {
            // STATUS2 repeats the flags of STATUS.
            Some(flag) if self.field == scb::STATUS2 => format!("SCB$V_{}2", flag.name),
            Some(flag) => format!("{}V_{}", &self.field.symbol[..4], flag.name),
            None => self.field.symbol.to_owned(),
        }
    }
}

impl Structure {
    pub const ALL: [Self; 3] = [Self::Home, Self::Header, Self::StorageControl];

    pub fn title(self) -> &'static str {
        match self {
            Self::Home => "home block",
            Self::Header => "file header",
            Self::StorageControl => "storage control block",
        }
    }

    /// Every field that such a block can have. Ident fields count from the start of their area.
    pub fn declared(self) -> Vec<Field> {
        match self {
            Self::Home => hm2::ALL.to_vec(),
            Self::Header => [fh2::ALL, fi2::ALL, fi5::ALL].concat(),
            Self::StorageControl => scb::ALL.to_vec(),
        }
    }

    /// Names for parts of those fields.
    pub fn parts(self) -> Vec<Field> {
        match self {
            Self::Home => parts::home::ALL.to_vec(),
            Self::Header => parts::header::ALL.to_vec(),
            Self::StorageControl => Vec::new(),
        }
    }

    /// The fields that `block` has room for, at their true offsets and in that order.
    pub fn fields_of(self, block: &Block) -> Vec<Field> {
        if self != Self::Header {
            return self.declared();
        }
        let header = Header(*block);
        let ident = header.ident_span();
        // A wild IDOFFSET must not hide the fields with which to mend it.
        let fixed_end = ident.start.max(fh2::HIGHWATER.offset);
        let fixed = fh2::ALL.iter().copied().filter(|field| field.span().end <= fixed_end);
        let table = if header.level() == Level::Five { fi5::ALL } else { fi2::ALL };
        let named = table.iter().map(|field| field.at(ident.start)).filter_map(|mut field| {
            if field.symbol == fi5::FILENAMEXT.symbol {
                field.size = field.size.min(ident.end.saturating_sub(field.offset));
            }
            (field.size > 0 && field.offset >= fixed_end && field.span().end <= ident.end)
                .then_some(field)
        });
        fixed.chain(named).chain([fh2::CHECKSUM]).collect()
    }

    /// Its checksum fields, in the order in which they must be computed.
    pub fn checksums(self) -> &'static [Field] {
        match self {
            Self::Home => &[hm2::CHECKSUM1, hm2::CHECKSUM2],
            Self::Header => &[fh2::CHECKSUM],
            Self::StorageControl => &[scb::CHECKSUM],
        }
    }

    pub fn store_checksums(self, block: &mut Block) {
        for field in self.checksums().iter() {
            field.store_checksum(block);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_table_has_overlapping_fields() {
        for table in [hm2::ALL, fh2::ALL, fi2::ALL, fi5::ALL, scb::ALL] {
            for pair in table.windows(2) {
                assert!(pair[0].span().end <= pair[1].offset, "{}", pair[0].symbol);
            }
        }
    }

    #[test]
    fn ident_fields_move_with_idoffset() {
        let mut block = [0; 512];
        block[..8].copy_from_slice(&[54, 114, 255, 255, 0, 0, 1, 2]);
        let fields = Structure::Header.fields_of(&block);
        assert_eq!(fields.iter().find(|field| field.name() == "CREDATE").unwrap().offset, 130);
    }
}
