//! ANALYZE/DISK_STRUCTURE.

use std::io::BufWriter;
use std::path::PathBuf;

use serde_json::json;

use super::analyze_set::{analyze_archive, analyze_blocks};
use super::verb::Verb;
use crate::analyze::Totals;
use crate::analyze::usage::{self, FileUsage};
use crate::analyze::{self, Auditor, Decision, Finding, Options, Statistics};
use crate::dcl::{Command, Form, Kind, Parameter, Qualifier, Syntax, SyntaxError, SyntaxFault};
use crate::host;
use crate::ods2::{HeaderState, Mapping};
use crate::progress::Cancelled;
use crate::progress::Held;
use crate::rms::write_variable_record;
use crate::session::Failure;
use crate::session::operands::{CONFIRM, JSON, OUTPUT};
use crate::session::selection::{DiskChoice, Indexing, Member, Selection};
use crate::session::{Answer, Outcome, Output, Session, messages};
use crate::vms::VmsTime;
use crate::vms::text::counted;

const SYNTAX: Syntax = Syntax {
    form: Form::Qualifier("DISK_STRUCTURE"),
    parameters: &[Parameter::optional("Disk", Kind::Path)],
    qualifiers: &[&[
        Qualifier::flag("DISK_STRUCTURE"),
        Qualifier::flag("REPAIR"),
        Qualifier::flag("READ_CHECK"),
        Qualifier::flag("STATISTICS"),
        Qualifier::optional("LIST", Kind::Path),
        Qualifier::optional("USAGE", Kind::Path),
        CONFIRM,
        OUTPUT,
        JSON,
    ]],
    ..Syntax::added("ANALYZE")
};

pub const VERBS: &[Verb] = &[
    Verb { syntax: SYNTAX, run },
    Verb { syntax: Syntax { form: Form::Plain, ..SYNTAX }, run: run_plain },
];

struct Listener<'a> {
    command: &'a Command,
    out: &'a Output<'a>,
    usage: Option<(BufWriter<std::fs::File>, PathBuf)>,
    failure: Held<Failure>,
}

impl Listener<'_> {
    fn add_usage(&mut self, record: &[u8]) -> Outcome {
        let Some((file, path)) = &mut self.usage else { return Ok(()) };
        Ok(write_variable_record(file, record)
            .map_err(|cause| messages::cannot_write(path, cause))?)
    }
}

impl Auditor for Listener<'_> {
    fn hear(&mut self, finding: &Finding) -> Result<(), Cancelled> {
        let (id, name) = finding.file.as_ref().map(|(id, name)| (id, name.to_string())).unzip();
        let written = if self.out.is_json() {
            self.out.json(&json!({
                "type": "finding", "ident": finding.ident, "severity": finding.severity, "text": finding.text.replace('\n', ", "),
                "fid": id.map(|id| id.number), "seq": id.map(|id| id.sequence), "rvn": id.map(|id| id.rvn), "name": name, "reason": finding.cause,
            }))
        } else {
            self.out.prose(&finding.to_string())
        };
        self.failure.hold(written)
    }

    fn decide(&mut self, may_delete: bool) -> Result<Decision, Cancelled> {
        if !self.command.has("CONFIRM") {
            return Ok(if self.command.has("REPAIR") { Decision::Repair } else { Decision::Leave });
        }
        let answer = self.out.ask(
            if may_delete {
                "Repair this error (D to delete)? (D, Y or N): "
            } else {
                "Repair this error? (Y or N): "
            },
            may_delete,
        );
        Ok(match self.failure.hold(answer)? {
            Answer::Yes => Decision::Repair,
            Answer::No => Decision::Leave,
            Answer::Delete => Decision::Delete,
        })
    }

    fn count_usage(&mut self, file: &FileUsage) -> Result<(), Cancelled> {
        let written = self.add_usage(&file.record());
        self.failure.hold(written)
    }
}

fn list_headers(session: &Session, command: &Command, out: &Output<'_>) -> Outcome {
    let selection = session.selected()?;
    let listing = Output::new(out.frontend, out.is_json());
    if command.value("LIST").is_some() {
        session.redirect(&listing, command, "LIST", "VERIFY.LIS")?;
    }
    if !out.is_json() {
        listing.line(format_args!(
            "Listing of index file on {}\n{}\n",
            selection.name(),
            VmsTime::now()
        ))?;
    }
    selection.set()?.for_each_slot(out, |slot| {
        let (id, header) = (slot.id, &slot.header);
        let (name, owner, segment) = (header.name().to_string(), header.owner().to_string(), header.segment());
        match slot.state {
            HeaderState::Valid if out.is_json() => {
                listing.json(&json!({ "type": "header", "fid": id.number, "seq": id.sequence, "rvn": id.rvn.max(1), "name": name, "owner": owner, "segment": segment }))
            }
            HeaderState::Valid => {
                let extension = if segment == 0 { String::new() } else { format!("  extension {segment}") };
                listing.line(format_args!("({:08},{:05},{:03})  {name:<86}  {owner}{extension}", id.number, id.sequence, id.rvn.max(1)))
            }
            _ => Ok(()),
        }
    })?;
    listing.close()
}

fn show_statistics(all: &Statistics, out: &Output<'_>) -> Outcome {
    if out.is_json() {
        let mut row = json!(all);
        row["type"] = json!("statistics");
        return out.json(&row);
    }
    for (label, figure) in [
        ("Total blocks", all.total_blocks),
        ("Free blocks", all.free_blocks),
        ("Free extents", all.free_extents),
        ("Largest free extent", all.largest_free_extent),
        ("Blocks allocated to files", all.allocated_blocks),
        ("Blocks used by files", all.used_blocks),
        ("Files", all.files),
        ("Directories among them", all.directories),
        ("Fragmented files", all.fragmented_files),
        ("Extension headers", all.extension_headers),
        ("Deleted headers", all.deleted_headers),
    ] {
        out.line(format_args!("{:<27}{figure:>11}", format!("{label}:")))?;
    }
    all.most_fragmented.iter().try_for_each(|file| {
        out.line(format_args!("{:<27}{:>11}  {file}", "Most extents:", all.most_extents))
    })?;
    out.line(format_args!("\n{:<16}{:>11}{:>11}{:>11}", "Owner", "Files", "Used", "Allocated"))?;
    all.owners.iter().try_for_each(|by| {
        out.line(format_args!(
            "{:<16}{:>11}{:>11}{:>11}",
            by.owner, by.files, by.used_blocks, by.allocated_blocks
        ))
    })?;
    out.line("")
}

/// Selects the disk that is named, unless the user has selected one: then it must be that one.
fn select_named_disk(session: &mut Session, command: &Command, out: &Output<'_>) -> Outcome {
    let Some(named) = command.parameter(0) else { return Ok(()) };
    let path = session.host.disk_path(named)?;
    if let Some(selection) = session.selection.as_ref().filter(|selection| !selection.is_implied) {
        let is_selected = selection.members.iter().any(|member| {
            member.image.sources().first().is_some_and(|own| host::is_same_file(own, &path))
        });
        if is_selected {
            return Ok(());
        }
        return Err(named
            .refused("ANALYZE checks the selected disk; SELECT this one first")
            .into());
    }
    session.deselect(out)?;
    let mut choice = DiskChoice::read_only(&named.text, path);
    choice.options.write = command.has("REPAIR");
    let selection =
        session.selection.insert(Selection::open(vec![choice], command.has("REPAIR"), out)?);
    selection.is_implied = true;
    selection.announce(out)
}

/// Plain ANALYZE is for a save set or a tape. Of a disk, only /REPAIR says which analysis is meant.
fn run_plain(session: &mut Session, command: &Command, out: &Output<'_>) -> Outcome {
    let is_meant =
        |selection: &Selection| selection.other().is_some() || selection.physical_set().is_some();
    if command.has("REPAIR") || session.selection.as_ref().is_some_and(is_meant) {
        return run(session, command, out);
    }
    let text = "ANALYZE needs more; the choices are ANALYZE/DISK_STRUCTURE, ANALYZE/AUDIT";
    Err(SyntaxError::new(SyntaxFault::MissingParameter, command.text.len(), text).into())
}

fn run(session: &mut Session, command: &Command, out: &Output<'_>) -> Outcome {
    command.needs("CONFIRM", &["REPAIR"])?;
    select_named_disk(session, command, out)?;
    let selection = session.selected()?;
    let of_volume = command.which(&["REPAIR", "LIST", "USAGE", "STATISTICS"]);
    if let Some(archive) = selection.archive().filter(|_| of_volume.is_none()) {
        session.redirect(out, command, "OUTPUT", "DISKBLOCK.LIS")?;
        return analyze_archive(archive, out);
    }
    selection.check_ods2(&format!("ANALYZE /{}", of_volume.unwrap_or("DISK_STRUCTURE")))?;
    let home = selection.set()?.root().home().cloned();
    if command.has("REPAIR") {
        selection.check_writable()?;
    }
    let options = Options {
        mapping: match selection.members[..] {
            [Member { indexing: Indexing::Mount(mapping @ Mapping::HomeBlock(_)), .. }] => mapping,
            _ => Mapping::Automatic,
        },
        may_repair: command.has("REPAIR"),
        read_check: command.has("READ_CHECK"),
        wants_usage: command.has("USAGE"),
        wants_statistics: command.has("STATISTICS"),
        overwrites_unreadable: selection.is_draft()
            || selection.members[0].disk.journal_path().is_none(),
    };
    let mut listener = Listener { command, out, usage: None, failure: Held::default() };
    if command.has("USAGE") {
        let (home, path) = (
            home.ok_or_else(messages::needs_home_block)?,
            session.host.path_or(command.value("USAGE"), "USAGE.DAT")?,
        );
        listener.usage = Some((BufWriter::new(session.create_output(&path, out)?), path));
        listener.add_usage(&usage::identification(&home, VmsTime::now()))?;
    }
    if command.has("LIST") {
        list_headers(session, command, out)?;
    }
    session.redirect(out, command, "OUTPUT", "DISKBLOCK.LIS")?;
    if let Some(archive) = selection.physical_set() {
        analyze_blocks(archive, out)?;
    }
    let mut check = |selection: &Selection| {
        let devices: Vec<_> = selection.members.iter().map(Member::device).collect();
        analyze::analyze(&devices, options, &mut listener, out)
            .map_err(|error| listener.failure.or(error))
    };
    let outcome = if command.has("REPAIR") {
        session.selected_mut()?.change(&command.text, check)?
    } else {
        check(session.selected()?)?
    };
    if outcome.remaining > 0 {
        out.mark_incomplete();
    }
    if let Some((file, path)) = listener.usage {
        file.into_inner().map_err(|error| messages::cannot_write(&path, error.error()))?;
        out.say(messages::created(&path))?;
    }
    for index in &outcome.crowded_indexes {
        out.say(messages::crowded_index(index.rvn, index.percent_used, index.extents))?;
    }
    outcome.statistics.iter().try_for_each(|statistics| show_statistics(statistics, out))?;
    summarise(&outcome, command.has("REPAIR"), out)?;
    if outcome.is_cut_short
        && !out.is_json()
        && session.selected()?.members[0].indexing != Indexing::Sweep
    {
        out.say(messages::try_scan())?;
    }
    Ok(())
}

fn summarise(outcome: &Totals, was_repairing: bool, out: &Output<'_>) -> Outcome {
    let Totals { found, remaining, files, is_cut_short, .. } = *outcome;
    if out.is_json() {
        return out.json(&json!({ "type": "summary", "files": files, "found": found, "remaining": remaining, "complete": !is_cut_short }));
    }
    let (files, faults) = (counted(files, "file"), counted(found, "fault"));
    out.say(match (found, remaining) {
        _ if is_cut_short => messages::analysis_cut_short(),
        (0, _) => messages::volume_sound(&files),
        _ if !was_repairing => messages::faults_found(&files, &faults),
        (_, 0) => messages::all_repaired(&files, &faults),
        _ => messages::some_repaired(&files, &faults, remaining),
    })
}
