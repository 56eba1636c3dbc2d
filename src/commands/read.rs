use super::verb::Verb;
use crate::dcl::{Command, Kind, Parameter, Syntax};
use crate::ods2::Paths;
use crate::session::display::listing_line;
use crate::session::operands::{FID, target};
use crate::session::{Outcome, Output, Session, messages};

pub const VERBS: &[Verb] = &[Verb {
    syntax: Syntax {
        parameters: &[Parameter::required("Block", Kind::Text).unless(&["FID"])],
        qualifiers: &[&[FID]],
        ..Syntax::classic("READ")
    },
    run,
}];

fn run(session: &mut Session, command: &Command, out: &Output<'_>) -> Outcome {
    let selection = session.selected_mut()?;
    let Some((place, id)) = target(selection, command, command.parameter(0))? else {
        return Ok(());
    };
    let block = selection.read(place)?;
    selection.last = Some(place);
    (session.buffer, session.is_modified) = (block, false);
    let selection = session.selected()?;
    out.say(messages::block_read(selection.number_of(place), selection.name_of(place.member)))?;
    let Some(id) = id else { return Ok(()) };
    let (set, slot) = (selection.set()?, selection.slot_of(Some(place), &block));
    out.explain_header(&slot, id, slot.lbn)?;
    if slot.state.is_header() {
        let (directory, name) = Paths::new(set).locate(&slot);
        out.line(listing_line(&slot, &directory, &name))?;
    }
    let others =
        set.members()[place.member].found().map_or(&[][..], |found| found.numbered(id.number));
    others
        .iter()
        .filter(|other| other.lbn != slot.lbn)
        .try_for_each(|other| out.say(messages::other_generation(other.lbn)))
}
