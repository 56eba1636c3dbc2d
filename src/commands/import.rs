use super::verb::Verb;
use crate::dcl::{Command, Kind, Parameter, Qualifier, Syntax};
use crate::populate::import::{Import, Treatment};
use crate::session::operands::{
    ATTRIBUTES, EXCLUDE, JSON, LOG, OWNER, PROTECTION, attribute_changes, exclusions,
    new_directory, new_owner,
};
use crate::session::{Outcome, Output, Session, messages};
use crate::vms::Protection;
use crate::vms::text::counted;

pub const VERBS: &[Verb] = &[Verb {
    syntax: Syntax {
        parameters: &[
            Parameter::required("From", Kind::Path),
            Parameter::optional("Directory", Kind::File),
        ],
        qualifiers: &[
            &[Qualifier::flag("BINARY"), Qualifier::flag("TEXT"), Qualifier::flag("MANIFEST")],
            &[ATTRIBUTES, OWNER, PROTECTION, EXCLUDE, LOG, JSON],
        ],
        exclusive: &[&["BINARY", "TEXT"]],
        ..Syntax::later("IMPORT")
    },
    run,
}];

/// S:RWED, O:RWED, G:RE, W, for the categories that /PROTECTION leaves out.
const USUAL_PROTECTION: Protection = Protection(0xFA00);

fn run(session: &mut Session, command: &Command, out: &Output<'_>) -> Outcome {
    session.check_changeable(command)?;
    let protection = command.value("PROTECTION").map(|value| {
        USUAL_PROTECTION.changed_by(&value.text).map_err(|error| value.refused(error))
    });
    let import = Import {
        path: session.host.path(command.required(0)?)?,
        directory: match command.parameter(1) {
            Some(value) => new_directory(session, value)?,
            None => session.default_directory.clone().unwrap_or_default(),
        },
        treatment: match command.which(&["BINARY", "TEXT"]) {
            Some("BINARY") => Treatment::Binary,
            Some(_) => Treatment::Text,
            None => Treatment::Automatic,
        },
        attributes: attribute_changes(command)?,
        owner: new_owner(session, command, out)?,
        protection: protection.transpose()?,
        ignores_manifest: command.negates("MANIFEST"),
        excluded: exclusions(session, command)?,
        own_files: session.selected()?.own_files().collect(),
    };
    let imported = session.change_wholly(command, |set, spill| Ok(import.run(set, spill, out)?))?;
    out.placed(command, &imported.files)?;
    out.notes(&imported.notes)?;
    out.say(messages::imported(&counted(imported.files.len(), "file"), &import.directory))
}
