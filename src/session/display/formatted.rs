//! Structures, a field to a line, from the tables of fields.

use crate::catalog::File;
use crate::device::Block;
use crate::ods2::fields::{Field, Flag, Kind, Structure, fh2, fi5};
use crate::ods2::{AccessEntry, Date, Extent};
use crate::ods2::{Header, Level, Pointer, parse_directory_block};
use crate::rms::RightsList;
use crate::vms::Uic;
use crate::vms::bytes::{is_zero, long};
use crate::vms::text::dump_text;

const VALUE_COLUMN: usize = 42;
const WIDTH: usize = 80;
const NONE: &str = "<none specified>";
const RECORD_TYPES: &[&str] = &[
    "Undefined",
    "Fixed",
    "Variable",
    "Variable with fixed control",
    "RMS-11 stream",
    "LF-terminated stream",
    "CR-terminated stream",
];
const ORGANIZATIONS: &[&str] = &["Sequential", "Relative", "Indexed", "Direct"];

/// Adds `text` after `lead`, breaking it after a `divider` so that it stays within the width.
fn push_wrapped(lines: &mut Vec<String>, lead: String, text: &str, divider: &str) {
    let (indent, mut line) = (lead.len(), lead);
    for part in text.split_inclusive(divider) {
        if line.len() > indent && line.len() + part.trim_end().len() > WIDTH {
            lines.push(std::mem::replace(&mut line, " ".repeat(indent)).trim_end().to_owned());
        }
        line += part;
    }
    lines.push(line);
}

fn push(lines: &mut Vec<String>, indent: usize, label: &str, value: &str) {
    push_wrapped(
        lines,
        format!("{:VALUE_COLUMN$}", format!("{:indent$}{label}:", "")),
        value,
        ", ",
    );
}

pub(super) fn pointer_line(extent: Extent) -> String {
    format!("        Count: {:10}        LBN: {:10}", extent.count, extent.lbn.0)
}

/// A line whose label has the name of its field in it, and so needs more room.
pub(super) fn push_field(lines: &mut Vec<String>, label: &str, value: &str) {
    push_wrapped(lines, format!("{:1$} ", format!("    {label}:"), VALUE_COLUMN + 3), value, ", ");
}

fn coded(names: &[&str], code: u64) -> String {
    names.get(code as usize).map_or_else(|| code.to_string(), ToString::to_string)
}

/// The value of a header field, where DUMP words it in a way of its own. None leaves the line out.
fn header_value(header: &Header, field: &Field, rights: Option<&RightsList>) -> Option<String> {
    let value = field.get(&header.0);
    Some(match (field.name(), field.kind) {
        ("RTYPE", _) => coded(RECORD_TYPES, value & 0xF),
        ("FILEOWNER", _) => owner_text(header.owner(), rights),
        ("RATTRIB", _) if header.attributes().is_symbolic_link() => "Symbolic link".to_owned(),
        ("RU_ACTIVE", _) => coded(&["None", "RMS", "DBMS", "Rdb", "Checkpoint"], value),
        ("LINKCOUNT", _) if value == 0 && header.level() == Level::Two => return None,
        ("HIGHWATER", _) => value.saturating_sub(1).to_string(),
        ("CONTROL", _) => coded(&["ODS-2", "ISL-1", "2", "UCS-2"], value & 3),
        ("FILENAME", _) => header.name().to_string(),
        (_, Kind::Time) if value as u32 == 0 => NONE.to_owned(),
        _ => field.show(&header.0),
    })
}

fn push_fields(
    lines: &mut Vec<String>,
    header: &Header,
    fields: &[Field],
    rights: Option<&RightsList>,
) {
    for field in fields.iter().filter(|field| !field.label.is_empty()) {
        if *field == fh2::RTYPE {
            lines.push("    VAX-11 RMS attributes".to_owned());
        }
        let indent = if field.symbol.starts_with("FAT") { 8 } else { 4 };
        if let Some(value) = header_value(header, field, rights) {
            push(lines, indent, field.label, &value);
        }
        if *field == fh2::RTYPE && header.attributes().is_symbolic_link() {
            push(lines, indent, "File organization", "Special, symbolic link");
        } else if *field == fh2::RTYPE {
            push(
                lines,
                indent,
                "File organization",
                &coded(ORGANIZATIONS, field.get(&header.0) >> 4),
            );
        }
    }
}

/// A header as DUMP/HEADER shows it, as far as it can be made out.
pub fn header_lines(header: &Header, rights: Option<&RightsList>) -> Vec<String> {
    let fields =
        Structure::Header.fields_of(&header.0).into_iter().filter(|field| *field != fh2::CHECKSUM);
    let (mut ident, fixed): (Vec<_>, Vec<_>) =
        fields.partition(|field| field.symbol.starts_with("FI"));
    // At level 5 the name is stored last, but shown after its type and length.
    ident.sort_by_key(|field| {
        ![fi5::CONTROL, fi5::NAMELEN, fi5::FILENAME]
            .iter()
            .any(|early| early.name() == field.name())
    });
    let mut lines = vec!["Header area".to_owned()];
    push_fields(&mut lines, header, &fixed, rights);
    lines.extend(["", "Identification area"].map(String::from));
    push_fields(&mut lines, header, &ident, rights);
    lines.extend(["", "Map area", "    Retrieval pointers"].map(String::from));
    lines.extend(header.pointers().map(|pointer| match pointer {
        Pointer::Extent(extent) => pointer_line(extent),
        Pointer::Placement(bits) => {
            format!("        Placement control:  {}", Flag::describe(fh2::PLACEMENT, bits.into()))
        }
    }));
    if !header.acl_span().is_empty() {
        lines.extend(["", "Access Control List"].map(String::from));
        for entry in header.access_entries() {
            push_wrapped(
                &mut lines,
                "    ".to_owned(),
                &entry.describe(&|uic| rights?.owner_name(uic)),
                ",",
            );
        }
    }
    if !header.reserved_span().is_empty() && Header::is_well_formed(&header.0) {
        lines.extend(["", "User reserved area"].map(String::from));
        let longword =
            |bytes: &[u8]| format!("    {:08X}  \"{}\"", long(bytes, 0), dump_text(bytes));
        lines.extend(header.area(header.reserved_span()).chunks(4).map(longword));
    }
    lines.push(String::new());
    push(&mut lines, 0, fh2::CHECKSUM.label, &fh2::CHECKSUM.show(&header.0));
    lines
}

/// A home block or a storage control block. Each line has the name by which DEPOSIT knows the field.
pub fn structure_lines(structure: Structure, block: &Block) -> Vec<String> {
    let title = structure.title();
    let mut lines = vec![title[..1].to_uppercase() + &title[1..]];
    let is_set = |field: &&Field| !field.label.is_empty() || !is_zero(field.bytes(block));
    for field in structure.fields_of(block).iter().filter(is_set) {
        let label = if field.label.is_empty() {
            field.name().to_owned()
        } else {
            format!("{} ({})", field.label, field.name())
        };
        push_field(&mut lines, &label, &field.show(block));
    }
    lines
}

pub fn directory_lines(block: &Block) -> Vec<String> {
    let mut entries = Vec::new();
    // The caller has reported a malformed record; those before it are still worth showing.
    let _ = parse_directory_block(block, &mut entries);
    let rows = entries.iter().map(|entry| {
        format!(
            "    {:<44} {:<18} {}",
            entry.name.to_string(),
            entry.id.to_string(),
            entry.version_limit
        )
    });
    [
        "Directory block".to_owned(),
        format!("    {:<44} {:<18} {}", "Name", "File ID", "Version limit"),
    ]
    .into_iter()
    .chain(rows)
    .collect()
}

/// The same for a file that has no header of its own, such as one in a save set.
pub fn attribute_lines(
    file: &File,
    access: &[Vec<u8>],
    rights: Option<&RightsList>,
) -> Vec<String> {
    let attributes = &file.attributes;
    let date = |date| {
        Some(file.date(date))
            .filter(|time| time.0 != 0)
            .map_or(NONE.to_owned(), |time| time.to_string())
    };
    let mut lines = vec!["Attributes".to_owned()];
    for (label, value) in [
        (fh2::FID.label, file.id.to_string()),
        (fh2::RTYPE.label, coded(RECORD_TYPES, (attributes.0[0] & 0xF).into())),
        ("File organization", coded(ORGANIZATIONS, (attributes.0[0] >> 4).into())),
        ("Carriage control", attributes.carriage_control().name().to_owned()),
        (fh2::RSIZE.label, attributes.record_size().to_string()),
        (fh2::HIBLK.label, attributes.allocated_blocks().to_string()),
        ("Length in bytes", attributes.byte_length().to_string()),
        (fh2::FILEOWNER.label, owner_text(file.owner, rights)),
        (fh2::FILEPROT.label, file.protection.to_string()),
        (fi5::REVISION.label, file.revision.to_string()),
        (fi5::CREDATE.label, date(Date::Created)),
        (fi5::REVDATE.label, date(Date::Revised)),
        (fi5::EXPDATE.label, date(Date::Expires)),
        (fi5::BAKDATE.label, date(Date::BackedUp)),
    ] {
        push(&mut lines, 4, label, &value);
    }
    for entry in access {
        push_wrapped(
            &mut lines,
            "    ".to_owned(),
            &AccessEntry(entry).describe(&|uic| rights?.owner_name(uic)),
            ",",
        );
    }
    lines
}

/// An owner by name, if the rights database has one.
pub fn owner_text(owner: Uic, rights: Option<&RightsList>) -> String {
    rights.and_then(|rights| rights.owner_name(owner)).unwrap_or_else(|| owner.to_string())
}
