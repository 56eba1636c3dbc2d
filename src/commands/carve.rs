use std::sync::Arc;

use serde_json::json;

use super::verb::Verb;
use crate::dcl::{Command, Kind, Parameter, Qualifier, Syntax, SyntaxError};
use crate::device::{BlockDevice, Lbn};
use crate::recover::carve::{Carved, Carving, Folder, Known, LostName, Phrase, Row, Summary};
use crate::recover::extract::{Fate, MANIFEST};
use crate::session::operands::{BLOCKS, JSON, OUTPUT, block_range};
use crate::session::selection::{Scope, Selection};
use crate::session::{Failure, Outcome, Output, Session, messages};
use crate::vms::text::{counted, padding, printable, to_latin1};

pub const VERBS: &[Verb] = &[Verb {
    syntax: Syntax {
        parameters: &[Parameter::required("Folder", Kind::Path).unless(&["LIST"])],
        qualifiers: &[&[
            Qualifier::flag("BINARY"),
            Qualifier::flag("LIST"),
            Qualifier::required("STRING", Kind::Text),
            BLOCKS,
            OUTPUT,
            JSON,
        ]],
        exclusive: &[&["BINARY", "LIST"]],
        ..Syntax::later("CARVE")
    },
    run,
}];

/// Without /LIST, only so many lost names are shown. The manifest has them all.
const MOST_NAMES: usize = 20;

fn phrase(command: &Command) -> Result<Option<Phrase>, SyntaxError> {
    let Some(value) = command.value("STRING") else { return Ok(None) };
    let bytes = to_latin1(&value.text).ok_or_else(|| value.refused("VMS text is Latin-1"))?;
    Phrase::new(&bytes).map(Some).ok_or_else(|| value.refused("There is nothing to search for"))
}

/// What there is to carve, each with its member: every member, unless /BLOCKS or a file narrows it.
fn carvings<'a>(
    selection: &'a Selection,
    command: &Command,
) -> Result<Vec<(usize, Carving<'a>)>, Failure> {
    let is_narrowed = selection.is_file() || command.has("BLOCKS");
    let mut all = Vec::new();
    for (member, volume) in selection.underlying_set().members().iter().enumerate() {
        if is_narrowed && member != selection.current {
            continue;
        }
        let device: Arc<dyn BlockDevice> = match &selection.scope {
            Scope::File { blocks, .. } => Arc::new(blocks.clone()),
            _ => selection.members[member].device(),
        };
        let carving = Carving {
            blocks: if command.has("BLOCKS") {
                block_range(selection, command, None)?
            } else {
                Lbn(0)..Lbn(device.blocks())
            },
            device,
            volume: (!selection.is_file()).then_some(volume),
            origin: selection.origin(),
            gathers_scraps: !command.has("STRING"),
        };
        all.push((member, carving));
    }
    Ok(all)
}

fn add_lines(text: &mut String, row: &Row, unit: &str) {
    let Row { lbn, bytes, kind, name, end_in_words, .. } = row;
    let (mut first, mut second, name) = (itoa::Buffer::new(), itoa::Buffer::new(), printable(name));
    let (lbn, bytes) = (first.format(*lbn), second.format(*bytes));
    text.extend([unit, ": ", lbn, padding(lbn, 9), " ", padding(bytes, 10), bytes, "  "]);
    text.extend([kind, padding(kind, 14), " ", &name, padding(&name, 20)]);
    text.extend([" (", end_in_words, ")\n"]);
    if let Some(path) = &row.may_be {
        text.extend(["    a guess: it may be ", &printable(path), "\n"]);
    }
    for doubt in &row.damage {
        text.extend(["    ", &printable(doubt), "\n"]);
    }
}

fn list(batch: &[Carved], unit: &str, out: &Output<'_>) -> Outcome {
    if out.is_json() {
        return batch.iter().try_for_each(|carved| out.json(&carved.row));
    }
    let mut text = String::new();
    for carved in batch {
        add_lines(&mut text, &carved.row, unit);
    }
    out.bytes(text.as_bytes())
}

fn list_lost(LostName { id, path }: &LostName, out: &Output<'_>) -> Outcome {
    if out.is_json() {
        let (fid, seq, rvn) = (id.number, id.sequence, id.rvn);
        out.json(&json!({"state": "missing", "fid": fid, "seq": seq, "rvn": rvn, "path": path}))
    } else {
        out.line(format_args!("FID: {:<9} {}  (no header)", id.number, printable(path)))
    }
}

/// Returns whether the file could be written.
fn write(folder: &mut Folder<'_>, carved: &Carved, out: &Output<'_>) -> Result<bool, Failure> {
    let entry = folder.write(carved, out)?;
    if entry.outcome == Fate::Failed {
        let cause = entry.row.damage.last().map(messages::damage);
        out.say(messages::not_extracted(&entry.row.name).because(cause))?;
    }
    if let Some(remark) = entry.remarks.first() {
        out.say(messages::remark(&entry.row.name, remark))?;
    }
    if out.is_json() {
        out.json(&entry)?;
    }
    // No carved file is known to be whole.
    out.mark_incomplete();
    Ok(entry.outcome != Fate::Failed)
}

fn sum_up(selection: &Selection, member: usize, summary: &Summary, out: &Output<'_>) -> Outcome {
    out.unreadable(&summary.unreadable, selection.unit(), selection.origin())?;
    let (blocks, disk) = (counted(summary.blocks, "block"), selection.name_of(member));
    out.say(match summary.cluster {
        Some((size, source)) => messages::carved_from(&blocks, disk, size, source),
        None => messages::carved_without_clusters(&blocks, disk),
    })?;
    if summary.headers > 0 && !selection.has_files() && !selection.is_file() {
        out.say(messages::scan_first(&counted(summary.headers, "file header")))?;
    }
    Ok(())
}

fn run(session: &mut Session, command: &Command, out: &Output<'_>) -> Outcome {
    command.needs("OUTPUT", &["LIST"])?;
    let (selection, phrase) = (session.selected()?, phrase(command)?);
    let carvings = carvings(selection, command)?;
    let path = command.parameter(0).map(|value| session.host.path(value)).transpose()?;
    if let Some(path) = &path {
        session.check_unprotected(&path.join(MANIFEST))?;
    }
    session.redirect(out, command, "OUTPUT", "DISKBLOCK.LIS")?;
    let mut known = if selection.has_files() && !selection.is_file() {
        Known::of(selection.catalog()?, out)?
    } else {
        Known::default()
    };
    let mut folder = path.as_deref().map(|path| Folder::new(path, command.has("BINARY")));
    let (mut files, mut summaries) = (0u64, Vec::new());
    for (member, carving) in carvings {
        let summary = carving.run(&mut known, out, |mut batch| {
            if let Some(phrase) = &phrase {
                batch = phrase.sift(batch, out)?;
            }
            let Some(folder) = &mut folder else {
                files += batch.len() as u64;
                return list(&batch, selection.unit(), out);
            };
            for carved in &batch {
                files += u64::from(write(folder, carved, out)?);
            }
            Ok::<(), Failure>(())
        })?;
        summaries.push((member, summary));
    }
    let lost: Vec<_> = known.lost_names().filter(|_| phrase.is_none()).collect();
    let shown = if folder.is_some() && files > 0 { MOST_NAMES } else { lost.len() };
    lost.iter().take(shown).try_for_each(|name| list_lost(name, out))?;
    if let Some(folder) = &mut folder {
        folder.record_lost(&lost)?;
    }
    if lost.len() > shown {
        out.say(messages::more_lost_names(lost.len() - shown))?;
    }
    for (member, summary) in &summaries {
        sum_up(selection, *member, summary, out)?;
    }
    out.say(match &path {
        _ if files == 0 && phrase.is_some() => messages::no_match(),
        _ if files == 0 => messages::nothing_to_carve(),
        Some(path) => messages::carved(&counted(files, "file"), path),
        None => messages::can_carve(&counted(files, "file")),
    })
}
