use super::verb::Verb;
use crate::dcl::{Command, Kind, Parameter, Syntax};
use crate::populate::NewVersion;
use crate::session::operands::{
    Omitted, TARGET_CONFLICTS, TARGET_QUALIFIERS, destination, entries, targets,
};
use crate::session::{Outcome, Output, Session, messages};

pub const VERBS: &[Verb] = &[Verb {
    syntax: Syntax {
        parameters: &[
            Parameter::required("From", Kind::File).list(),
            Parameter::required("To", Kind::File),
        ],
        qualifiers: &[TARGET_QUALIFIERS],
        exclusive: &[TARGET_CONFLICTS],
        ..Syntax::later("RENAME")
    },
    run,
}];

fn run(session: &mut Session, command: &Command, out: &Output<'_>) -> Outcome {
    let targets = targets(session, command, Omitted::Nothing, out)?;
    // As on VMS, files that are chosen with ;* keep their versions.
    let keeps_versions = command.parameters(0).iter().all(|value| value.text.ends_with(";*"));
    let unstated = if keeps_versions { NewVersion::Same } else { NewVersion::Next };
    let to = destination(session, command.required(1)?, unstated)?;
    session.change_files(command, out, |transaction| {
        let entries =
            out.confirmed(command, entries(transaction, &targets)?, |entry| &entry.name)?;
        let names = transaction.rename(&entries, &to)?;
        let logged = entries.iter().zip(&names).filter(|_| !command.negates("LOG"));
        Ok(logged.map(|(old, new)| messages::file_renamed(&old.name, new)).collect())
    })
}
