use crate::dcl::{Command, Syntax};
use crate::session::{Outcome, Output, Session};

/// One form of a command, with its handler.
pub struct Verb {
    pub syntax: Syntax,
    pub run: fn(&mut Session, &Command, &Output<'_>) -> Outcome,
}
