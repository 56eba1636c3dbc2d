//! SPAWN and ATTACH.

use super::verb::Verb;
use crate::dcl::unquoted;
use crate::dcl::{Command, Kind, Parameter, Syntax};
use crate::session::{Outcome, Output, Session, messages};

pub const VERBS: &[Verb] = &[
    Verb {
        syntax: Syntax {
            parameters: &[Parameter::optional("Command", Kind::Rest)],
            ..Syntax::classic("SPAWN")
        },
        run: spawn,
    },
    Verb {
        // VMS needed the name of a process; here there is only the parent.
        syntax: Syntax {
            parameters: &[Parameter::optional("Process", Kind::Text)],
            ..Syntax::classic("ATTACH")
        },
        run: |_, _, out| {
            Ok(out.frontend.suspend().map_err(|cause| messages::no_terminal("ATTACH", cause))?)
        },
    },
];

fn spawn(_: &mut Session, command: &Command, out: &Output<'_>) -> Outcome {
    // DCL lets the whole command stand in quotes.
    let text =
        command.parameter(0).map(|rest| unquoted(&rest.text).unwrap_or_else(|| rest.text.clone()));
    if text.is_none() && !out.frontend.is_interactive() {
        return Err(messages::no_terminal(
            "SPAWN without a command",
            "the commands come from a script",
        )
        .into());
    }
    let status =
        out.frontend.spawn(text.as_deref(), out.is_json()).map_err(messages::cannot_spawn)?;
    // The status of an interactive shell is only that of the last thing typed in it.
    if text.is_some() && !status.success() {
        Err(messages::cannot_spawn(status).into())
    } else {
        Ok(())
    }
}
