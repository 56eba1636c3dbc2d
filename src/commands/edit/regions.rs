//! Divides a block into the parts that have a name: fields, retrieval pointers and so on.

use std::ops::Range;

use super::Role;
use super::directory::directory_regions;
use crate::device::{Block, Lbn};
use crate::ods2::fields::{Field, Flag, Kind, Structure, fh2};
use crate::ods2::{BlockKind, FileId, Header, Pointer};
use crate::vms::bytes::{long, word};
use crate::vms::text::counted;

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
    fn of_byte(at: usize, block: &Block, kind: BlockKind) -> Self {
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

fn pointer_regions(header: &Header) -> impl Iterator<Item = Region> {
    let mut blocks_before = 0;
    header.placed_pointers().map(move |(span, pointer)| match pointer {
        Pointer::Placement(bits) => {
            let value = Flag::describe(fh2::PLACEMENT, bits.into());
            let meaning = "How the extent that follows was to be placed.";
            Region::new(span, Role::Attribute, "Placement control", value, meaning)
        }
        Pointer::Extent(extent) => {
            let (first, count) = (blocks_before + 1, counted(extent.count, "block"));
            blocks_before += extent.count;
            let link = (!extent.is_hole()).then_some(Link::Block(extent.lbn));
            let value = match link {
                Some(_) => format!("{count} at LBN {}", extent.lbn),
                None => format!("A hole of {count}"),
            };
            let meaning =
                format!("Blocks {first} to {blocks_before} of those that this header maps.");
            Region { link, ..Region::new(span, Role::Link, "Retrieval pointer", value, &meaning) }
        }
    })
}

fn access_regions(header: &Header) -> impl Iterator<Item = Region> {
    let mut end = header.acl_span().start;
    header.access_entries().map(move |entry| {
        let span = end..end + entry.0.len();
        end = span.end;
        let meaning = "One entry of the file's access control list.";
        Region::new(span, Role::Attribute, "Access control entry", entry.to_string(), meaning)
    })
}

/// The regions of `block`, in order. None overlaps another, whatever the block claims.
pub fn regions(block: &Block, kind: BlockKind) -> Vec<Region> {
    let mut claimed = match kind {
        BlockKind::Structure(structure) => {
            let fields = structure.fields_of(block).into_iter();
            fields.map(|field| Region::of_field(field, block)).collect()
        }
        BlockKind::Directory => directory_regions(block),
        BlockKind::Data => Vec::new(),
    };
    if kind == BlockKind::Structure(Structure::Header) {
        let header = Header(*block);
        if let Some(name) = claimed.iter_mut().find(|region| region.name.ends_with("_FILENAME")) {
            // The whole name, which is also what a typed value replaces.
            name.value = format!("File name: \"{}\"", header.name());
        }
        let reserved = Some(header.reserved_span()).filter(|span| !span.is_empty()).map(|span| {
            let (size, meaning) = (counted(span.len(), "byte"), "VMS leaves these to the user.");
            Region::new(span, Role::Number, "Reserved area", size, meaning)
        });
        claimed.extend(pointer_regions(&header).chain(access_regions(&header)).chain(reserved));
    }
    // The fixed fields come first, so wild area offsets cannot hide them.
    let mut kept: Vec<Region> = Vec::new();
    for region in claimed {
        let Range { start, end } = region.span;
        if kept.iter().all(|other| other.span.end <= start || end <= other.span.start) {
            kept.push(region);
        }
    }
    kept.sort_by_key(|region| region.span.start);
    kept
}

pub fn region_at(at: usize, block: &Block, kind: BlockKind) -> Region {
    let named = regions(block, kind).into_iter().find(|region| region.span.contains(&at));
    named.unwrap_or_else(|| Region::of_byte(at, block, kind))
}
