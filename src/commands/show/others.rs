//! What plain SHOW says of a save set, a tape or an ODS-1 volume.

use serde_json::{Value, json};

use crate::catalog::media::Archive;
use crate::session::display::archive::{summary_json, summary_lines};
use crate::session::selection::Selection;
use crate::session::{Outcome, Output, messages};
use crate::vms::text::counted;

fn archive_of(selection: &Selection) -> Option<&Archive> {
    selection.archive().or(selection.physical_set())
}

pub fn add_json(selection: &Selection, row: &mut Value) {
    if let Some(archive) = archive_of(selection) {
        row["save_sets"] = archive.sets.iter().map(summary_json).collect();
        if let Some(tape) = &archive.tape {
            let reels = tape
                .reels
                .iter()
                .map(|reel| json!({ "container": reel.container.name(), "label": reel.label }));
            row["reels"] = reels.collect();
        }
    }
    if let Some(archive) = selection.archive().filter(|_| !selection.is_file()) {
        row["kind"] = json!(if archive.tape.is_some() { "tape" } else { "save set" });
    }
    if let Some(volume) = selection.ods1() {
        row["label"] = json!(volume.home.as_ref().map(|(_, home)| home.label()));
        (row["level"], row["cluster"], row["volume_blocks"]) =
            (json!(1), json!(1), json!(volume.size()));
    }
    row["mapped"] = json!(selection.has_files());
}

pub fn show(selection: &Selection, out: &Output<'_>) -> Outcome {
    if let Some(volume) = selection.ods1() {
        if let Some((_, home)) = &volume.home {
            let size =
                volume.size().map_or_else(String::new, |size| format!(", with {size} blocks"));
            out.say(messages::ods1_volume(&home.label(), &size))?;
        }
        out.say(messages::ods1_headers(&counted(volume.files.len(), "file")))?;
    }
    let Some(archive) = archive_of(selection) else { return Ok(()) };
    if let Some(tape) = &archive.tape {
        for (number, reel) in (1..).zip(&tape.reels) {
            let label = reel
                .label
                .as_ref()
                .map_or("without labels".into(), |label| format!("labelled {label}"));
            out.say(messages::tape_reel(number, reel.container.name(), &label))?;
        }
        out.say(messages::tape_contents(
            &counted(archive.sets.len(), "save set"),
            &counted(tape.files(), "other file"),
        ))?;
    }
    for source in &archive.sets {
        out.line(summary_lines(source).join("\n"))?;
    }
    Ok(())
}
