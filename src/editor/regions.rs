//! Divides a block into the parts that have a name: fields, retrieval pointers and so on.

use std::ops::Range;

use super::Role;
use super::directory::directory_regions;
use super::region::{Link, Region};
use crate::device::Block;
use crate::ods2::fields::{Flag, Structure, fh2};
use crate::ods2::{BlockKind, Header, Pointer};
use crate::vms::text::counted;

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
