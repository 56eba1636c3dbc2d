use super::{Message, Outcome, Output, Session, Verb, messages};
use crate::dcl::{Command, Qualifier, Syntax};
use crate::device::Block;
use crate::ods2::fields::{Field, Structure};

pub const VERBS: &[Verb] = &[Verb {
    syntax: Syntax {
        qualifiers: &[&[Qualifier::flag("DEPOSIT"), Qualifier::flag("HOME")]],
        ..Syntax::classic("CHECKSUM")
    },
    run,
}];

/// Stores each checksum of `structure`, and returns a message for each.
pub fn store_checksums(structure: Structure, block: &mut Block) -> Vec<Message> {
    let store = |field: &Field| {
        let old = field.get(block);
        field.store_checksum(block);
        messages::checksum_changed(old, field.get(block))
    };
    structure.checksums().iter().map(store).collect()
}

fn run(session: &mut Session, command: &Command, out: &Output<'_>) -> Outcome {
    let structure = if command.has("HOME") { Structure::Home } else { Structure::Header };
    let mut block = session.buffer;
    let changes = store_checksums(structure, &mut block);
    if command.has("DEPOSIT") {
        session.is_modified |= block != session.buffer;
        session.buffer = block;
        return changes.into_iter().try_for_each(|change| out.say(change));
    }
    structure.checksums().iter().try_for_each(|field| {
        out.say(messages::checksum(
            field.label,
            field.get(&block) as u16,
            field.get(&session.buffer),
        ))
    })
}
