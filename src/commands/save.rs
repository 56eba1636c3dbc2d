use std::io::Write;

use super::verb::Verb;
use crate::dcl::{Command, Kind, Parameter, Syntax};
use crate::device::{BLOCK_SIZE, Piece, Scan};
use crate::host;
use crate::session::operands::SAVED_BLOCKS;
use crate::session::operands::{BLOCKS, block_range};
use crate::session::{Failure, Outcome, Output, Session, messages};
use crate::vms::text::counted;

pub const VERBS: &[Verb] = &[Verb {
    syntax: Syntax {
        parameters: &[Parameter::optional("File", Kind::Path)],
        qualifiers: &[&[BLOCKS]],
        ..Syntax::classic("SAVE")
    },
    run,
}];

fn run(session: &mut Session, command: &Command, out: &Output<'_>) -> Outcome {
    let path = session.host.path_or(command.parameter(0), SAVED_BLOCKS)?;
    let unwritable = |cause| Failure::from(messages::cannot_write(&path, cause));
    if !command.has("BLOCKS") {
        session
            .write_output(&path, out, |file| file.write_all(&session.buffer).map_err(unwritable))?;
        return out.say(messages::created(&path));
    }
    let selection = session.selected()?;
    let blocks = block_range(selection, command, None)?;
    let mut unreadable = rangemap::RangeSet::new();
    let file = session.write_output(&path, out, |file| {
        let mut written = blocks.start;
        unreadable = Scan::new(selection.device(), blocks.clone()).skipping_holes(true).run(
            out,
            |_, _| (),
            |piece| {
                let Piece::Data { first, bytes, .. } = piece else { return Ok(()) };
                let gap = (first.0 - written.0) * BLOCK_SIZE as u64;
                written = first + (bytes.len() / BLOCK_SIZE) as u64;
                file.write_zeros(gap).and_then(|()| file.write_all(bytes)).map_err(unwritable)
            },
        )?;
        file.write_zeros((blocks.end.0 - written.0) * BLOCK_SIZE as u64).map_err(unwritable)
    })?;
    if !host::is_stream(&path) {
        // This may be the only sound copy.
        file.sync_data().map_err(unwritable)?;
    }
    out.say(messages::blocks_saved(
        &counted(blocks.end.0 - blocks.start.0, "block"),
        selection.name(),
    ))?;
    selection.report_suspects(blocks, out)?;
    session.selected_mut()?.report_unreadable(unreadable, out)?;
    out.say(messages::created(&path))
}
