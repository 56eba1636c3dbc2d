//! EDIT, the one verb that is handed a screen.

use crate::editor::{Editor, Screen};
use crate::session::operands::{FID, target_or_file};

use crate::dcl::{Command, Kind, Parameter, Syntax};
use crate::session::{Outcome, Output, Session, messages};

pub static SYNTAX: Syntax = Syntax {
    parameters: &[Parameter::optional("Block", Kind::File).unless(&["FID"])],
    qualifiers: &[&[FID]],
    ..Syntax::added("EDIT")
};

pub fn run(
    session: &mut Session,
    command: &Command,
    out: &Output<'_>,
    screen: &dyn Screen,
) -> Outcome {
    let number = command.parameter(0);
    let named = if number.is_some() || command.has("FID") {
        target_or_file(session, command, number, out)?
    } else {
        None
    };
    let mut editor = match named {
        Some((place, id)) => Editor::of_block(session, place, id)?,
        None => Editor::of_buffer(session),
    };
    let shown = screen.edit(&mut editor);
    // A screen that never opened must leave the buffer alone.
    if shown.is_ok() || editor.has_acted {
        editor.close().into_iter().try_for_each(|message| out.say(message))?;
    }
    Ok(shown.map_err(|cause| messages::no_terminal("EDIT", cause))?)
}
