use super::verb::Verb;
use crate::dcl::{Command, Qualifier, Syntax};
use crate::device::disk::Stamp;
use crate::session::selection::{Member, Selection, total_blocks};
use crate::session::{Failure, Outcome, Output, Session, messages};
use crate::vms::text::counted;

pub const VERBS: &[Verb] = &[Verb {
    syntax: Syntax { qualifiers: &[&[Qualifier::flag("ALL")]], ..Syntax::added("UNDO") },
    run,
}];

/// The last command among the members' last changes, and the members that it wrote to.
fn latest(members: &[Member], stamps: Vec<Option<Stamp>>) -> Option<(Stamp, Vec<&Member>)> {
    let last = stamps.iter().flatten().max_by_key(|stamp| stamp.time)?.clone();
    let touched = members
        .iter()
        .zip(stamps)
        .filter(|(_, stamp)| stamp.as_ref() == Some(&last))
        .map(|(member, _)| member)
        .collect();
    Some((last, touched))
}

/// Each of these returns the command taken back and how many blocks it wrote, if there was one.
fn undo_drafted(selection: &Selection) -> Result<Option<(Stamp, u64)>, Failure> {
    let stamps = selection.members.iter().map(|member| member.disk.last_drafted()).collect();
    let Some((stamp, members)) = latest(&selection.members, stamps) else { return Ok(None) };
    let blocks = members
        .iter()
        .map(|member| member.disk.undo_drafted().map(|blocks| total_blocks(&blocks)))
        .sum::<Result<_, _>>()?;
    Ok(Some((stamp, blocks)))
}

fn undo_journalled(
    selection: &Selection,
    out: &Output<'_>,
) -> Result<Option<(Stamp, u64)>, Failure> {
    let stamps = selection
        .members
        .iter()
        .map(|member| member.disk.last_journalled())
        .collect::<Result<_, _>>()?;
    let Some((stamp, members)) = latest(&selection.members, stamps) else { return Ok(None) };
    members.iter().try_for_each(|member| member.disk.check_undo(out))?;
    let blocks = members
        .iter()
        .map(|member| member.disk.undo_journalled(out).map(|blocks| total_blocks(&blocks)))
        .sum::<Result<_, _>>()?;
    Ok(Some((stamp, blocks)))
}

fn undo_one(selection: &mut Selection, out: &Output<'_>) -> Result<bool, Failure> {
    let undone = match undo_drafted(selection)? {
        None if !selection.is_draft() => undo_journalled(selection, out),
        None if selection.commits > 0 => selection.past_the_draft(|selection| {
            undo_journalled(selection, out).inspect(|_| selection.commits -= 1)
        }),
        drafted => Ok(drafted),
    };
    selection.remap();
    let Some((stamp, blocks)) = undone? else { return Ok(false) };
    out.say(messages::undone(&stamp.command, &counted(blocks, "block"))).map(|()| true)
}

/// Where UNDO looked, or None if it had nowhere to look.
fn places_tried(selection: &Selection) -> Option<String> {
    if selection.is_draft() {
        return Some(
            " in the draft; SELECT /WRITE reaches what has been written to the disk".into(),
        );
    }
    let mut journals = Vec::new();
    for member in &selection.members {
        let path = member.disk.journal_path()?;
        let state = if path.exists() { "holds no changes" } else { "does not exist" };
        journals.push(format!("the journal {} {state}", path.display()));
    }
    Some(format!(": {}", journals.join("; ")))
}

fn run(session: &mut Session, command: &Command, out: &Output<'_>) -> Outcome {
    let selection = session.selected_mut()?;
    selection.check_writable()?;
    let is_all = command.has("ALL");
    if !undo_one(selection, out)? {
        return match places_tried(selection) {
            // UNDO /ALL asks for a state, and the disk is in it.
            Some(places) if is_all => out.say(messages::nothing_to_undo(&places).at_level('I')),
            Some(places) => Err(messages::nothing_to_undo(&places).into()),
            None => {
                Err(messages::nothing_to_undo(": the disk was selected with /NOJOURNAL").into())
            }
        };
    }
    while is_all && undo_one(selection, out)? {}
    Ok(())
}
