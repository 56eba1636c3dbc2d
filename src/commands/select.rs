//! SELECT and DESELECT.

use std::path::PathBuf;

use super::verb::Verb;
use crate::catalog::media::SetSource;
use crate::catalog::{Doubt, Selector, States, media};
use crate::dcl::{Command, Kind, Parameter, Qualifier, Syntax, Value};
use crate::device::Lbn;
use crate::device::disk::{DraftChoice, JournalChoice};
use crate::device::image::{Format, OpenOptions};
use crate::ods2::Span;
use crate::ods2::{Damage, Mapping};
use crate::vms::{FileName, FileSpec};

use crate::session::host_paths::suffixed;
use crate::session::operands::{file_specs, is_selected_device, named_file, named_files};
use crate::session::selection::{DiskChoice, Indexing, Scope, Selection};
use crate::session::{Failure, Outcome, Output, Session, messages};

pub const VERBS: &[Verb] = &[
    Verb {
        syntax: Syntax {
            parameters: &[Parameter::required("Disk", Kind::Path).list()],
            qualifiers: &[&[
                Qualifier::flag("WRITE"),
                Qualifier::flag("MAP"),
                Qualifier::required("HOMELBN", Kind::Text),
                Qualifier::required("INDEXLBN", Kind::Text),
                Qualifier::required("FACTOR", Kind::Text),
                Qualifier::flag("OVERRIDE"),
                Qualifier::flag("FILE"),
                Qualifier::flag("SCAN").added(),
                Qualifier::optional("DRAFT", Kind::Path).added(),
                Qualifier::optional("JOURNAL", Kind::Path).added(),
                Qualifier::required("BADMAP", Kind::Path).added(),
                Qualifier::required(
                    "FORMAT",
                    Kind::Keywords(&[
                        "RAW",
                        "SIMH",
                        "VHD",
                        "RX01",
                        "RX02",
                        "RX50",
                        "CD",
                        "BYTESWAPPED",
                        "PADDED520",
                        "PADDED576",
                    ]),
                )
                .added(),
                Qualifier::required("OFFSET", Kind::Text).added(),
                Qualifier::required("MEMBER", Kind::Path).later(),
                Qualifier::flag("SAVE_SET").later(),
            ]],
            exclusive: &[
                &["NOMAP", "HOMELBN", "INDEXLBN", "FILE", "SCAN", "SAVE_SET"],
                &["FILE", "OVERRIDE"],
                &["FILE", "FORMAT"],
                &["FILE", "OFFSET"],
                &["FILE", "MEMBER"],
                &["SCAN", "WRITE"],
            ],
            ..Syntax::classic("SELECT")
        },
        run: |session, command, out| {
            select(session, command, out)?;
            if let Some(selection) = &session.selection {
                selection.announce(out)?;
            }
            Ok(())
        },
    },
    Verb {
        syntax: Syntax::classic("DESELECT"),
        run: |session, _, out| session.deselect(out).map(drop),
    },
];

/// In a list, a qualifier that describes one image applies to the image before it, or to all if it comes first.
fn value_for<'a>(command: &'a Command, name: &str, index: usize) -> Option<&'a Value> {
    let images = command.parameters(0);
    let applies = |at: usize| {
        at < images[0].at || images.iter().rposition(|image| image.at < at) == Some(index)
    };
    command.qualifiers.iter().rfind(|given| given.name == name && applies(given.at))?.values.first()
}

fn choice(session: &Session, command: &Command, index: usize) -> Result<DiskChoice, Failure> {
    let (images, host) = (command.parameters(0), &session.host);
    let number = |name| value_for(command, name, index).map(Value::number).transpose();
    // Each member of a set needs a journal or draft of its own.
    let file = |name| -> Result<Option<PathBuf>, Failure> {
        let path = command.value(name).map(|value| host.path(value)).transpose()?;
        Ok(path.map(|path| {
            if images.len() > 1 { suffixed(&path, &format!(".{}", index + 1)) } else { path }
        }))
    };
    let draft = file("DRAFT")?.map_or(
        if command.has("DRAFT") { DraftChoice::Temporary } else { DraftChoice::None },
        DraftChoice::At,
    );
    let indexing = match (number("HOMELBN")?, number("INDEXLBN")?, number("FACTOR")?) {
        _ if command.negates("MAP") || command.has("FILE") => Indexing::None,
        _ if command.has("SCAN") => Indexing::Sweep,
        _ if command.has("SAVE_SET") => Indexing::SaveSet,
        (Some(lbn), ..) => Indexing::Mount(Mapping::HomeBlock(Lbn(lbn))),
        (_, Some(lbn), Some(factor)) => {
            Indexing::Mount(Mapping::IndexHeader { lbn: Lbn(lbn), factor })
        }
        _ => Indexing::Mount(Mapping::Automatic),
    };
    let named_format = |value: &Value| {
        Format::WORDS.iter().find(|(keyword, _)| *keyword == value.text).map(|&(_, format)| format)
    };
    let usual = media::open_options();
    let options = OpenOptions {
        write: command.has("WRITE") && draft == DraftChoice::None,
        override_lock: command.has("OVERRIDE"),
        format: value_for(command, "FORMAT", index).and_then(named_format),
        offset: number("OFFSET")?.unwrap_or(0),
        plain_file: command.has("FILE"),
        member: value_for(command, "MEMBER", index).map(|value| value.text.clone()),
        // Without a map nothing is looked for, so nothing need be read.
        holds_stream: usual.holds_stream.filter(|_| indexing != Indexing::None),
        ..usual
    };
    Ok(DiskChoice {
        name: images[index].text.clone(),
        path: host.disk_path(&images[index])?,
        options,
        bad_map: value_for(command, "BADMAP", index).map(|value| host.path(value)).transpose()?,
        journal: file("JOURNAL")?.map_or(
            if command.negates("JOURNAL") { JournalChoice::Off } else { JournalChoice::Usual },
            JournalChoice::At,
        ),
        draft,
        indexing,
    })
}

fn select(session: &mut Session, command: &Command, out: &Output<'_>) -> Outcome {
    command.needs("INDEXLBN", &["FACTOR"])?;
    command.needs("FACTOR", &["INDEXLBN"])?;
    let (images, first) = (command.parameters(0), command.required(0)?);
    if let Some(name) = command
        .which(&["FILE", "INDEXLBN"])
        .or(command.negates("MAP").then_some("NOMAP"))
        .filter(|_| images.len() > 1)
    {
        return Err(command.conflict(name, format!("/{name} takes one name, not a list")).into());
    }
    let is_on_host = || {
        session.host.disk_path(first).is_ok_and(|path| path.exists())
            || first.text.contains(std::path::is_separator)
    };
    let has_volume = session.selection.as_ref().is_some_and(Selection::has_files);
    if command.has("SAVE_SET") && has_volume && !is_on_host() {
        return select_set_in_place(session, command, out);
    }
    if command.has("FILE") && !is_on_host() {
        let spec = first.text.parse::<FileSpec>().ok();
        let other_disk = spec
            .as_ref()
            .and_then(FileSpec::device)
            .filter(|device| !has_volume || !is_selected_device(session, device));
        if let Some(device) = other_disk
            && session.host.translate(device).is_some_and(|path| !path.is_dir())
        {
            return select_disk_and_file(session, command, device, out);
        }
        if has_volume {
            return select_file_on_volume(session, command, out);
        }
    }
    // Whatever goes wrong from here on, later commands must not reach the old disk.
    if !session.deselect(out)? {
        return out.say(messages::not_done());
    }
    let choices =
        (0..images.len()).map(|index| choice(session, command, index)).collect::<Result<_, _>>()?;
    let is_writable = (command.has("WRITE") || command.has("DRAFT") && !command.negates("WRITE"))
        && !command.has("SCAN");
    session.selection = Some(Selection::open(choices, is_writable, out)?);
    Ok(())
}

/// SELECT /FILE of a file on another disk than the selected one.
fn select_disk_and_file(
    session: &mut Session,
    command: &Command,
    device: &str,
    out: &Output<'_>,
) -> Outcome {
    if !session.deselect(out)? {
        return out.say(messages::not_done());
    }
    let disk = Value { text: format!("{device}:"), ..command.required(0)?.clone() };
    session.selection = Some(Selection::open(
        vec![DiskChoice::read_only(&disk.text, session.host.disk_path(&disk)?)],
        false,
        out,
    )?);
    select_file_on_volume(session, command, out).inspect_err(|_| session.selection = None)
}

fn refuse_qualifiers_of_disk(command: &Command, allowed: &[&str]) -> Outcome {
    match command.qualifiers.iter().find(|given| !allowed.contains(&given.name)) {
        Some(given) => {
            let text =
                format!("/{} belongs on the SELECT of the disk that holds the file", given.name);
            Err(command.conflict(given.name, text).into())
        }
        None => Ok(()),
    }
}

/// A set that is among the selected files, or else among those that they lie inside.
fn select_set_in_place(session: &mut Session, command: &Command, out: &Output<'_>) -> Outcome {
    refuse_qualifiers_of_disk(command, &["SAVE_SET"])?;
    let (selection, specs) = (session.selected()?, file_specs(session, command.parameters(0))?);
    let selector = Selector { specs, states: States::Existing, ..Selector::default() };
    let has_match = |level: &Selection| {
        selector.collect(level.underlying_catalog(), out).is_ok_and(|(files, _)| !files.is_empty())
    };
    let holder = selection.levels().enumerate().find(|(_, level)| has_match(level));
    // Sequential floppies are selected as their set, which is thus no longer a file on them.
    let is_own_name = |source: &SetSource| {
        selector.specs[0].matches_name(&FileName::with_version(&source.set.identity.name(), 1))
    };
    let is_selected = selection.members.len() > 1
        && selection.archive().is_some_and(|archive| archive.sets.iter().all(is_own_name));
    if holder.is_none() && is_selected {
        return Ok(());
    }
    let (depth, holder) = holder.unwrap_or((0, selection));
    let inner = holder.open_files(&named_files(holder, &selector, out)?, out)?;
    session.selection =
        session.selection.take().map(|selection| selection.replace_levels(depth, inner));
    session.default_directory = None;
    Ok(())
}

fn select_file_on_volume(session: &mut Session, command: &Command, out: &Output<'_>) -> Outcome {
    refuse_qualifiers_of_disk(command, &["FILE", "WRITE"])?;
    let file = named_file(session, command.required(0)?, out)?;
    let (selection, name) = (session.selected_mut()?, file.name.to_string());
    // Every block can be addressed, and each is judged when it is read.
    let contents = selection.underlying_catalog().open(&file, Span::Allocated, out)?;
    let (mut doubts, blocks) = (contents.doubts(), contents.blocks().clone());
    doubts.retain(|doubt| {
        !matches!(doubt, Doubt::NeverWritten(_) | Doubt::Damage(Damage::Missing(_)))
    });
    out.damage(&name, &doubts)?;
    selection.set_writable(
        command.has("WRITE")
            || selection.is_draft() && selection.is_writable() && !command.negates("WRITE"),
        false,
    )?;
    (selection.scope, selection.last) = (Scope::File { name, file: Box::new(file), blocks }, None);
    Ok(())
}
