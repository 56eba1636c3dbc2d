use super::verb::Verb;
use crate::dcl::{Command, Kind, Parameter, Qualifier, Syntax, SyntaxError, SyntaxFault};
use crate::device::BLOCK_SIZE;
use crate::ods2::fields;
use crate::session::operands::{SIZES, address};
use crate::session::{Outcome, Output, Session};

pub const VERBS: &[Verb] = &[Verb {
    syntax: Syntax {
        parameters: &[
            Parameter::required("Address", Kind::Address),
            Parameter::required("Data", Kind::Text).repeated(),
        ],
        qualifiers: &[SIZES, &[Qualifier::flag("TIME"), Qualifier::flag("STRING")]],
        exclusive: &[&["LONGWORD", "WORD", "BYTE", "TIME", "STRING"]],
        ..Syntax::classic("DEPOSIT")
    },
    run,
}];

fn run(session: &mut Session, command: &Command, _: &Output<'_>) -> Outcome {
    let mut block = session.buffer;
    let (mut located, data) = (address(command, &block)?, command.required(1)?);
    // A time may have a space in it without quotes.
    if let Some(extra) =
        command.parameters(1).get(if located.field.kind == fields::Kind::Time { 2 } else { 1 })
    {
        return Err(SyntaxError::new(
            SyntaxFault::TooManyParameters,
            extra.at,
            "Too many parameters for DEPOSIT; put text that holds spaces in quotes",
        )
        .into());
    }
    let text =
        command.parameters(1).iter().map(|word| word.text.as_str()).collect::<Vec<_>>().join(" ");
    if located.field.symbol.is_empty() && command.has("STRING") {
        located.field.size = text.chars().count().min(BLOCK_SIZE - located.field.offset);
    }
    located.store(&mut block, &text).map_err(|error| data.refused(error))?;
    session.modify(block);
    Ok(())
}
