//! SELECT and DESELECT.

use std::path::PathBuf;

use super::verb::Verb;
use crate::catalog::Doubt;
use crate::dcl::{Command, Kind, Parameter, Qualifier, Syntax, Value};
use crate::device::Lbn;
use crate::device::disk::{DraftChoice, JournalChoice};
use crate::device::image::{Format, OpenOptions};
use crate::ods2::Span;
use crate::ods2::{Damage, Mapping, Volume};
use crate::vms::FileSpec;

use crate::session::host_paths::suffixed;
use crate::session::operands::{is_selected_device, named_file};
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
            ]],
            exclusive: &[
                &["NOMAP", "HOMELBN", "INDEXLBN", "FILE", "SCAN"],
                &["FILE", "OVERRIDE"],
                &["FILE", "FORMAT"],
                &["FILE", "OFFSET"],
                &["FILE", "MEMBER"],
                &["SCAN", "WRITE"],
            ],
            ..Syntax::classic("SELECT")
        },
        run: select,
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
        (Some(lbn), ..) => Indexing::Mount(Mapping::HomeBlock(Lbn(lbn))),
        (_, Some(lbn), Some(factor)) => {
            Indexing::Mount(Mapping::IndexHeader { lbn: Lbn(lbn), factor })
        }
        _ => Indexing::Mount(Mapping::Automatic),
    };
    let named_format = |value: &Value| {
        Format::WORDS.iter().find(|(keyword, _)| *keyword == value.text).map(|&(_, format)| format)
    };
    let options = OpenOptions {
        write: command.has("WRITE") && draft == DraftChoice::None,
        override_lock: command.has("OVERRIDE"),
        format: value_for(command, "FORMAT", index).and_then(named_format),
        offset: number("OFFSET")?.unwrap_or(0),
        plain_file: command.has("FILE"),
        holds_volume: Some(Volume::is_on),
        holds_stream: None,
        member: value_for(command, "MEMBER", index).map(|value| value.text.clone()),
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
        session.host.disk_path(first).is_ok_and(|path| path.exists()) || first.text.contains('/')
    };
    let has_volume = session
        .selection
        .as_ref()
        .is_some_and(|selection| selection.underlying_set().root().is_mapped());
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

fn select_file_on_volume(session: &mut Session, command: &Command, out: &Output<'_>) -> Outcome {
    if let Some(given) =
        command.qualifiers.iter().find(|given| !["FILE", "WRITE"].contains(&given.name))
    {
        return Err(command
            .conflict(
                given.name,
                format!("/{} belongs on the SELECT of the disk that holds the file", given.name),
            )
            .into());
    }
    let file = named_file(session, command.required(0)?, out)?;
    let (selection, name) = (session.selected_mut()?, file.name.to_string());
    let slot = file.header.clone().ok_or_else(messages::not_a_volume)?;
    // Every block can be addressed, and each is judged when it is read.
    let mut doubts = selection.underlying_catalog().open(&file, Span::Allocated, out)?.doubts();
    doubts.retain(|doubt| {
        !matches!(doubt, Doubt::NeverWritten(_) | Doubt::Damage(Damage::Missing(_)))
    });
    out.damage(&name, &doubts)?;
    let set = selection.underlying_set();
    let blocks = set.blocks_of(&set.chain(&slot));
    selection.set_writable(
        command.has("WRITE")
            || selection.is_draft() && selection.is_writable() && !command.negates("WRITE"),
        false,
    )?;
    (selection.scope, selection.last) = (Scope::File { name, slot: Box::new(slot), blocks }, None);
    Ok(())
}
