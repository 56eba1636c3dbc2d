use super::verb::Verb;
use crate::catalog::{Description, States, describe};
use crate::dcl::{Command, Kind, Parameter, Qualifier, Syntax, SyntaxError, SyntaxFault};
use crate::recover::undelete::{Outlook, Prospect, Revived, Undeletion};
use crate::session::operands::no_match;
use crate::session::operands::{FILE_CONFLICTS, FILE_QUALIFIERS, selector};
use crate::session::operands::{JSON, OUTPUT};
use crate::session::selection::Selection;
use crate::session::{Failure, Outcome, Output, Session, messages};

pub const VERBS: &[Verb] = &[Verb {
    syntax: Syntax {
        parameters: &[Parameter::optional("File", Kind::File).list()],
        qualifiers: &[FILE_QUALIFIERS, &[Qualifier::flag("LIST"), OUTPUT, JSON]],
        exclusive: &FILE_CONFLICTS,
        ..Syntax::added("UNDELETE")
    },
    run,
}];

#[derive(serde::Serialize)]
struct Row {
    #[serde(flatten)]
    file: Description,
    prospect: &'static str,
    can_undelete: bool,
    damage: Vec<String>,
}

fn list(prospect: &Prospect, out: &Output<'_>) -> Outcome {
    let Prospect { slot, file, outlook, damage, can_return } = prospect;
    if out.is_json() {
        let damage = damage.iter().map(ToString::to_string).collect();
        return out.json(&Row {
            file: describe(file, &file.name),
            prospect: outlook.name(),
            can_undelete: *can_return,
            damage,
        });
    }
    let id = if slot.id.rvn == 0 { slot.id.number.to_string() } else { slot.id.to_string() };
    out.line(format_args!("FID: {id:<9} {:<14} {}", outlook.name(), file.name))?;
    damage
        .iter()
        .filter(|_| *outlook != Outlook::Erased)
        .try_for_each(|damage| out.line(format_args!("    {damage}")))
}

fn revive(
    undeletion: &Undeletion,
    selection: &Selection,
    out: &Output<'_>,
) -> Result<Vec<Revived>, Failure> {
    let revived = undeletion.revive(out)?;
    for (member, blocks) in selection.members.iter().zip(undeletion.contested()) {
        if let Some(lbn) = member.disk.first_gathered(&blocks) {
            let fault = format!("LBN {lbn} of {} belongs to more than one file", member.name);
            return Err(messages::bad_structure(fault).into());
        }
    }
    Ok(revived)
}

fn run(session: &mut Session, command: &Command, out: &Output<'_>) -> Outcome {
    command.needs("OUTPUT", &["LIST"])?;
    if command.has("VALID") {
        return Err(command.conflict("VALID", "A file with a valid header is not deleted").into());
    }
    let narrows = |qualifier: &Qualifier| {
        command.has(qualifier.name) && !["DELETED", "EXCLUDE"].contains(&qualifier.name)
    };
    if command.parameter(0).is_none()
        && !command.has("LIST")
        && !FILE_QUALIFIERS.iter().any(narrows)
    {
        let text = "UNDELETE needs a file specification or /FID; *.* means every deleted file";
        return Err(
            SyntaxError::new(SyntaxFault::MissingParameter, command.text.len(), text).into()
        );
    }
    let selection = session.selected()?;
    let selector = selector(session, command, command.parameters(0), States::Deleted, out)?;
    selection.set()?;
    selection.check_ods2("UNDELETE")?;
    if !command.has("LIST") {
        selection.check_writable()?;
    }
    let undeletion = Undeletion::assess(selection.volumes(), &selector, out)?;
    let prospects = &undeletion.prospects;
    out.unread_headers(&undeletion.coverage.unread)?;
    if command.has("LIST") {
        session.redirect(out, command, "OUTPUT", "DISKBLOCK.LIS")?;
        prospects.iter().try_for_each(|prospect| list(prospect, out))?;
        return if prospects.is_empty() { out.say(messages::no_files()) } else { Ok(()) };
    }
    if let Some(spec) = undeletion.coverage.unmatched.first() {
        return Err(no_match(selection.catalog()?, &selector, spec, out)?.into());
    }
    if prospects.is_empty() {
        return Err(messages::nothing_deleted().because([messages::how_to_carve()]).into());
    }
    let work = |selection: &Selection| revive(&undeletion, selection, out);
    for file in session.selected_mut()?.change(&command.text, work)? {
        out.say(if file.path == file.old_path {
            messages::undeleted(&file.path, file.id)
        } else {
            messages::undeleted_as(&file.old_path, &file.path, file.id)
        })?;
    }
    let explained = |message: crate::session::Message, prospect: &Prospect| {
        message.because(prospect.damage.iter().map(messages::damage))
    };
    for doubtful in prospects
        .iter()
        .filter(|prospect| prospect.can_return && prospect.outlook != Outlook::Whole)
    {
        out.report_damage(explained(
            messages::undeleted_in_doubt(&doubtful.file.name.to_string()),
            doubtful,
        ))?;
    }
    let refusal = |file: &Prospect| {
        explained(messages::not_undeleted(&file.file.name.to_string(), file.outlook.name()), file)
            .because([messages::how_to_salvage(file.slot.id)])
    };
    let mut refusals: Vec<_> =
        prospects.iter().filter(|prospect| !prospect.can_return).map(refusal).collect();
    if prospects.len() > 1 && !refusals.is_empty() {
        refusals.push(messages::some_not_undeleted(refusals.len(), prospects.len()));
    }
    let Some(last) = refusals.pop() else { return Ok(()) };
    for refusal in refusals {
        out.say(refusal)?;
    }
    Err(last.into())
}
