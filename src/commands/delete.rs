//! DELETE and PURGE.

use super::verb::Verb;
use crate::dcl::{Command, Kind, Parameter, Qualifier, Syntax};
use crate::populate::{Entered, Transaction, split_path, unescaped_marks};
use crate::session::operands::{Omitted, TARGET_CONFLICTS, TARGET_QUALIFIERS, entries, targets};
use crate::session::{Failure, Message, Outcome, Output, Session, messages};
use crate::vms::text::counted;

pub const VERBS: &[Verb] = &[
    Verb {
        syntax: Syntax {
            parameters: &[Parameter::required("File", Kind::File).list()],
            qualifiers: &[TARGET_QUALIFIERS],
            exclusive: &[TARGET_CONFLICTS],
            ..Syntax::later("DELETE")
        },
        run: delete,
    },
    Verb {
        syntax: Syntax {
            parameters: &[Parameter::optional("File", Kind::File).list()],
            qualifiers: &[TARGET_QUALIFIERS, &[Qualifier::required("KEEP", Kind::Text)]],
            exclusive: &[TARGET_CONFLICTS],
            ..Syntax::later("PURGE")
        },
        run: purge,
    },
];

/// Fails unless every specification states a version, or none does.
fn check_versions(command: &Command, are_stated: bool, refusal: &str) -> Outcome {
    for value in command.parameters(0) {
        if unescaped_marks(split_path(&value.text).1, ";").next().is_some() != are_stated {
            return Err(value.refused(refusal).into());
        }
    }
    Ok(())
}

fn delete_entries(
    transaction: &mut Transaction<'_>,
    entries: Vec<Entered>,
    command: &Command,
    out: &Output<'_>,
) -> Result<Vec<Message>, Failure> {
    let entries = out.confirmed(command, entries, |entry| &entry.name)?;
    transaction.delete(&entries)?;
    let logged = entries.iter().filter(|_| command.has("LOG"));
    let each = logged.map(|entry| messages::file_deleted(&entry.name));
    Ok(each.chain([messages::files_deleted(&counted(entries.len(), "file"))]).collect())
}

fn delete(session: &mut Session, command: &Command, out: &Output<'_>) -> Outcome {
    check_versions(
        command,
        true,
        "DELETE needs a version: ;3, or ; for the highest, or ;* for all",
    )?;
    let targets = targets(session, command, Omitted::Nothing, out)?;
    session.change_files(command, out, |transaction| {
        let entries = entries(transaction, &targets)?;
        delete_entries(transaction, entries, command, out)
    })
}

fn purge(session: &mut Session, command: &Command, out: &Output<'_>) -> Outcome {
    check_versions(command, false, "PURGE takes no version; /KEEP says how many stay")?;
    let keep = command.value("KEEP").map_or(Ok(1), |value| value.number_in(1, 32_767))?;
    let targets = targets(session, command, Omitted::Everything, out)?;
    session.change_files(command, out, |transaction| {
        let entries = entries(transaction, &targets)?;
        let old = transaction.superseded(entries, keep as usize)?;
        if old.is_empty() {
            return Ok(vec![messages::nothing_purged()]);
        }
        delete_entries(transaction, old, command, out)
    })
}
