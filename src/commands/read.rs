use super::verb::Verb;
use crate::catalog::Selector;
use crate::dcl::{Command, Kind, Parameter, Syntax};
use crate::session::display::ListingLine;
use crate::session::operands::{FID, target_or_file};
use crate::session::{Outcome, Output, Session, messages};

pub const VERBS: &[Verb] = &[Verb {
    syntax: Syntax {
        parameters: &[Parameter::required("Block", Kind::File).unless(&["FID"])],
        qualifiers: &[&[FID]],
        ..Syntax::classic("READ")
    },
    run,
}];

fn run(session: &mut Session, command: &Command, out: &Output<'_>) -> Outcome {
    let Some((place, id)) = target_or_file(session, command, command.parameter(0), out)? else {
        return Ok(());
    };
    let selection = session.selected_mut()?;
    let block = selection.read(place)?;
    selection.last = Some(place);
    (session.buffer, session.is_modified) = (block, false);
    let selection = session.selected()?;
    out.say(messages::block_read(selection.number_of(place), selection.name_of(place.member)))?;
    let Some(id) = id else { return Ok(()) };
    if selection.ods1().is_some() {
        let selector = Selector { id: Some(id), ..Selector::default() };
        for file in selector
            .collect(selection.catalog()?, out)?
            .0
            .iter()
            .filter(|file| file.header_lbn == place.block)
        {
            out.line(ListingLine { file, name: &file.name })?;
        }
        return Ok(());
    }
    let (set, slot) = (selection.set()?, selection.slot_of(Some(place), &block));
    out.explain_header(&slot, id, slot.lbn)?;
    if slot.state.is_header() {
        let volumes = selection.volumes();
        let file = volumes.file_of(&slot, volumes.name_of(&slot, out)?);
        out.line(ListingLine { file: &file, name: &file.name })?;
    }
    let others =
        set.members()[place.member].found().map_or(&[][..], |found| found.numbered(id.number));
    others
        .iter()
        .filter(|other| other.lbn != slot.lbn)
        .try_for_each(|other| out.say(messages::other_generation(other.lbn)))
}
