//! EDIT: what the full-screen editor shows, and what its actions mean. The console draws it.

mod buffer;
mod directory;
mod editing;
mod editor;
mod moving;
mod regions;
mod typing;
mod verdict;
mod view;
mod writing;

pub use editing::{Action, Byte, Choice, Editing, Note, Question, Role, Tone, View};
use editor::Editor;

use super::operands::{FID, target};
use super::{Outcome, Output, Session, Verb, messages};
use crate::dcl::{Command, Kind, Parameter, Syntax};

pub const VERBS: &[Verb] = &[Verb {
    syntax: Syntax {
        parameters: &[Parameter::optional("Block", Kind::Text).unless(&["FID"])],
        qualifiers: &[&[FID]],
        ..Syntax::added("EDIT")
    },
    run,
}];

fn run(session: &mut Session, command: &Command, out: &Output<'_>) -> Outcome {
    let number = command.parameter(0);
    let named = if number.is_some() || command.has("FID") {
        target(session.selected()?, command, number)?
    } else {
        None
    };
    let mut editor = match named {
        Some((place, id)) => Editor::of_block(session, place, id)?,
        None => Editor::of_buffer(session),
    };
    let shown = out.console.edit(&mut editor);
    // A screen that never opened must leave the buffer alone.
    if shown.is_ok() || editor.has_acted {
        editor.close().into_iter().try_for_each(|message| out.say(message))?;
    }
    Ok(shown.map_err(|cause| messages::no_terminal("EDIT", cause))?)
}

/// An editor of `block`, for tests of the screen.
#[cfg(test)]
pub fn editor_of(session: &mut Session, block: crate::device::Block) -> impl Editing {
    session.buffer = block;
    Editor::of_buffer(session)
}
