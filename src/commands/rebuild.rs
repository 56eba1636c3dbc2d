use super::verb::Verb;
use crate::catalog::{Selector, States};
use crate::dcl::{Command, Kind, Parameter, Syntax};
use crate::populate::{Note, rebuild};
use crate::session::operands::{EXCLUDE, JSON, LOG, VOLUME_QUALIFIERS, exclusions, recipe};
use crate::session::writing::described;
use crate::session::{Outcome, Output, Session, messages};
use crate::vms::text::counted;

pub const VERBS: &[Verb] = &[Verb {
    syntax: Syntax {
        parameters: &[
            Parameter::required("File", Kind::Path),
            Parameter::optional("Label", Kind::Text),
        ],
        qualifiers: &[VOLUME_QUALIFIERS, &[EXCLUDE, LOG, JSON]],
        exclusive: &[&["SIZE", "DEVICE"]],
        ..Syntax::later("REBUILD")
    },
    run,
}];

fn run(session: &mut Session, command: &Command, out: &Output<'_>) -> Outcome {
    let (selection, path) = (session.selected()?, session.host.disk_path(command.required(0)?)?);
    let (source, recipe) = (selection.catalog()?, recipe(session, command, out)?);
    session.check_unprotected(&path)?;
    let excluded = exclusions(session, command)?;
    let selector = Selector { excluded, states: States::Existing, ..Selector::default() };
    let model = Some(selection.set()?.root()).filter(|_| selection.other().is_none());
    let rebuilt = rebuild(source, model, &selector, &recipe, &path, out)?;

    out.say(messages::initialized(&path, &described(&rebuilt.format)))?;
    out.placed(command, &rebuilt.files)?;
    out.notes(&rebuilt.notes)?;
    out.unread_headers(&rebuilt.unread)?;
    if rebuilt.renumbered > 0 {
        out.say(messages::renumbered(&counted(rebuilt.renumbered, "file")))?;
    }
    if let Some(file) = &rebuilt.bootstrap {
        out.say(messages::boot_block_moved(file))?;
    }
    let whole = rebuilt.files.iter().filter(|file| file.doubts.is_empty()).count();
    let missing = rebuilt.notes.iter().filter(|note| matches!(note, Note::Missing { .. })).count();
    out.say(messages::rebuilt(&path, whole, rebuilt.files.len() - whole, missing))
}
