//! The files that a command is going to read, and what to say when there are none.

use super::specs::file_spec;
use crate::catalog::{File, Selector, Source, State, States};
use crate::dcl::Value;
use crate::session::selection::Selection;
use crate::session::{Failure, Message, Output, Session, messages};
use crate::vms::{FileName, FileSpec};

/// Why `selector` found nothing for `spec`, and the way on.
pub fn no_match(
    catalog: &dyn Source,
    selector: &Selector,
    spec: &FileSpec,
    out: &Output<'_>,
) -> Result<Message, Failure> {
    let first = |spec: FileSpec, states| -> Result<Option<File>, Failure> {
        let files =
            Selector { specs: vec![spec], states, ..Selector::default() }.collect(catalog, out)?.0;
        Ok(files
            .into_iter()
            .filter(|file| !file.is_reserved || file.state != State::Live)
            .max_by_key(|file| file.name.file.version()))
    };
    let shown = if spec.typed().is_empty() { "*.*" } else { spec.typed() };
    let existing = first(spec.clone(), States::Existing)?;
    Ok(match (existing, selector.states) {
        (Some(file), States::Deleted) if file.state == State::Missing => {
            messages::only_a_name(&file.name).because([messages::how_to_carve()])
        }
        (Some(file), States::Deleted) => messages::not_deleted(shown, &file.name),
        (Some(_), _) => messages::none_selected(shown),
        (None, States::Deleted) => {
            messages::no_deleted_file(shown).because([messages::how_to_carve()])
        }
        (None, _) => match (
            first(spec.clone(), States::Deleted)?,
            first(spec.clone().anywhere(), States::Existing)?,
        ) {
            (Some(deleted), _) => messages::only_deleted(shown, &deleted.name, deleted.id.number),
            (None, Some(other)) if spec.has_literal_name() => {
                messages::no_such_file(shown).because([messages::found_elsewhere(&other.name)])
            }
            (None, _) => messages::no_such_file(shown),
        },
    })
}

/// The files that `selector` picks, in the order of its specifications and by default in their
/// highest versions. Each specification must match one.
pub fn named_files(
    selection: &Selection,
    selector: &Selector,
    out: &Output<'_>,
) -> Result<Vec<File>, Failure> {
    let catalog = selection.underlying_catalog();
    let each: Vec<_> = match &selector.specs[..] {
        [] => vec![Vec::new()],
        specs => specs.iter().map(|spec| vec![spec.clone().highest_by_default()]).collect(),
    };
    let mut all = Vec::new();
    for specs in each {
        let selector = Selector { specs, ..selector.clone() };
        let (files, coverage) = selector.collect(catalog, out)?;
        let (missing, files): (Vec<_>, Vec<_>) =
            files.into_iter().partition(|file| file.state == State::Missing);
        for file in &missing {
            out.report_damage(messages::lost_entry(&file.name.to_string(), file.id))?;
        }
        if files.is_empty() {
            out.unread_headers(&coverage.unread)?;
            return Err(match (missing.first(), selector.specs.first()) {
                (Some(file), _) => {
                    messages::only_a_name(&file.name).because([messages::how_to_carve()])
                }
                (None, Some(spec)) => no_match(catalog, &selector, spec, out)?,
                (None, None) => messages::no_file_with_id(),
            }
            .into());
        }
        for (_, numbers) in coverage.unread.headers {
            out.say(messages::unreadable_headers(numbers, ""))?;
        }
        all.extend(files);
    }
    Ok(all)
}

/// The one existing file that `value` names. Among names that differ in case, its own spelling wins.
pub fn named_file(session: &Session, value: &Value, out: &Output<'_>) -> Result<File, Failure> {
    let mut files =
        named_files(session.selected()?, &Selector::existing(file_spec(session, value)?), out)?;
    let is_spelled =
        |file: &File| value.text.contains(&FileName::new(file.name.file.base()).to_string());
    if value.is_quoted && files.iter().any(is_spelled) {
        files.retain(is_spelled);
    }
    if let [first, second, ..] = &files[..] {
        return Err(messages::several_files(
            &value.text,
            &first.name.to_string(),
            &second.name.to_string(),
        )
        .into());
    }
    Ok(files.swap_remove(0))
}
