use super::verb::Verb;
use crate::dcl::{Command, Qualifier, Syntax};
use crate::device::disk::{DiskError, Stamp};
use crate::session::selection::{Member, Selection, total_blocks};
use crate::session::{Outcome, Output, Session, messages};
use crate::vms::text::counted;

pub const VERBS: &[Verb] = &[Verb {
    syntax: Syntax {
        qualifiers: &[&[Qualifier::flag("OVERRIDE").later()]],
        ..Syntax::added("COMMIT")
    },
    run,
}];

fn last_stamps(selection: &Selection) -> Result<Vec<Option<Stamp>>, DiskError> {
    let stamp = |member: &Member| Ok(member.disk.last_journalled()?.map(|change| change.stamp));
    selection.members.iter().map(stamp).collect()
}

fn run(session: &mut Session, command: &Command, out: &Output<'_>) -> Outcome {
    let selection = session.selected_mut()?;
    if !selection.is_draft() {
        return Err(messages::not_a_draft().into());
    }
    selection.check_writable()?;
    let counts: Vec<_> = selection
        .members
        .iter()
        .map(|member| total_blocks(&member.disk.drafted_blocks()))
        .collect();
    if counts.iter().all(|&count| count == 0) {
        return out.say(messages::no_changes());
    }
    if let Some(member) =
        selection.members.iter().find(|member| !member.image.is_writable_in_place())
    {
        return Err(messages::cannot_commit(&member.name, &member.image.description()).into());
    }
    let is_overridden = command.has("OVERRIDE");
    for step in selection.drafted_steps() {
        selection.check_whole(&step, is_overridden, out)?;
    }
    selection.past_the_draft(|selection| {
        for member in &selection.members {
            member.disk.check_draft()?;
            member.heed(member.disk.check_draft_disk(), is_overridden, "COMMIT", out)?;
        }
        let before = last_stamps(selection)?;
        let committed = selection.change(&command.text, |selection| {
            Ok(selection.members.iter().try_for_each(|member| member.disk.commit(out))?)
        });
        selection.commits += usize::from(last_stamps(selection).is_ok_and(|after| after != before));
        committed
    })?;
    // Not before every member is written: after a failure, UNDO and COMMIT again must lose nothing.
    for member in &selection.members {
        member.disk.clear_draft()?;
    }
    let written = selection.members.iter().zip(counts).filter(|(_, count)| *count > 0);
    written.into_iter().try_for_each(|(member, count)| {
        out.say(messages::committed(&counted(count, "block"), &member.name))
    })
}
