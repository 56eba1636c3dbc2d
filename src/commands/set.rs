use super::verb::Verb;
use crate::dcl::{Command, Form, Kind, Parameter, Qualifier, Syntax};
use crate::session::{Outcome, Output, Session, Setting, messages};

const fn set(keyword: &'static str, is_added: bool) -> Syntax {
    Syntax { form: Form::Keyword(keyword, is_added), ..Syntax::classic("SET") }
}

fn apply(out: &Output<'_>, setting: Setting) -> Outcome {
    out.frontend.set(setting);
    Ok(())
}

pub const VERBS: &[Verb] = &[
    Verb {
        syntax: Syntax { qualifiers: &[&[Qualifier::flag("OVERRIDE")]], ..set("WRITE", false) },
        run: |session, command, _| {
            session.selected_mut()?.set_writable(true, command.has("OVERRIDE"))
        },
    },
    Verb {
        syntax: set("NOWRITE", false),
        run: |session, _, _| session.selected_mut()?.set_writable(false, false),
    },
    Verb {
        syntax: Syntax {
            parameters: &[Parameter::optional("File", Kind::Path).unless(&["CLOSE"])],
            qualifiers: &[&[Qualifier::flag("CLOSE")]],
            ..set("LOG", false)
        },
        run: log,
    },
    Verb { syntax: set("PAGE", false), run: |_, _, out| apply(out, Setting::Page(true)) },
    Verb { syntax: set("NOPAGE", false), run: |_, _, out| apply(out, Setting::Page(false)) },
    Verb { syntax: set("ON", true), run: |_, _, out| apply(out, Setting::StopOnError(true)) },
    Verb { syntax: set("NOON", true), run: |_, _, out| apply(out, Setting::StopOnError(false)) },
    Verb { syntax: set("VERIFY", true), run: |_, _, out| apply(out, Setting::Verify(true)) },
    Verb { syntax: set("NOVERIFY", true), run: |_, _, out| apply(out, Setting::Verify(false)) },
    Verb {
        syntax: Syntax {
            parameters: &[Parameter::required("RVN", Kind::Text)],
            ..set("MEMBER", true)
        },
        run: member,
    },
];

fn log(session: &mut Session, command: &Command, out: &Output<'_>) -> Outcome {
    let mut opened = None;
    if !command.has("CLOSE") {
        let path = session.host.path_or(command.parameter(0), "DISKBLOCK.LOG")?;
        opened = Some((session.create_output(&path, out)?, path));
    }
    let created = opened.as_ref().map(|(_, path)| messages::created(path));
    let closed = out.frontend.replace_log(None).map(|path| messages::log_closed(&path));
    closed
        .or(created.is_none().then(messages::no_log))
        .into_iter()
        .chain(created)
        .try_for_each(|message| out.say(message))?;
    out.frontend.replace_log(opened);
    Ok(())
}

fn member(session: &mut Session, command: &Command, _: &Output<'_>) -> Outcome {
    let (selection, rvn) = (session.selected_mut()?, command.required(0)?.number_in(1, 255)?);
    selection.current = selection.set()?.position(rvn as u8)?;
    Ok(())
}
