//! SET DEFAULT and SHOW DEFAULT.

use serde_json::json;

use super::verb::Verb;
use crate::catalog::{Selector, Source, States};
use crate::dcl::{Command, Era, Form, Kind, Parameter, Syntax};
use crate::session::operands::{JSON, file_spec};
use crate::session::{Failure, Outcome, Output, Session, messages};
use crate::vms::{DirectoryPath, FileSpec};

pub const VERBS: &[Verb] = &[
    Verb {
        syntax: Syntax {
            form: Form::Keyword("DEFAULT", Era::Later),
            parameters: &[Parameter::required("Directory", Kind::File)],
            ..Syntax::classic("SET")
        },
        run: set,
    },
    Verb {
        syntax: Syntax { form: Form::Keyword("NODEFAULT", Era::Later), ..Syntax::classic("SET") },
        run: |session, _, _| {
            session.default_directory = None;
            Ok(())
        },
    },
    Verb {
        syntax: Syntax {
            form: Form::Keyword("DEFAULT", Era::Later),
            qualifiers: &[&[JSON]],
            ..Syntax::classic("SHOW")
        },
        run: show,
    },
];

/// `path` as the volume spells it, if it has an entry or holds a file.
fn find(
    catalog: &dyn Source,
    path: &DirectoryPath,
    out: &Output<'_>,
) -> Result<Option<DirectoryPath>, Failure> {
    let Some((name, above)) = path.names().split_last() else { return Ok(Some(path.clone())) };
    let entry = FileSpec::of(&DirectoryPath::new(above.to_vec()), &format!("{name}.DIR"), 1);
    if let Some(file) = Selector::existing(entry).collect(catalog, out)?.0.first() {
        return Ok(Some(file.name.directory.child(file.name.file.stem())));
    }
    let inside = Selector {
        specs: FileSpec::default().within(path).into_iter().collect(),
        states: States::All,
        ..Selector::default()
    };
    Ok(inside.collect(catalog, out)?.0.first().map(|file| (*file.name.directory).clone()))
}

fn set(session: &mut Session, command: &Command, out: &Output<'_>) -> Outcome {
    let (catalog, value) = (session.selected()?.catalog()?, command.required(0)?);
    let spec = file_spec(session, value)?;
    if value.text.ends_with(':') {
        return Ok(());
    }
    let levels = spec.literal_directory().filter(|_| value.text.ends_with([']', '>']));
    let path = DirectoryPath::new(levels.ok_or_else(|| messages::not_one_directory(&value.text))?);
    session.default_directory = Some(
        find(catalog, &path, out)?.ok_or_else(|| messages::no_such_directory(&path.to_string()))?,
    );
    Ok(())
}

fn show(session: &mut Session, _: &Command, out: &Output<'_>) -> Outcome {
    let default = session.default_directory.as_ref().map(DirectoryPath::to_string);
    match default {
        _ if out.is_json() => out.json(&json!({ "default": default })),
        Some(default) => out.line(format_args!("  {default}")),
        None => out.say(messages::no_default()),
    }
}
