//! One named part of a block.

use std::ops::Range;

use super::Role;
use crate::device::{Block, Lbn};
use crate::ods2::fields::{Field, Kind};
use crate::ods2::{BlockKind, FileId};
use crate::vms::bytes::{long, word};

/// Where a region leads.
#[derive(Debug, Clone, Copy)]
pub enum Link {
    Block(Lbn),
    File(FileId),
}

#[derive(Debug, Clone)]
pub struct Region {
    pub span: Range<usize>,
    pub name: String,
    pub value: String,
    pub meaning: String,
    pub role: Role,
    pub link: Option<Link>,
    /// Present if a value can be typed for the whole region.
    pub field: Option<Field>,
}

impl Region {
    pub fn new(span: Range<usize>, role: Role, name: &str, value: String, meaning: &str) -> Self {
        let (name, meaning) = (name.to_owned(), meaning.to_owned());
        Self { span, name, value, meaning, role, link: None, field: None }
    }

    pub fn of_field(field: Field, block: &Block) -> Self {
        let (role, link) = match field.kind {
            Kind::Lbn => (Role::Link, Some(Link::Block(Lbn(field.get(block))))),
            Kind::Fid => (Role::Link, Some(Link::File(field.fid(block)))),
            Kind::Text(_) => (Role::Text, None),
            Kind::Time => (Role::Time, None),
            Kind::Uic | Kind::Protection | Kind::Flags(_) => (Role::Attribute, None),
            _ => (Role::Number, None),
        };
        let label = if field.label.is_empty() { field.name() } else { field.label };
        let value = format!("{label}: {}", shown(&field, block));
        let region = Self::new(field.span(), role, field.symbol, value, field.meaning);
        Self { link, field: Some(field), ..region }
    }

    /// A byte that is in no region, read as the start of a number of each size.
    pub fn of_byte(at: usize, block: &Block, kind: BlockKind) -> Self {
        let sizes = [
            ("Byte", 1, block[at].into()),
            ("word", 2, word(block, at).into()),
            ("longword", 4, long(block, at)),
        ];
        let fitting = sizes.iter().filter(|(_, size, _)| at + size <= block.len());
        let values: Vec<_> = fitting.map(|(name, _, value)| format!("{name}: {value}")).collect();
        let (name, meaning) = match kind {
            BlockKind::Data => ("Data", "The numbers that start at this byte, low byte first."),
            _ => ("No field", "This byte is reserved, or not in use."),
        };
        Self::new(at..at + 1, Role::Spare, name, values.join("   "), meaning)
    }
}

/// The decoded value of a field.
pub fn shown(field: &Field, block: &Block) -> String {
    match field.kind {
        Kind::Checksum => format!("%X{:04X}", field.get(block)),
        Kind::Text(_) => format!("\"{}\"", field.show(block)),
        _ => field.show(block).trim_start().to_owned(),
    }
}
