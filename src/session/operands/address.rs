//! A place in the buffer: a byte offset with a size, or a field by name.

use crate::dcl::{self, Command, Qualifier, SyntaxError, SyntaxFault, Value};
use crate::device::{BLOCK_SIZE, Block};
use crate::ods2::BlockKind;
use crate::ods2::fields::{Field, Kind, Located, Structure, fi2, parts};

pub const SIZES: &[Qualifier] =
    &[Qualifier::flag("LONGWORD"), Qualifier::flag("WORD"), Qualifier::flag("BYTE")];

/// A nameless field at byte 0, of the size that the qualifier `name` stands for.
pub fn sized(name: Option<&str>) -> Field {
    let (label, size, kind) = match name {
        Some("WORD") => ("Word", 2, Kind::Number),
        Some("BYTE") => ("Byte", 1, Kind::Number),
        Some("TIME") => ("Time", 8, Kind::Time),
        Some("STRING") => ("String", 1, Kind::Text(b' ')),
        _ => ("Longword", 4, Kind::Number),
    };
    Field { symbol: "", offset: 0, size, kind, label, meaning: "" }
}

/// Every short name and symbol, for completion.
pub fn field_names() -> Vec<String> {
    Structure::ALL
        .into_iter()
        .flat_map(|structure| [structure.declared(), structure.parts()].concat())
        .flat_map(Located::all_in)
        .flat_map(|field| [field.name().to_owned(), field.symbol()])
        .collect()
}

/// The structure and symbol that a name stands for, given what the buffer holds.
fn resolve(
    name: &Value,
    table: fn(Structure) -> Vec<Field>,
    held: Option<Structure>,
    buffer: &Block,
) -> Result<(Structure, String), SyntaxError> {
    let typed = &name.text.replace(parts::NAME_EXTENSION, fi2::FILENAMEXT.name())[..];
    let spelling = |field: &Located| {
        if typed.contains('$') { field.symbol() } else { field.name().to_owned() }
    };
    let fitting = |structure: Structure| {
        let all = table(structure)
            .into_iter()
            .flat_map(Located::all_in)
            .filter(|field| dcl::abbreviates(typed, &spelling(field)));
        // A header has the ident fields of one level only.
        let other_level = if buffer[7] == 5 { "FI2" } else { "FI5" };
        all.filter(|field| typed.contains('$') || !field.field.symbol.starts_with(other_level))
            .map(|field| (structure, field))
            .collect::<Vec<_>>()
    };
    let own = held.filter(|_| !typed.contains('$')).map(fitting).filter(|own| !own.is_empty());
    let mut choices = own.unwrap_or_else(|| Structure::ALL.into_iter().flat_map(fitting).collect());
    if choices.iter().any(|(_, field)| spelling(field) == typed) {
        choices.retain(|(_, field)| spelling(field) == typed);
    }
    let symbols = choices.iter().map(|(_, field)| field.symbol()).collect::<Vec<_>>().join(", ");
    let refused = |fault, text| Err(SyntaxError::new(fault, name.at, text));
    match (&choices[..], held) {
        ([], _) => {
            let names = field_names();
            let advice = dcl::closest(typed, names.iter().map(String::as_str)).map_or_else(
                || "HELP ODS2 lists the fields".to_owned(),
                |name| format!("did you mean {name}?"),
            );
            refused(
                SyntaxFault::UnknownKeyword,
                format!("{typed} is neither a byte address nor a field; {advice}"),
            )
        }
        ([(structure, _), ..], Some(held)) if *structure != held && !typed.contains('$') => {
            refused(
                SyntaxFault::BadValue,
                format!(
                    "The buffer holds a {}, which has no {typed}; to insist, give the whole symbol: {symbols}",
                    held.title()
                ),
            )
        }
        ([(structure, _)], _) => Ok((*structure, symbols)),
        _ => refused(
            SyntaxFault::AmbiguousKeyword,
            format!("Ambiguous field {typed}: it could be {symbols}"),
        ),
    }
}

fn named_field(name: &Value, buffer: &Block) -> Result<Located, SyntaxError> {
    let held = BlockKind::of(buffer).structure();
    // A part of a field yields every abbreviation to the whole fields.
    let (structure, symbol) = match resolve(name, Structure::declared, held, buffer) {
        Err(error) if error.fault == SyntaxFault::UnknownKeyword => {
            resolve(name, Structure::parts, held, buffer)?
        }
        resolved => resolved?,
    };
    let mut present =
        structure.fields_of(buffer).into_iter().chain(structure.parts()).flat_map(Located::all_in);
    present.find(|field| field.symbol() == symbol).ok_or_else(|| {
        name.refused(format!(
            "This header has no room for {symbol}; see its STRUCLEV, IDOFFSET and MPOFFSET"
        ))
    })
}

/// The first parameter of EXAMINE or DEPOSIT. A size qualifier overrules that of a named field.
pub fn address(command: &Command, buffer: &Block) -> Result<Located, SyntaxError> {
    let (typed, size) =
        (command.required(0)?, command.which(&["LONGWORD", "WORD", "BYTE", "TIME", "STRING"]));
    let plain = sized(size);
    let highest = BLOCK_SIZE - plain.size;
    if !typed.text.starts_with(|first: char| first.is_ascii_alphabetic()) {
        return Ok(Located {
            field: plain.at(typed.number_in(0, highest as u64)? as usize),
            flag: None,
        });
    }
    match named_field(typed, buffer)? {
        named
            if size.is_none()
                || size == Some("STRING") && matches!(named.field.kind, Kind::Text(_)) =>
        {
            Ok(named)
        }
        named if named.flag.is_some() => {
            Err(typed.refused(format!("{} is one bit, and takes no size", named.symbol())))
        }
        named if named.field.offset > highest => Err(typed.refused(format!(
            "{} is too near the end of the buffer for that size",
            named.symbol()
        ))),
        named => Ok(Located { field: plain.at(named.field.offset), flag: None }),
    }
}
