use super::verb::Verb;
use crate::dcl::{Command, Kind, Parameter, Syntax};
use crate::device::image::{Image, OpenOptions};
use crate::device::{BLOCK_SIZE, BlockDevice, Lbn};
use crate::progress::{Position, Progress};
use crate::session::host_paths::with_default_type;
use crate::session::operands::SAVED_BLOCKS;
use crate::session::operands::{BLOCKS, block_range};
use crate::session::{Outcome, Output, Session, messages};

const BLOCKS_PER_BATCH: u64 = 8192;

pub const VERBS: &[Verb] = &[Verb {
    syntax: Syntax {
        parameters: &[Parameter::optional("File", Kind::Path)],
        qualifiers: &[&[BLOCKS]],
        ..Syntax::classic("RESTORE")
    },
    run,
}];

fn run(session: &mut Session, command: &Command, out: &Output<'_>) -> Outcome {
    let path = with_default_type(session.host.path_or(command.parameter(0), SAVED_BLOCKS)?, "DMP");
    let source =
        Image::open(&path, &OpenOptions { plain_file: true, ..OpenOptions::default() }, out)?;
    let wrong_size =
        |wanted: &str| Err(messages::wrong_size(&path, source.file_length(), wanted).into());
    let unreadable = |cause| messages::cannot_read(&path, cause);
    if !command.has("BLOCKS") {
        if source.file_length() != BLOCK_SIZE as u64 {
            return wrong_size("the buffer has 512 (add /BLOCKS to write it to the disk)");
        }
        session.modify(source.read_block(Lbn(0)).map_err(unreadable)?);
        return out.say(messages::buffer_restored(&path));
    }
    session.check_unprotected(&path)?;
    let selection = session.selected_mut()?;
    selection.check_writable()?;
    if source.blocks() == 0 || !source.file_length().is_multiple_of(BLOCK_SIZE as u64) {
        return wrong_size("saved blocks come in multiples of 512");
    }
    let blocks = block_range(selection, command, Some(source.blocks()))?;
    let count = blocks.end.0 - blocks.start.0;
    if count != source.blocks() {
        return wrong_size(&format!("those blocks take {}", count * BLOCK_SIZE as u64));
    }
    selection.change(&command.text, |selection| {
        for done in (0..count).step_by(BLOCKS_PER_BATCH as usize) {
            selection.spill()?;
            out.step(Position::Block(blocks.start.0 + done + selection.origin()), done, count)?;
            let mut batch = vec![0; BLOCKS_PER_BATCH.min(count - done) as usize * BLOCK_SIZE];
            source.read(Lbn(done), &mut batch).map_err(unreadable)?;
            selection.device().write(blocks.start + done, &batch)?;
        }
        Ok(())
    })?;
    out.say(messages::blocks_restored(
        blocks.start.0 + selection.origin(),
        blocks.end.0 + selection.origin() - 1,
        selection.name(),
    ))
}
