use super::verb::Verb;
use crate::dcl::{Command, Era, Form, Kind, Parameter, Qualifier, Syntax};
use crate::session::{Outcome, Output, Session, Setting, messages};

const fn set(keyword: &'static str, era: Era) -> Syntax {
    Syntax { form: Form::Keyword(keyword, era), ..Syntax::classic("SET") }
}

fn apply(out: &Output<'_>, setting: Setting) -> Outcome {
    out.frontend.set(setting);
    Ok(())
}

pub const VERBS: &[Verb] = &[
    Verb {
        syntax: Syntax {
            qualifiers: &[&[Qualifier::flag("OVERRIDE")]],
            ..set("WRITE", Era::Classic)
        },
        run: |session, command, out| {
            session.selected_mut()?.set_writable(true, command.has("OVERRIDE"))?;
            session.selected()?.warn_of_other_users(out)
        },
    },
    Verb {
        syntax: set("NOWRITE", Era::Classic),
        run: |session, _, _| session.selected_mut()?.set_writable(false, false),
    },
    Verb {
        syntax: Syntax {
            parameters: &[Parameter::optional("File", Kind::Path).unless(&["CLOSE"])],
            qualifiers: &[&[Qualifier::flag("CLOSE")]],
            ..set("LOG", Era::Classic)
        },
        run: log,
    },
    Verb { syntax: set("PAGE", Era::Classic), run: |_, _, out| apply(out, Setting::Page(true)) },
    Verb { syntax: set("NOPAGE", Era::Classic), run: |_, _, out| apply(out, Setting::Page(false)) },
    Verb { syntax: set("ON", Era::Added), run: |_, _, out| apply(out, Setting::StopOnError(true)) },
    Verb {
        syntax: set("NOON", Era::Added),
        run: |_, _, out| apply(out, Setting::StopOnError(false)),
    },
    Verb { syntax: set("VERIFY", Era::Added), run: |_, _, out| apply(out, Setting::Verify(true)) },
    Verb {
        syntax: set("NOVERIFY", Era::Added),
        run: |_, _, out| apply(out, Setting::Verify(false)),
    },
    Verb {
        syntax: Syntax {
            parameters: &[Parameter::required("RVN", Kind::Text)],
            ..set("MEMBER", Era::Added)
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
