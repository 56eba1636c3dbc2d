use super::verb::Verb;
use crate::dcl::{Command, Kind, Parameter, Syntax, SyntaxError, SyntaxFault};
use crate::populate::initialize;
use crate::session::operands::{VOLUME_QUALIFIERS, recipe};
use crate::session::writing::described;
use crate::session::{Outcome, Output, Session, messages};

pub const VERBS: &[Verb] = &[Verb {
    syntax: Syntax {
        parameters: &[
            Parameter::required("File", Kind::Path),
            Parameter::required("Label", Kind::Text),
        ],
        qualifiers: &[VOLUME_QUALIFIERS],
        exclusive: &[&["SIZE", "DEVICE"]],
        ..Syntax::later("INITIALIZE")
    },
    run,
}];

fn run(session: &mut Session, command: &Command, out: &Output<'_>) -> Outcome {
    let (path, recipe) =
        (session.host.disk_path(command.required(0)?)?, recipe(session, command, out)?);
    let Some(drive) = recipe.drive else {
        let text = "INITIALIZE needs /SIZE=blocks, or a drive type such as /DEVICE=RA92";
        return Err(
            SyntaxError::new(SyntaxFault::MissingParameter, command.text.len(), text).into()
        );
    };
    session.check_unprotected(&path)?;
    let format = initialize(&path, drive, &recipe)?;
    out.say(messages::initialized(&path, &described(&format)))
}
