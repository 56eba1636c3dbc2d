use super::verb::Verb;
use crate::dcl::{Command, Kind, Parameter, Syntax};
use crate::device::BLOCK_SIZE;
use crate::session::operands::{SIZES, sized};
use crate::session::{Outcome, Output, Session};

pub const VERBS: &[Verb] = &[Verb {
    syntax: Syntax {
        parameters: &[Parameter::required("Data", Kind::Text)],
        qualifiers: &[SIZES],
        exclusive: &[&["LONGWORD", "WORD", "BYTE"]],
        ..Syntax::classic("FILL")
    },
    run,
}];

fn run(session: &mut Session, command: &Command, _: &Output<'_>) -> Outcome {
    let (unit, data) = (sized(command.which(&["WORD", "BYTE"])), command.required(0)?);
    let value = unit.parse_number(&data.text).map_err(|error| data.refused(error))?;
    let mut block = [0; BLOCK_SIZE];
    for chunk in block.chunks_mut(unit.size) {
        unit.put(chunk, value);
    }
    session.modify(block);
    Ok(())
}
