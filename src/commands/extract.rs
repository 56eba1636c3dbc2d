use super::verb::Verb;
use crate::dcl::{Command, Kind, Parameter, Qualifier, Syntax};
use crate::recover::States;
use crate::recover::extract::Fate;
use crate::recover::extract::{Conversion, Extraction, KeptExact, MANIFEST};
use crate::session::operands::{FILE_CONFLICTS, FILE_QUALIFIERS, selector};
use crate::session::{Failure, Outcome, Output, Session, messages};
use crate::vms::text::counted;

pub const VERBS: &[Verb] = &[Verb {
    syntax: Syntax {
        parameters: &[
            Parameter::required("Files", Kind::Text),
            Parameter::required("Folder", Kind::Path),
        ],
        qualifiers: &[
            FILE_QUALIFIERS,
            &[Qualifier::flag("BINARY"), Qualifier::flag("TEXT"), Qualifier::flag("RECORDS")],
        ],
        exclusive: &[FILE_CONFLICTS[0], FILE_CONFLICTS[1], &["BINARY", "TEXT", "RECORDS"]],
        ..Syntax::added("EXTRACT")
    },
    run,
}];

fn run(session: &mut Session, command: &Command, out: &Output<'_>) -> Outcome {
    let (selection, spec) = (session.selected()?, command.required(0)?);
    let selector = selector(selection, command, Some(spec), States::Existing, out)?;
    let folder = session.host.path(command.required(1)?)?;
    session.check_unprotected(&folder.join(MANIFEST))?;
    let wish = match command.which(&["BINARY", "TEXT", "RECORDS"]) {
        Some("BINARY") => Conversion::Binary,
        Some("TEXT") => Conversion::Text,
        Some(_) => Conversion::Records,
        None => Conversion::Automatic,
    };
    let (mut whole, mut partial, mut failed, mut folders, mut renamed) = (0, 0, 0, 0, 0u64);
    let unread = Extraction { set: selection.set()?, selector: &selector, folder: &folder, wish }
        .run(out, |report| {
        let (count, complaint) = match report.outcome {
            Fate::Whole => (&mut whole, None),
            Fate::Folder => (&mut folders, None),
            Fate::Partial => (&mut partial, Some(messages::incomplete(&report.vms_path))),
            Fate::Failed => (&mut failed, Some(messages::not_extracted(&report.vms_path))),
        };
        *count += 1;
        renamed += u64::from(report.is_renamed);
        complaint.map_or(Ok(()), |complaint| {
            out.report_damage(complaint.because(report.damage.iter().map(messages::damage)))
        })?;
        let level = |why: &KeptExact| if *why == KeptExact::NotText { 'I' } else { 'W' };
        report.kept_exact.iter().try_for_each(|why| {
            out.say(messages::kept_exact(&report.vms_path, why).at_level(level(why)))
        })?;
        Ok::<(), Failure>(())
    })?;
    out.unread_headers(&unread)?;
    if whole + partial + failed + folders == 0 {
        return Err(messages::no_such_file(&spec.text).into());
    }
    if renamed > 0 {
        out.say(messages::name_taken(&counted(renamed, "file")))?;
    }
    out.say(messages::extracted(whole, partial, failed, &folder))
}
