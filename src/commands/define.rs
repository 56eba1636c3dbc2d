use super::verb::Verb;
use crate::dcl::{Command, Kind, Parameter, Syntax};
use crate::session::{Outcome, Output, Session};

pub const VERBS: &[Verb] = &[Verb {
    syntax: Syntax {
        parameters: &[
            Parameter::required("Name", Kind::Text),
            Parameter::required("Path", Kind::Path),
        ],
        ..Syntax::added("DEFINE")
    },
    run,
}];

fn run(session: &mut Session, command: &Command, _: &Output<'_>) -> Outcome {
    let (name, path) = (command.required(0)?, session.host.path(command.required(1)?)?);
    if !session.host.define(&name.text, path) {
        return Err(name.refused("A logical name is made of letters, digits, $, _ and -").into());
    }
    Ok(())
}
