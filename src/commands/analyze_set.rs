//! ANALYZE of a save set or a tape, all of whose blocks SELECT has checked.

use serde_json::json;

use crate::catalog::media::Archive;
use crate::catalog::{Doubt, Selector, Source, State};
use crate::saveset::SaveSet;
use crate::session::{Failure, Message, Outcome, Output, messages};
use crate::vms::text::counted;

#[derive(Default)]
struct Totals {
    blocks: usize,
    files: u64,
    found: u64,
    /// Faults that cost data, or may have.
    remaining: u64,
    partial: u64,
}

fn tell(message: &Message, mut row: serde_json::Value, out: &Output<'_>) -> Outcome {
    if !out.is_json() {
        return out.line(message.to_string().trim_end());
    }
    (row["type"], row["ident"]) = (json!("finding"), json!(message.ident));
    (row["severity"], row["text"]) = (json!(message.severity), json!(message.text));
    out.json(&row)
}

fn report_set(set: &SaveSet, totals: &mut Totals, out: &Output<'_>) -> Outcome {
    let name = set.identity.name();
    totals.blocks += set.blocks;
    for finding in &set.findings {
        let (first, last) = finding.blocks().map(|blocks| blocks.into_inner()).unzip();
        let row = json!({ "save_set": name, "first_block": first, "last_block": last, "loss": finding.is_loss() });
        tell(&messages::set_finding(&name, finding), row, out)?;
    }
    totals.found += set.findings.len() as u64;
    totals.remaining += set.findings.iter().filter(|finding| finding.is_loss()).count() as u64;
    if !set.identity.has_crc {
        let has_groups = set.summary().is_none_or(|summary| summary.group_size > 0);
        let means = if has_groups {
            "only its XOR groups check its data"
        } else {
            "nothing checks its data"
        };
        out.say(messages::set_unchecked(&name, means))?;
    }
    match set.obstacle {
        Some(obstacle) => out.say(messages::set_not_read(&name, obstacle).at_level('I')),
        None => Ok(()),
    }
}

fn report_files(archive: &Archive, totals: &mut Totals, out: &Output<'_>) -> Outcome {
    Selector::default().run(archive, out, |found| {
        let file = found.file;
        let mut doubts = if file.state == State::Missing {
            vec![Doubt::NoHeader(file.id)]
        } else {
            archive.doubts(file, out)?
        };
        doubts.retain(|doubt| *doubt != Doubt::NotSaved);
        totals.files += 1;
        if doubts.is_empty() {
            return Ok::<(), Failure>(());
        }
        totals.partial += 1;
        let (path, damage) =
            (file.name.to_string(), doubts.iter().map(Doubt::to_string).collect::<Vec<_>>());
        let message = messages::incomplete(&path).because(doubts.iter().map(messages::damage));
        tell(&message, json!({ "name": path, "damage": damage }), out)
    })?;
    Ok(())
}

fn report_blocks(archive: &Archive, out: &Output<'_>) -> Result<Totals, Failure> {
    let mut totals = Totals::default();
    if let Some(tape) = &archive.tape {
        for fault in tape.faults.iter().chain(&tape.losses) {
            tell(&messages::tape_fault(fault), json!({}), out)?;
            totals.found += 1;
        }
        totals.remaining += tape.losses.len() as u64;
    }
    for source in &archive.sets {
        report_set(&source.set, &mut totals, out)?;
    }
    if totals.remaining > 0 {
        out.mark_incomplete();
    }
    Ok(totals)
}

/// For a /PHYSICAL set, before the disk in it is checked.
pub fn analyze_blocks(archive: &Archive, out: &Output<'_>) -> Outcome {
    report_blocks(archive, out).map(drop)
}

pub fn analyze_archive(archive: &Archive, out: &Output<'_>) -> Outcome {
    let mut totals = report_blocks(archive, out)?;
    if archive.obstacle().is_none() {
        report_files(archive, &mut totals, out)?;
    }
    let Totals { blocks, files, found, remaining, partial } = totals;
    if partial > 0 {
        out.mark_incomplete();
    }
    if out.is_json() {
        return out.json(&json!({
            "type": "summary", "files": files, "found": found, "remaining": remaining, "complete": true,
            "blocks": blocks, "incomplete_files": partial,
        }));
    }
    let (blocks, files, faults) =
        (counted(blocks, "block"), counted(files, "file"), counted(found, "fault"));
    out.say(match (found, remaining + partial) {
        (0, 0) => messages::set_sound(&blocks, &files),
        (_, 0) => messages::set_mended(&blocks, &files, &faults),
        _ => messages::set_damaged(&blocks, &files, &faults, partial),
    })
}
