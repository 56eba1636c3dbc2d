//! A block as one JSON object.

use serde_json::{Map, Value, json};

use crate::device::Block;
use crate::ods2::fields::{Field, Kind, Structure};
use crate::ods2::{
    BlockKind, DirectoryEntry, Header, HeaderState, HomeBlock, StorageControlBlock,
    parse_directory_block,
};
use crate::vms::text::hex;

fn value(field: &Field, block: &Block) -> Value {
    match field.kind {
        Kind::Number
        | Kind::Lbn
        | Kind::Checksum
        | Kind::Swapped
        | Kind::Level
        | Kind::Flags(_) => json!(field.get(block)),
        Kind::Time if field.time(block).0 >= 0 => json!(field.time(block).iso()),
        _ => json!(field.show(block).trim_start()),
    }
}

pub fn describe(block: &Block, kind: BlockKind, unit: &str, number: Option<u64>) -> Value {
    let mut row = json!({ unit.to_lowercase(): number, "kind": kind.title(), "hex": hex(block) });
    if let Some(structure) = kind.structure() {
        row["fields"] = structure
            .fields_of(block)
            .iter()
            .map(|field| (field.symbol.to_owned(), value(field, block)))
            .collect::<Map<_, _>>()
            .into();
    }
    match kind {
        BlockKind::Structure(Structure::Header) => {
            let header = Header(*block);
            row["valid"] = json!(header.state(0) == HeaderState::Valid);
            row["name"] = json!(header.name().to_string());
            if header.attributes().is_symbolic_link() {
                row["symbolic_link"] = json!(true);
            }
            row["extents"] = header
                .extents()
                .map(|extent| json!({ "lbn": extent.lbn.0, "count": extent.count }))
                .collect();
            row["acl"] = header.access_entries().map(|entry| entry.to_string()).collect();
        }
        BlockKind::Structure(Structure::Home) => {
            row["valid"] = json!(HomeBlock(*block).faults(None).is_empty())
        }
        BlockKind::Structure(Structure::StorageControl) => {
            row["valid"] = json!(StorageControlBlock(*block).faults(None).is_empty())
        }
        BlockKind::Directory => {
            let mut entries = Vec::new();
            row["valid"] = json!(parse_directory_block(block, &mut entries).is_ok());
            let entry = |entry: &DirectoryEntry| json!({ "name": entry.name.to_string(), "fid": entry.id.number, "seq": entry.id.sequence, "rvn": entry.id.rvn, "version_limit": entry.version_limit });
            row["entries"] = entries.iter().map(entry).collect();
        }
        BlockKind::Data => {}
    }
    row
}
