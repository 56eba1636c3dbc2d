//! SHOW MAP: the volume as a picture.

use serde_json::json;

use crate::dcl::Command;
use crate::recover::{Picture, Use};
use crate::session::{Outcome, Output, Session, messages};
use crate::vms::text::counted;

const COLUMNS: u64 = 64;
const MOST_ROWS: u64 = 16;

/// The mark, the name and the ANSI colour of each use. The marks alone tell them apart.
fn look(kind: Use) -> (char, &'static str, &'static str) {
    match kind {
        Use::Index => ('I', "index", "35"),
        Use::Directory => ('D', "directory", "34"),
        Use::File => ('#', "file", "32"),
        Use::Deleted => ('x', "deleted", "33"),
        Use::Unowned => ('?', "unowned", "36"),
        Use::Free => ('.', "free", "2"),
        Use::Bad => ('B', "bad", "1;31"),
    }
}

pub fn run(session: &mut Session, _: &Command, out: &Output<'_>) -> Outcome {
    let selection = session.selected()?;
    selection.check_ods2("SHOW MAP")?;
    let volume = Some(selection.volume()?)
        .filter(|volume| volume.is_mapped())
        .ok_or_else(messages::not_mapped)?;
    let picture = Picture::of(volume, &selection.members[selection.current].failed, out)?;
    if out.is_json() {
        return picture.runs.iter().try_for_each(|(run, kind)| out.json(&json!({ "lbn": run.start.0, "count": run.end.0 - run.start.0, "use": look(*kind).1 })));
    }
    let marks = |kind: Use, count: usize| {
        let (mark, _, colour) = look(kind);
        let text = mark.to_string().repeat(count);
        if out.frontend.has_colour() { format!("\x1B[{colour}m{text}\x1B[0m") } else { text }
    };
    let cell = picture.blocks.div_ceil(COLUMNS * MOST_ROWS);
    out.line(format_args!("{}: each mark is {}\n", selection.name(), counted(cell, "block")))?;
    let cells: Vec<_> = picture.cells(cell).collect();
    for (row, cells) in (0..).zip(cells.chunks(COLUMNS as usize)) {
        let line: String =
            cells.chunk_by(|this, next| this == next).map(|run| marks(run[0], run.len())).collect();
        out.bytes(format!("{:>10}  {line}\n", row * COLUMNS * cell).as_bytes())?;
    }
    out.line("")?;
    let legend: Vec<_> = Use::ALL
        .iter()
        .map(|&kind| format!("{} {:<10}{:>10}", marks(kind, 1), look(kind).1, picture.count(kind)))
        .collect();
    legend.chunks(3).try_for_each(|row| out.bytes(format!("  {}\n", row.join("    ")).as_bytes()))
}
