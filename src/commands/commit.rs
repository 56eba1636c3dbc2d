use super::verb::Verb;
use crate::dcl::{Command, Syntax};
use crate::session::selection::total_blocks;
use crate::session::{Outcome, Output, Session, messages};
use crate::vms::text::counted;

pub const VERBS: &[Verb] = &[Verb { syntax: Syntax::added("COMMIT"), run }];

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
    selection.past_the_draft(|selection| {
        let journalled = |selection: &crate::session::selection::Selection| {
            selection
                .members
                .iter()
                .map(|member| member.disk.last_journalled())
                .collect::<Result<Vec<_>, _>>()
        };
        let before = journalled(selection)?;
        let committed = selection.change(&command.text, |selection| {
            selection.members.iter().try_for_each(|member| member.disk.check_draft())?;
            Ok(selection.members.iter().try_for_each(|member| member.disk.commit(out))?)
        });
        selection.commits += usize::from(journalled(selection).is_ok_and(|after| after != before));
        committed
    })?;
    let written = selection.members.iter().zip(counts).filter(|(_, count)| *count > 0);
    written.into_iter().try_for_each(|(member, count)| {
        out.say(messages::committed(&counted(count, "block"), &member.name))
    })
}
