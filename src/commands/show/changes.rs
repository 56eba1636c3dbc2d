//! SHOW HISTORY and SHOW CHANGES.

use std::ops::Range;

use serde_json::json;

use crate::dcl::Command;
use crate::device::{BLOCK_SIZE, BlockDevice, Lbn};
use crate::ods2::BlockKind;
use crate::progress::{Position, Progress};
use crate::session::display::differing;
use crate::session::selection::total_blocks;
use crate::session::{Outcome, Output, Session, messages};
use crate::vms::text::{counted, hex, printable};

const RUNS_LISTED: usize = 8;

pub fn history(session: &mut Session, _: &Command, out: &Output<'_>) -> Outcome {
    let selection = session.selected()?;
    let mut listed = 0;
    for member in &selection.members {
        let written = member.disk.journal_changes().into_iter().map(|change| (change, false));
        for (number, (change, is_drafted)) in (1..).zip(
            written.chain(member.disk.draft_changes().into_iter().map(|change| (change, true))),
        ) {
            let (blocks, stamp) = (change.blocks(), &change.stamp);
            listed += 1;
            if out.is_json() {
                let runs: Vec<_> = blocks
                    .iter()
                    .map(|run| json!({ "lbn": run.start.0, "count": run.end.0 - run.start.0 }))
                    .collect();
                out.json(&json!({ "disk": member.name, "number": number, "time": stamp.time.iso(), "command": stamp.command, "draft": is_drafted, "complete": change.is_complete, "blocks": runs }))?;
                continue;
            }
            let run = |run: &Range<Lbn>| {
                if run.start + 1 == run.end {
                    run.start.to_string()
                } else {
                    format!("{}-{}", run.start, run.end.0 - 1)
                }
            };
            let runs: Vec<_> = blocks
                .iter()
                .take(RUNS_LISTED)
                .map(run)
                .chain((blocks.len() > RUNS_LISTED).then(|| "...".to_owned()))
                .collect();
            let notes = [(is_drafted, ", in the draft"), (!change.is_complete, ", cut short")]
                .map(|(applies, note)| if applies { note } else { "" })
                .concat();
            out.line(format_args!(
                "{number:>3}  {:.20}  {}",
                stamp.time,
                printable(&stamp.command)
            ))?;
            out.line(format_args!(
                "     {} of {}{notes}: LBN {}",
                counted(total_blocks(&blocks), "block"),
                member.name,
                runs.join(", ")
            ))?;
        }
    }
    if listed == 0 { out.say(messages::no_changes()) } else { Ok(()) }
}

pub fn differences(session: &mut Session, _: &Command, out: &Output<'_>) -> Outcome {
    let selection = Some(session.selected()?)
        .filter(|selection| selection.is_draft())
        .ok_or_else(messages::not_a_draft)?;
    let mut listed = 0;
    for member in &selection.members {
        let blocks = member.disk.drafted_blocks();
        let total = total_blocks(&blocks);
        for (done, lbn) in (0..).zip(blocks.iter().flat_map(|run| run.start.0..run.end.0).map(Lbn))
        {
            out.step(Position::Block(lbn.0), done, total)?;
            let (old, new) = (member.image.read_block(lbn).ok(), member.disk.read_block(lbn)?);
            let runs = differing(&old.unwrap_or([0; BLOCK_SIZE]), &new);
            if runs.is_empty() && old.is_some() {
                continue;
            }
            listed += 1;
            if !out.is_json() {
                out.line(format_args!(
                    "LBN {lbn} of {}, {}{}",
                    member.name,
                    BlockKind::of(&new).title(),
                    if old.is_none() { ", unreadable in the original" } else { "" }
                ))?;
            }
            for (run, symbol) in runs {
                let (before, after) =
                    (old.map(|old| hex(&old[run.clone()])), hex(&new[run.clone()]));
                if out.is_json() {
                    out.json(&json!({ "disk": member.name, "lbn": lbn.0, "offset": run.start, "field": symbol, "old": before, "new": after }))?;
                } else {
                    let (before, field) = (
                        before.unwrap_or_else(|| "??".to_owned()),
                        symbol.map_or_else(String::new, |symbol| format!("  {symbol}")),
                    );
                    out.line(format_args!(
                        "  Byte {:>3}: {} -> {}{field}",
                        run.start,
                        before.to_uppercase(),
                        after.to_uppercase()
                    ))?;
                }
            }
        }
    }
    if listed == 0 { out.say(messages::no_changes()) } else { Ok(()) }
}
