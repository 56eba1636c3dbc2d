//! DIRECTORY, in the layout of V5.4 or in that of VMS.

mod by_directory;
mod by_header;

use crate::catalog::States;
use crate::commands::verb::Verb;
use crate::dcl::{Command, Kind, Parameter, Qualifier, Syntax};
use crate::session::operands::{FILE_CONFLICTS, FILE_QUALIFIERS, JSON, OUTPUT, no_match, selector};
use crate::session::{Outcome, Output, Session, messages};

/// Any of these asks for the layout of VMS.
const VMS_LAYOUT: &[Qualifier] = &[
    Qualifier::optional("SIZE", Kind::Keywords(&["USED", "ALLOCATION", "ALL"])).later(),
    Qualifier::optional(
        "DATE",
        Kind::Keywords(&["CREATED", "MODIFIED", "EXPIRED", "BACKUP", "ALL"]),
    )
    .later(),
    Qualifier::flag("OWNER").later(),
    Qualifier::flag("PROTECTION").later(),
    Qualifier::flag("TOTAL").later(),
    Qualifier::flag("GRAND_TOTAL").later(),
    Qualifier::flag("BRIEF").later(),
];

pub const VERBS: &[Verb] = &[Verb {
    syntax: Syntax {
        parameters: &[Parameter::optional("File", Kind::File).list()],
        qualifiers: &[FILE_QUALIFIERS, VMS_LAYOUT, &[Qualifier::flag("FULL"), OUTPUT, JSON]],
        exclusive: &[FILE_CONFLICTS[0], FILE_CONFLICTS[1], &["TOTAL", "GRAND_TOTAL"]],
        ..Syntax::classic("DIRECTORY")
    },
    run,
}];

fn run(session: &mut Session, command: &Command, out: &Output<'_>) -> Outcome {
    let vms_layout =
        VMS_LAYOUT.iter().map(|qualifier| qualifier.name).find(|name| command.has(name));
    if let Some(name) = vms_layout.filter(|_| command.has("FULL")) {
        return Err(command
            .conflict(name, format!("/FULL and /{name} cannot be used together"))
            .into());
    }
    let states = if vms_layout.is_some() { States::Existing } else { States::All };
    let (selection, selector) =
        (session.selected()?, selector(session, command, command.parameters(0), states, out)?);
    let rights =
        if command.has("FULL") || command.has("OWNER") { selection.rights(out)? } else { None };
    session.redirect(out, command, "OUTPUT", "DISKBLOCK.LIS")?;
    let list = if vms_layout.is_some() { by_directory::list } else { by_header::list };
    if list(selection.catalog()?, &selector, command, rights, out)? > 0 {
        return Ok(());
    }
    let mut none = messages::no_files();
    if let [spec] = &selector.specs[..]
        && spec.has_literal_name()
    {
        none.causes.push(no_match(selection.catalog()?, &selector, spec, out)?.at_level('I'));
    }
    out.say(none)
}
