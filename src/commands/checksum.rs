use super::verb::Verb;
use crate::dcl::{Command, Qualifier, Syntax};
use crate::ods2::fields::Structure;
use crate::session::store_checksums;
use crate::session::{Outcome, Output, Session, messages};

pub const VERBS: &[Verb] = &[Verb {
    syntax: Syntax {
        qualifiers: &[&[Qualifier::flag("DEPOSIT"), Qualifier::flag("HOME")]],
        ..Syntax::classic("CHECKSUM")
    },
    run,
}];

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
