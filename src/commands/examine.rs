use serde_json::json;

use super::verb::Verb;
use crate::dcl::{Command, Kind, Parameter, Qualifier, Syntax};
use crate::ods2::fields::{self, Field};
use crate::session::operands::JSON;
use crate::session::operands::{SIZES, address};
use crate::session::{Outcome, Output, Session};
use crate::vms::text::{dump_text, hex};

pub const VERBS: &[Verb] = &[Verb {
    syntax: Syntax {
        parameters: &[Parameter::required("Address", Kind::Address)],
        qualifiers: &[SIZES, &[Qualifier::flag("TIME"), JSON]],
        exclusive: &[&["LONGWORD", "WORD", "BYTE", "TIME"]],
        ..Syntax::classic("EXAMINE")
    },
    run,
}];

fn in_every_radix(field: &Field, block: &[u8]) -> String {
    let (value, bits) = (field.get(block), 8 * field.size);
    let signed = if value >> (bits - 1) == 1 {
        format!(" ({})", value as i64 - (1 << bits))
    } else {
        String::new()
    };
    let text = dump_text(field.bytes(block));
    format!(
        "Hex = %X{value:00$X}  Octal = %O{value:01$o}  Decimal = {value}{signed}  ASCII = \"{text}\"",
        bits / 4,
        bits.div_ceil(3)
    )
}

fn run(session: &mut Session, command: &Command, out: &Output<'_>) -> Outcome {
    let (block, located) = (&session.buffer, address(command, &session.buffer)?);
    let Field { offset, size, kind, label, symbol, .. } = located.field;
    let shown = if kind == fields::Kind::Time {
        located.field.time(block).to_string()
    } else {
        located.show(block)
    };
    if out.is_json() {
        let value = located
            .flag
            .map_or(located.field.get(block), |flag| located.field.get(block) >> flag.bit & 1);
        let (symbol, value) =
            ((!symbol.is_empty()).then(|| located.symbol()), (size <= 8).then_some(value));
        return out.json(&json!({ "symbol": symbol, "offset": offset, "size": size, "value": value, "text": shown.trim(), "hex": hex(located.field.bytes(block)) }));
    }
    let place = format!("byte {offset} (%X{offset:03X})");
    match located.flag {
        Some(flag) => {
            out.line(format_args!("{} at {place}, bit {}: {shown}", located.symbol(), flag.bit))
        }
        None if symbol.is_empty() && size == 8 => out.line(format_args!(
            "{label} at {place}: {shown}  Hex = %X{:016X}",
            located.field.get(block)
        )),
        None if symbol.is_empty() => out
            .line(format_args!("{label} at {place}:\n  {}", in_every_radix(&located.field, block))),
        None if size <= 4 => out.line(format_args!(
            "{symbol} at {place}: {shown}\n  {}",
            in_every_radix(&located.field, block)
        )),
        None => out.line(format_args!("{symbol} at {place}: {}", located.show(block))),
    }
}
