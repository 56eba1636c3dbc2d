//! SELECT and DESELECT.

use std::path::PathBuf;

use super::verb::Verb;
use crate::dcl::{Command, Kind, Parameter, Qualifier, Syntax, Value};
use crate::device::Lbn;
use crate::device::disk::{DraftChoice, JournalChoice};
use crate::device::image::{Format, OpenOptions};
use crate::ods2::{Damage, Mapping, Volume};
use crate::recover::Doubts;
use crate::session::host_paths::suffixed;
use crate::session::operands::named_files;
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
                Qualifier::required("MEMBER", Kind::Path).added(),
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
    if command.has("FILE") && has_volume && !is_on_host() {
        return select_file_on_volume(session.selected_mut()?, command, out);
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

fn select_file_on_volume(
    selection: &mut Selection,
    command: &Command,
    out: &Output<'_>,
) -> Outcome {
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
    let spec = command.required(0)?;
    let mut files = named_files(selection, spec.parse()?, out)?;
    if let [(_, first), (_, second), ..] = &files[..] {
        return Err(messages::several_files(&spec.text, first, second).into());
    }
    let (set, (slot, name)) = (selection.underlying_set(), files.swap_remove(0));
    let chain = set.chain(&slot);
    let links = chain.faults.iter().cloned().map(Damage::Link);
    out.damage(
        &name,
        &Doubts::new(set).about(&slot, out)?.into_iter().chain(links).collect::<Vec<_>>(),
    )?;
    let blocks = set.blocks_of(&chain);
    selection.set_writable(
        command.has("WRITE")
            || selection.is_draft() && selection.is_writable() && !command.negates("WRITE"),
        false,
    )?;
    (selection.scope, selection.last) = (Scope::File { name, slot: Box::new(slot), blocks }, None);
    Ok(())
}
