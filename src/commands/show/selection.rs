//! Plain SHOW: the selection and the buffer.

use serde_json::json;

use super::others;
use crate::dcl::Command;
use crate::device::disk::DraftChoice;
use crate::ods2::Volume;
use crate::session::selection::{Member, Selection, total_blocks};
use crate::session::{Outcome, Output, Session, messages};
use crate::vms::text::counted;

fn draft_name(member: &Member) -> Option<String> {
    match member.disk.draft() {
        DraftChoice::None => None,
        DraftChoice::Temporary => Some("a temporary draft".to_owned()),
        DraftChoice::At(path) => Some(format!("the draft {}", path.display())),
    }
}

fn as_json(
    session: &Session,
    selection: &Selection,
    index: usize,
    volume: &Volume,
) -> serde_json::Value {
    let member = &selection.members[index];
    let extents = volume.index().map(|index| {
        index
            .extents()
            .map(|extent| json!({ "lbn": extent.lbn.0, "count": extent.count }))
            .collect::<Vec<_>>()
    });
    let mut row = json!({
        "selected": true, "name": selection.name_of(index), "kind": if selection.is_file() { "file" } else { "disk" },
        "container": member.image.description(), "blocks": selection.device_of(index).blocks(), "writable": selection.is_writable(),
        "rvn": volume.rvn(), "label": volume.home().map(|home| home.label()), "level": volume.home().map(|home| home.level() as u8),
        "cluster": volume.home().map(|home| home.cluster()), "volume_blocks": volume.size(),
        "mapped": volume.is_mapped(), "factor": volume.index().map(|index| index.factor()), "index_extents": extents,
        "journal": member.disk.journal_path().map(|path| path.display().to_string()), "draft": selection.is_draft(),
        "last_block": selection.last.filter(|place| place.member == index).map(|place| selection.number_of(place)), "buffer_modified": session.is_modified,
    });
    others::add_json(selection, &mut row);
    row
}

fn show_layers(
    selection: &Selection,
    member: &Member,
    volume: &Volume,
    out: &Output<'_>,
) -> Outcome {
    out.say(messages::container(&member.image.description()))?;
    if let Some(home) = volume.home() {
        let size = volume.size().map_or_else(String::new, |size| format!(" and {size} blocks"));
        out.say(messages::volume(&home.label(), home.level() as u8, home.cluster(), &size))?;
    }
    let bad = &volume.known_unreadable() | &member.failed;
    if !bad.is_empty() {
        out.say(messages::bad_blocks(
            &counted(total_blocks(&bad), "block"),
            &counted(bad.len(), "run"),
        ))?;
    }
    let changes = member.disk.journal_changes().len();
    match (draft_name(member), member.disk.journal_path()) {
        (Some(draft), _) => out.say(messages::draft(
            &draft,
            &counted(total_blocks(&member.disk.drafted_blocks()), "block"),
        )),
        (None, Some(journal)) if selection.is_writable() || changes > 0 => {
            out.say(messages::journal(&journal, &counted(changes, "change")))
        }
        (None, None) if selection.is_writable() => out.say(messages::no_journal()),
        _ => Ok(()),
    }
}

fn show_index(volume: &Volume, out: &Output<'_>) -> Outcome {
    let Some(index) = volume.index() else {
        return out.say(volume.found().map_or_else(
            || messages::not_mapped().at_level('I'),
            |found| messages::index_swept(&counted(found.all().len(), "header")),
        ));
    };
    out.say(messages::index_mapped())?;
    out.say(messages::factor(index.factor()))?;
    index.extents().try_for_each(|extent| {
        out.line(format_args!("    Count: {}   LBN: {}", extent.count, extent.lbn))
    })
}

pub fn run(session: &mut Session, _: &Command, out: &Output<'_>) -> Outcome {
    let buffer = if session.is_modified {
        messages::buffer_modified()
    } else {
        messages::buffer_unmodified()
    };
    let Some(selection) = &session.selection else {
        if out.is_json() {
            return out.json(&json!({ "selected": false, "buffer_modified": session.is_modified }));
        }
        return [messages::nothing_selected().at_level('I'), buffer]
            .into_iter()
            .try_for_each(|message| out.say(message));
    };
    let mut volumes = selection.underlying_set().members().iter().enumerate();
    if out.is_json() {
        return volumes
            .try_for_each(|(index, volume)| out.json(&as_json(session, selection, index, volume)));
    }
    let (name, blocks) = (selection.name(), selection.device().blocks());
    out.say(if selection.is_file() {
        messages::file_selected(name, blocks)
    } else {
        messages::disk_selected(name, blocks - 1)
    })?;
    for (index, volume) in volumes.filter(|(_, volume)| volume.rvn() != 0) {
        out.say(messages::member(
            volume.rvn(),
            &selection.members[index].name,
            if index == selection.current { ", to which block numbers refer" } else { "" },
        ))?;
    }
    let volume = &selection.underlying_set().members()[selection.current];
    show_layers(selection, &selection.members[selection.current], volume, out)?;
    out.say(if selection.is_writable() {
        messages::write_enabled(name)
    } else {
        messages::read_only(name)
    })?;
    out.say(selection.last.map_or_else(messages::not_accessed, |place| {
        messages::last_block(selection.number_of(place))
    }))?;
    out.say(buffer)?;
    if !selection.is_file() && selection.other().is_none() {
        show_index(volume, out)?;
    }
    others::show(selection, out)
}
