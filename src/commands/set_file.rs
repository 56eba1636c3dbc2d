use super::verb::Verb;
use crate::dcl::{
    Command, Era, Form, Kind, Parameter, Qualifier, Syntax, SyntaxError, SyntaxFault,
};
use crate::populate::{NewVersion, Settings};
use crate::session::operands::{
    ATTRIBUTES, FID, OWNER, Omitted, PROTECTION, TARGET_CONFLICTS, TARGET_QUALIFIERS, Targets,
    VERSION_LIMIT, attribute_changes, destination, entries, new_owner, targets, version_limit,
};
use crate::session::{Outcome, Output, Session, messages};
use crate::vms::Protection;

const HEADER_CHANGES: &[&str] = &["ATTRIBUTES", "OWNER_UIC", "PROTECTION", "END_OF_FILE"];

pub const VERBS: &[Verb] = &[Verb {
    syntax: Syntax {
        form: Form::Keyword("FILE", Era::Later),
        parameters: &[Parameter::required("File", Kind::File).list().unless(&["FID"])],
        qualifiers: &[
            TARGET_QUALIFIERS,
            &[Qualifier::required("ENTER", Kind::File), Qualifier::flag("REMOVE")],
            &[ATTRIBUTES, OWNER, PROTECTION, Qualifier::flag("END_OF_FILE"), VERSION_LIMIT, FID],
        ],
        exclusive: &[TARGET_CONFLICTS, &["ENTER", "REMOVE", "VERSION_LIMIT"], &["REMOVE", "FID"]],
        ..Syntax::classic("SET")
    },
    run,
}];

fn run(session: &mut Session, command: &Command, out: &Output<'_>) -> Outcome {
    let (changes_header, limit) =
        (command.which(HEADER_CHANGES).is_some(), version_limit(command)?);
    let changes_entry = command.has("REMOVE") || limit.is_some();
    if !changes_header && !changes_entry && !command.has("ENTER") {
        let text = "SET FILE needs a qualifier that says what to change; HELP SET FILE lists them";
        return Err(
            SyntaxError::new(SyntaxFault::MissingParameter, command.text.len(), text).into()
        );
    }
    command.parsed::<Protection>("PROTECTION")?;
    let settings = Settings {
        attributes: attribute_changes(command)?,
        owner: new_owner(session, command, out)?,
        protection: command.value("PROTECTION").map(|value| value.text.clone()),
        ends_at_allocation: command.has("END_OF_FILE"),
    };
    let mut targets = targets(session, command, Omitted::Nothing, out)?;
    let mut alias = command
        .value("ENTER")
        .map(|value| destination(session, value, NewVersion::Next))
        .transpose()?;
    if let Some(alias) = &mut alias {
        alias.directory = alias.directory.take().or(session.default_directory.clone());
    }
    session.change_files(command, out, |transaction| {
        for Targets { files, .. } in &mut targets {
            *files = out.confirmed(command, std::mem::take(files), |(name, _)| name)?;
        }
        let mut told = Vec::new();
        for (name, file) in targets.iter().flat_map(|targets| &targets.files) {
            if changes_header {
                transaction.change(name, *file, &settings)?;
                told.push(messages::file_modified(name));
            }
            if let Some(alias) = &alias {
                let entry = transaction.enter(name, *file, alias)?;
                told.push(messages::file_entered(name, &entry));
            }
        }
        for entry in if changes_entry { entries(transaction, &targets)? } else { Vec::new() } {
            if let Some(limit) = limit {
                transaction.set_version_limit(&entry, limit)?;
                told.push(messages::file_modified(&entry.name));
            } else {
                transaction.remove(&entry)?;
                told.push(messages::entry_removed(&entry.name));
            }
        }
        Ok(if command.negates("LOG") { Vec::new() } else { told })
    })
}
