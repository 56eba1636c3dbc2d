//! SPAWN and ATTACH.

use super::{Outcome, Output, Session, Verb, messages};
use crate::dcl::{Command, Kind, Parameter, Syntax};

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
            Ok(out.console.suspend().map_err(|cause| messages::no_terminal("ATTACH", cause))?)
        },
    },
];

/// DCL lets the whole command stand in quotes.
fn unquoted(text: &str) -> String {
    let inner = text
        .strip_prefix('"')
        .and_then(|rest| rest.strip_suffix('"'))
        .filter(|inner| !inner.replace("\"\"", "").contains('"'));
    inner.map_or_else(|| text.to_owned(), |inner| inner.replace("\"\"", "\""))
}

fn spawn(_: &mut Session, command: &Command, out: &Output<'_>) -> Outcome {
    let text = command.parameter(0).map(|rest| unquoted(&rest.text));
    if text.is_none() && !out.console.is_interactive() {
        return Err(messages::no_terminal(
            "SPAWN without a command",
            "the commands come from a script",
        )
        .into());
    }
    let status =
        out.console.spawn(text.as_deref(), out.is_json()).map_err(messages::cannot_spawn)?;
    // The status of an interactive shell is only that of the last thing typed in it.
    if text.is_some() && !status.success() {
        Err(messages::cannot_spawn(status).into())
    } else {
        Ok(())
    }
}
