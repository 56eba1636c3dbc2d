//! SHOW RESCUE: a mapfile that aims ddrescue at the blocks that matter.

use rangemap::RangeSet;
use serde_json::json;

use crate::catalog::{Selector, States};
use crate::dcl::Command;
use crate::device::mapfile::write_mapfile;
use crate::recover::{file_blocks, metadata_blocks};
use crate::session::operands::{exclusions, file_specs, no_match};
use crate::session::selection::total_blocks;
use crate::session::{Outcome, Output, Session, messages};
use crate::vms::text::counted;

pub fn run(session: &mut Session, command: &Command, out: &Output<'_>) -> Outcome {
    let selection = session.selected()?;
    selection.check_ods2("SHOW RESCUE")?;
    selection.check_outermost(messages::not_in_image)?;
    let (volume, image) = (selection.volume()?, &selection.members[selection.current].image);
    let (blocks, what) = match command.parameter(0) {
        None => (metadata_blocks(volume, out)?, "metadata".to_owned()),
        Some(_) => {
            let (specs, excluded) =
                (file_specs(session, command.parameters(0))?, exclusions(session, command)?);
            let selector =
                Selector { specs, excluded, states: States::Existing, ..Selector::default() };
            match file_blocks(selection.catalog()?, volume, &selector, out)? {
                (_, 0) => {
                    return Err(no_match(
                        selection.catalog()?,
                        &selector,
                        &selector.specs[0],
                        out,
                    )?
                    .into());
                }
                (blocks, files) => (blocks, counted(files, "file")),
            }
        }
    };
    let bytes: RangeSet<u64> =
        blocks.iter().flat_map(|run| image.file_bytes_of(run.clone())).collect();
    if out.is_json() && !command.has("OUTPUT") {
        return bytes.iter().try_for_each(|run| {
            out.json(&json!({ "position": run.start, "size": run.end - run.start }))
        });
    }
    let mut text = Vec::new();
    // Writing to memory cannot fail.
    let _ = write_mapfile(&mut text, &bytes, image.file_length());
    if !command.has("OUTPUT") {
        return out.bytes(&text);
    }
    let path = session.host.path_or(command.value("OUTPUT"), "DISKBLOCK.MAP")?;
    session.write_output(&path, out, |file| {
        Ok(std::io::Write::write_all(file, &text)
            .map_err(|cause| messages::cannot_write(&path, cause))?)
    })?;
    out.say(messages::rescue_map(&counted(total_blocks(&blocks), "block"), &what))?;
    out.say(messages::created(&path))
}
