use std::io::Write;

use super::verb::Verb;
use crate::dcl::{Command, Kind, Parameter, Qualifier, Syntax};
use crate::device::image::{Floppy, Format};
use crate::device::{BLOCK_SIZE, Piece, Scan, read_tolerantly};
use crate::host;
use crate::session::operands::SAVED_BLOCKS;
use crate::session::operands::{BLOCKS, block_range};
use crate::session::{Failure, Outcome, Output, Session, messages};
use crate::vms::text::counted;

pub const VERBS: &[Verb] = &[Verb {
    syntax: Syntax {
        parameters: &[Parameter::optional("File", Kind::Path)],
        qualifiers: &[&[
            BLOCKS,
            Qualifier::required("FORMAT", Kind::Keywords(&["RAW", "RX01", "RX02", "RX50"])).later(),
        ]],
        ..Syntax::classic("SAVE")
    },
    run,
}];

/// The floppy whose physical order /FORMAT asks for. It must have room for `blocks`.
fn floppy(command: &Command, blocks: u64) -> Result<Option<Floppy>, Failure> {
    let Some(value) = command.value("FORMAT") else { return Ok(None) };
    let format = Format::KEYWORDS.into_iter().find(|(name, _)| *name == value.text);
    match format.and_then(|(_, format)| Floppy::of(format)) {
        Some(floppy) if floppy.blocks() < blocks => {
            Err(messages::not_floppy_size(&value.text, floppy.blocks(), blocks).into())
        }
        floppy => Ok(floppy),
    }
}

fn run(session: &mut Session, command: &Command, out: &Output<'_>) -> Outcome {
    let path = session.host.path_or(command.parameter(0), SAVED_BLOCKS)?;
    let unwritable = |cause| Failure::from(messages::cannot_write(&path, cause));
    command.needs("FORMAT", &["BLOCKS"])?;
    if !command.has("BLOCKS") {
        session
            .write_output(&path, out, |file| file.write_all(&session.buffer).map_err(unwritable))?;
        return out.say(messages::created(&path));
    }
    let selection = session.selected()?;
    let blocks = block_range(selection, command, None)?;
    let mut unreadable = rangemap::RangeSet::new();
    let floppy = floppy(command, blocks.end.0 - blocks.start.0)?;
    let file = session.write_output(&path, out, |file| {
        if let Some(floppy) = floppy {
            let mut bytes = vec![0; (blocks.end.0 - blocks.start.0) as usize * BLOCK_SIZE];
            unreadable = read_tolerantly(selection.device(), blocks.start, &mut bytes);
            return file.write_all(&floppy.dump(&bytes)).map_err(unwritable);
        }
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
        host::storage::flush(&file).map_err(unwritable)?;
    }
    out.say(messages::blocks_saved(
        &counted(blocks.end.0 - blocks.start.0, "block"),
        selection.name(),
    ))?;
    selection.report_suspects(blocks, out)?;
    session.selected_mut()?.report_unreadable(unreadable, out)?;
    out.say(messages::created(&path))
}
