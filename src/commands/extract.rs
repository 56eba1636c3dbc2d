use super::verb::Verb;
use crate::catalog::States;
use crate::dcl::{Command, Kind, Parameter, Qualifier, Syntax};
use crate::ods2::Span;
use crate::recover::extract::Fate;
use crate::recover::extract::Report;
use crate::recover::extract::{Conversion, Extraction, KeptExact, MANIFEST};
use crate::session::operands::no_match;
use crate::session::operands::{FILE_CONFLICTS, FILE_QUALIFIERS, selector};
use crate::session::{Outcome, Output, Session, messages};
use crate::vms::text::counted;
use std::path::Path;

pub const VERBS: &[Verb] = &[Verb {
    syntax: Syntax {
        parameters: &[
            Parameter::required("Files", Kind::File).list(),
            Parameter::required("Folder", Kind::Path).folder(),
        ],
        qualifiers: &[
            FILE_QUALIFIERS,
            &[
                Qualifier::flag("BINARY"),
                Qualifier::flag("TEXT"),
                Qualifier::flag("RECORDS"),
                Qualifier::flag("ALLOCATED").later(),
            ],
        ],
        exclusive: &[FILE_CONFLICTS[0], FILE_CONFLICTS[1], &["BINARY", "TEXT", "RECORDS"]],
        ..Syntax::added("EXTRACT")
    },
    run,
}];

/// Of notes that call for no action, only so many are shown. The manifest has them all.
const MOST_NOTES: u64 = 5;

#[derive(Default)]
struct Tally {
    whole: u64,
    partial: u64,
    failed: u64,
    folders: u64,
    unsaved: u64,
    save_sets: u64,
    first_save_set: String,
    renamed: u64,
    unlinked: u64,
    not_text: u64,
    /// Files kept exact for any other reason.
    not_converted: u64,
    remarked: u64,
    has_lost_names: bool,
}

impl Tally {
    fn tell(&mut self, report: &Report, out: &Output<'_>) -> Outcome {
        let (path, damage) = (&report.vms_path, report.damage.iter().map(messages::damage));
        match report.outcome {
            Fate::Whole => self.whole += 1,
            Fate::Folder => self.folders += 1,
            Fate::Unsaved => {
                self.unsaved += 1;
                out.say(messages::not_saved(path))?;
            }
            Fate::Partial => {
                self.partial += 1;
                out.report_damage(messages::incomplete(path).because(damage))?;
            }
            Fate::Failed => {
                self.failed += 1;
                out.report_damage(messages::not_extracted(path).because(damage))?;
            }
        }
        if report.is_save_set && self.save_sets == 0 {
            self.first_save_set.clone_from(path);
        }
        self.save_sets += u64::from(report.is_save_set);
        self.renamed += u64::from(report.is_renamed);
        self.has_lost_names |= report.lacks_header();
        self.unlinked += report.unlinked;
        if let Some(why) = &report.kept_exact {
            let (count, level) = if *why == KeptExact::NotText {
                (&mut self.not_text, 'I')
            } else {
                (&mut self.not_converted, 'W')
            };
            *count += 1;
            if *count <= MOST_NOTES {
                out.say(messages::kept_exact(path, why).at_level(level))?;
            }
        }
        if let Some(remark) = report.remarks.first() {
            self.remarked += 1;
            if self.remarked <= MOST_NOTES {
                out.say(messages::remark(path, remark))?;
            }
        }
        Ok(())
    }

    fn sum_up(&self, folder: &Path, out: &Output<'_>) -> Outcome {
        let unnamed = self.not_text.saturating_sub(MOST_NOTES)
            + self.not_converted.saturating_sub(MOST_NOTES);
        if unnamed > 0 {
            out.say(messages::more_kept_exact(
                &counted(self.not_text + self.not_converted, "file"),
                unnamed,
            ))?;
        }
        if self.remarked > MOST_NOTES {
            out.say(messages::more_remarks(&counted(self.remarked, "file")))?;
        }
        if self.unlinked > 0 {
            out.say(messages::names_unlinked(&counted(self.unlinked, "name")))?;
        }
        if self.has_lost_names {
            out.say(messages::how_to_carve())?;
        }
        if self.renamed > 0 {
            out.say(messages::name_taken(&counted(self.renamed, "file")))?;
        }
        out.say(messages::extracted(self.whole, self.partial, self.failed, folder))?;
        if self.save_sets > 0 {
            out.say(messages::sets_met(
                &counted(self.save_sets, "save set"),
                &self.first_save_set,
            ))?;
        }
        Ok(())
    }
}

fn run(session: &mut Session, command: &Command, out: &Output<'_>) -> Outcome {
    let selector = selector(session, command, command.parameters(0), States::Existing, out)?;
    let (source, folder) =
        (session.selected()?.catalog()?, session.host.path(command.required(1)?)?);
    session.check_unprotected(&folder.join(MANIFEST))?;
    let conversion = match command.which(&["BINARY", "TEXT", "RECORDS"]) {
        Some("BINARY") => Conversion::Binary,
        Some("TEXT") => Conversion::Text,
        Some(_) => Conversion::Records,
        None => Conversion::Automatic,
    };
    let span = if command.has("ALLOCATED") { Span::Allocated } else { Span::Contents };
    let mut tally = Tally::default();
    let extraction = Extraction { source, selector: &selector, folder: &folder, conversion, span };
    let coverage = extraction.run(out, |report| tally.tell(report, out))?;
    out.unread_headers(&coverage.unread)?;
    let is_empty = tally.whole + tally.partial + tally.failed + tally.folders + tally.unsaved == 0;
    if !is_empty {
        tally.sum_up(&folder, out)?;
    }
    match coverage.unmatched.first().or(selector.specs.first().filter(|_| is_empty)) {
        Some(spec) => Err(no_match(source, &selector, spec, out)?.into()),
        None => Ok(()),
    }
}
