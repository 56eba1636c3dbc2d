//! The structures of ODS-1, a field to a line or as JSON.

use serde_json::{Map, Value, json};

use super::formatted::{pointer_line, push_field};
use crate::device::Block;
use crate::ods1::fields::Field;
use crate::ods1::{Header, HomeBlock, directory_entries};
use crate::ods2::BlockKind;
use crate::ods2::fields::Structure;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Ods1Block {
    Home,
    Header,
    Directory,
}

impl Ods1Block {
    /// What `block` shows itself to be.
    pub fn of(block: &Block) -> Option<Self> {
        if HomeBlock::resembles(block) {
            Some(Self::Home)
        } else {
            Header::is_well_formed(block).then_some(Self::Header)
        }
    }

    pub fn like(kind: BlockKind) -> Option<Self> {
        match kind {
            BlockKind::Structure(Structure::Home) => Some(Self::Home),
            BlockKind::Structure(Structure::Header) => Some(Self::Header),
            BlockKind::Directory => Some(Self::Directory),
            _ => None,
        }
    }

    pub fn title(self) -> &'static str {
        match self {
            Self::Home => "ODS-1 home block",
            Self::Header => "ODS-1 file header",
            Self::Directory => "ODS-1 directory block",
        }
    }

    /// Why `block` is not a valid one.
    pub fn fault(self, block: &Block) -> Option<&'static str> {
        match self {
            Self::Home if !HomeBlock(*block).is_sound() => {
                Some("its level, a checksum or the place of its index file is wrong")
            }
            Self::Header if !Header::is_well_formed(block) => {
                Some("its level or the offsets of its areas are wrong")
            }
            Self::Header if Header(*block).number() == 0 => Some("its file has been deleted"),
            Self::Header if !Header(*block).is_sound() => Some("its checksum is wrong"),
            _ => None,
        }
    }

    fn areas(self, block: &Block) -> Vec<(&'static str, Vec<Field>)> {
        match self {
            Self::Home => vec![("Home block", HomeBlock::FIELDS.to_vec())],
            Self::Header => Header(*block).areas().into(),
            Self::Directory => Vec::new(),
        }
    }

    pub fn lines(self, block: &Block) -> Vec<String> {
        let mut lines = vec![self.title().to_owned()];
        for (title, fields) in self.areas(block) {
            if self == Self::Header {
                lines.extend([String::new(), title.to_owned()]);
            }
            for field in fields {
                push_field(
                    &mut lines,
                    &format!("{} ({})", field.label, field.symbol),
                    &field.show(block),
                );
            }
        }
        if self == Self::Header {
            lines.push("    Retrieval pointers".to_owned());
            lines.extend(Header(*block).extents().map(pointer_line));
        }
        if self == Self::Directory {
            let used = directory_entries(block).filter(|(id, _)| !id.is_null());
            lines.extend(used.map(|(id, name)| {
                format!("    {:<24} ({},{})", name.to_string(), id.number, id.sequence)
            }));
        }
        lines
    }

    /// Adds to the object that describes `block` as data.
    pub fn describe(self, block: &Block, mut row: Value) -> Value {
        let value = |field: &Field| {
            field
                .number(block)
                .map_or_else(|| json!(field.show(block).trim_start()), |number| json!(number))
        };
        let fields = self.areas(block).into_iter().flat_map(|(_, fields)| fields);
        row["kind"] = json!(self.title());
        row["fields"] = fields
            .map(|field| (field.symbol.to_owned(), value(&field)))
            .collect::<Map<_, _>>()
            .into();
        row["valid"] = json!(self.fault(block).is_none());
        if self == Self::Header {
            let header = Header(*block);
            row["name"] = json!(header.name().to_string());
            row["extents"] = header
                .extents()
                .map(|extent| json!({ "lbn": extent.lbn.0, "count": extent.count }))
                .collect();
        }
        if self == Self::Directory {
            let used = directory_entries(block).filter(|(id, _)| !id.is_null());
            row["entries"] = used.map(|(id, name)| json!({ "name": name.to_string(), "fid": id.number, "seq": id.sequence })).collect();
        }
        row
    }
}
