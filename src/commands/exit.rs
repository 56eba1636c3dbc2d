use super::verb::Verb;
use crate::dcl::{Command, Syntax};
use crate::session::{Outcome, Output, Session, messages};

pub const VERBS: &[Verb] =
    &[Verb { syntax: Syntax { alias: Some("QUIT"), ..Syntax::classic("EXIT") }, run }];

fn run(session: &mut Session, _: &Command, out: &Output<'_>) -> Outcome {
    if session.has_unwritten_buffer() {
        if !out.frontend.is_at_end() {
            return Err(messages::unwritten_buffer().because([messages::how_to_leave()]).into());
        }
        out.say(messages::unwritten_buffer().at_level('W'))?;
    }
    session.has_exited = session.deselect(out)?;
    Ok(())
}
