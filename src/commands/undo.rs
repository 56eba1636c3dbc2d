use super::verb::Verb;
use crate::dcl::{Command, Qualifier, Syntax};
use crate::device::disk::DiskError;
use crate::session::selection::{Selection, total_blocks};
use crate::session::{Failure, Message, Outcome, Output, Session, messages};
use crate::vms::text::counted;

pub const VERBS: &[Verb] = &[Verb {
    syntax: Syntax {
        qualifiers: &[&[Qualifier::flag("ALL"), Qualifier::flag("OVERRIDE").later()]],
        ..Syntax::added("UNDO")
    },
    run,
}];

/// Each of these returns the report of what it took back, if there was anything.
fn undo_drafted(
    selection: &Selection,
    is_overridden: bool,
    out: &Output<'_>,
) -> Result<Option<Message>, Failure> {
    let lasts = selection.members.iter().map(|member| member.disk.last_drafted()).collect();
    let Some(step) = selection.latest_step(lasts) else { return Ok(None) };
    selection.check_whole(&step, is_overridden, out)?;
    let mut blocks = 0;
    for (member, _) in &step.parts {
        blocks += total_blocks(&member.disk.undo_drafted()?);
    }
    Ok(Some(messages::undone(step.command(), &counted(blocks, "block"))))
}

fn undo_journalled(
    selection: &Selection,
    is_overridden: bool,
    out: &Output<'_>,
) -> Result<Option<Message>, Failure> {
    let lasts: Result<_, DiskError> =
        selection.members.iter().map(|member| member.disk.last_journalled()).collect();
    let Some(step) = selection.latest_step(lasts?) else { return Ok(None) };
    for (member, _) in &step.parts {
        member.disk.check_undo(out)?;
        member.heed(member.disk.check_journal(), is_overridden, "UNDO", out)?;
    }
    selection.check_whole(&step, is_overridden, out)?;
    // If this is cut short, no member may be left to claim a part that another has given up.
    for (member, _) in &step.parts {
        member.disk.begin_undo()?;
    }
    let mut blocks = 0;
    for (member, _) in &step.parts {
        blocks += total_blocks(&member.disk.undo_journalled(out)?);
    }
    Ok(Some(messages::undone(step.command(), &counted(blocks, "block"))))
}

fn undo_one(
    selection: &mut Selection,
    is_overridden: bool,
    out: &Output<'_>,
) -> Result<bool, Failure> {
    let undone = match undo_drafted(selection, is_overridden, out)? {
        None if !selection.is_draft() => undo_journalled(selection, is_overridden, out),
        None if selection.commits > 0 => selection.past_the_draft(|selection| {
            undo_journalled(selection, is_overridden, out).inspect(|_| selection.commits -= 1)
        }),
        drafted => Ok(drafted),
    };
    selection.remap();
    let Some(report) = undone? else { return Ok(false) };
    out.say(report)?;
    Ok(true)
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
    let (is_all, is_overridden) = (command.has("ALL"), command.has("OVERRIDE"));
    if !undo_one(selection, is_overridden, out)? {
        return match places_tried(selection) {
            // UNDO /ALL asks for a state, and the disk is in it.
            Some(places) if is_all => out.say(messages::nothing_to_undo(&places).at_level('I')),
            Some(places) => Err(messages::nothing_to_undo(&places).into()),
            None => {
                Err(messages::nothing_to_undo(": the disk was selected with /NOJOURNAL").into())
            }
        };
    }
    while is_all && undo_one(selection, is_overridden, out)? {}
    Ok(())
}
