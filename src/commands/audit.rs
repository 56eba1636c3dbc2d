//! ANALYZE/AUDIT.

use super::verb::Verb;
use crate::dcl::{self, Command, Kind, Parameter, Qualifier, Syntax, SyntaxError, Value};
use crate::logs::Wanted;
use crate::logs::audit::{
    self, Audit, AuditOptions, CLASSES, CRITERIA, Classes, Criterion, Data, Form, Secrets, Subject,
    Summary,
};
use crate::session::log_files::{self, Inputs, LogKind, OUTPUT_QUALIFIERS, Outputs, entry};
use crate::session::{Failure, Outcome, Output, Session, messages};
use crate::vms::Wildcard;

const FILES: LogKind = LogKind {
    description: "an audit journal",
    usual_name: "SECURITY.AUDIT$JOURNAL",
    is_rotated: true,
    bad_record: messages::bad_log_record,
};

pub const VERBS: &[Verb] = &[Verb {
    syntax: Syntax {
        form: dcl::Form::Qualifier("AUDIT"),
        parameters: &[Parameter::optional("File", Kind::Path).list()],
        qualifiers: &[
            &[
                Qualifier::flag("AUDIT"),
                Qualifier::flag("BRIEF"),
                Qualifier::flag("FULL"),
                Qualifier::flag("BINARY"),
                Qualifier::optional("SUMMARY", Kind::Keywords(&["COUNT", "PLOT"])),
                Qualifier::required("EVENT_TYPE", Kind::List),
                Qualifier::required("SELECT", Kind::Keywords(&[])),
                Qualifier::required("IGNORE", Kind::Keywords(&[])),
                Qualifier::optional("SINCE", Kind::Time),
                Qualifier::optional("BEFORE", Kind::Time),
                Qualifier::flag("PASSWORDS"),
                Qualifier::flag("INTERACTIVE"),
            ],
            OUTPUT_QUALIFIERS,
        ],
        exclusive: &[&["BRIEF", "FULL", "BINARY"], &["BINARY", "JSON", "CSV"]],
        ..Syntax::added("ANALYZE")
    },
    run,
}];

/// A list that starts with a negation takes away from all events.
fn classes(values: &[Value]) -> Result<Classes, SyntaxError> {
    let chosen = values.iter().try_fold(None, |chosen: Option<Classes>, value| {
        let negated = value.text.strip_prefix("NO");
        let name = Value { text: negated.unwrap_or(&value.text).to_owned(), ..value.clone() };
        let so_far = chosen.unwrap_or(if negated.is_some() { Classes::ALL } else { Classes::NONE });
        entry(&name, CLASSES.iter().copied())
            .map(|class| Some(so_far.with(class, negated.is_none())))
    });
    chosen.map(Option::unwrap_or_default)
}

struct CriteriaReader<'a> {
    session: &'a Session,
    out: &'a Output<'a>,
    secrets: Secrets,
}

impl CriteriaReader<'_> {
    fn wanted(&self, subject: Subject, value: &Value) -> Result<Wanted, Failure> {
        if !value.items.is_empty() {
            return Err(value.refused("A value that holds = or : must be in quotes").into());
        }
        let like = || Wanted::Like(Wildcard::new(&value.text));
        Ok(match subject.data() {
            _ if subject == Subject::Subtype => audit::subtypes(&value.text)
                .ok_or_else(|| value.refused(format!("No event has the subtype {}", value.text)))?,
            Data::Secret if self.secrets == Secrets::Masked => {
                return Err(value.refused("Selecting by a password needs /PASSWORDS").into());
            }
            Data::Status if dcl::abbreviates(&value.text, "SUCCESS") => Wanted::Success(true),
            // F and FA are numbers.
            Data::Status if value.text.len() > 2 && dcl::abbreviates(&value.text, "FAILURE") => {
                Wanted::Success(false)
            }
            Data::Status | Data::Pid => log_files::hexadecimal(value)?,
            Data::Integer => Wanted::Number(value.number_in(0, u64::MAX)?),
            Data::Owner | Data::Identifiers => log_files::owner(self.session, value, self.out)?,
            Data::Flags(names) => Wanted::Bit(entry(value, names.iter().copied().zip(0..))?),
            _ => like(),
        })
    }

    fn criterion(&self, subject: Subject, keyword: &Value) -> Result<Criterion, Failure> {
        if keyword.items.is_empty() {
            return Err(keyword
                .refused(format!("{0} needs a value: {0}=...", keyword.text))
                .into());
        }
        let wanted = keyword.items.iter().map(|value| self.wanted(subject, value));
        Ok(Criterion { subject, wanted: wanted.collect::<Result<_, _>>()? })
    }

    fn read(&self, keywords: &[Value]) -> Result<Vec<Criterion>, Failure> {
        let mut criteria = Vec::new();
        for keyword in keywords {
            if let Some(packet) = Subject::packet(&keyword.text) {
                criteria.push(self.criterion(packet, keyword)?);
                continue;
            }
            let parts = entry(keyword, CRITERIA.iter().copied())?;
            if parts[0].0.is_empty() || keyword.items.iter().all(|part| part.items.is_empty()) {
                criteria.push(self.criterion(parts[0].1, keyword)?);
                continue;
            }
            for part in &keyword.items {
                criteria.push(self.criterion(entry(part, parts.iter().copied())?, part)?);
            }
        }
        Ok(criteria)
    }
}

fn run(session: &mut Session, command: &Command, out: &Output<'_>) -> Outcome {
    if command.has("INTERACTIVE") {
        return Err(command
            .conflict("INTERACTIVE", "There is no command mode; only /NOINTERACTIVE is accepted")
            .into());
    }
    let summary = match command.values("SUMMARY") {
        [_, second, ..] => {
            return Err(second.refused("/SUMMARY takes COUNT or PLOT, not both").into());
        }
        [kind] if kind.text == "PLOT" => Some(Summary::plot()),
        _ => command.has("SUMMARY").then(Summary::counts),
    };
    let form = match command.which(&["BRIEF", "FULL", "BINARY"]) {
        Some("FULL") => Some(Form::Full),
        Some("BINARY") => Some(Form::Binary),
        None if summary.is_some() => None,
        _ => Some(Form::Brief),
    };
    if command.has("CSV") && form.is_some() && summary.is_some() {
        return Err(command
            .conflict("CSV", "/CSV holds either records or a summary, not both")
            .into());
    }
    let secrets = if command.has("PASSWORDS") { Secrets::Shown } else { Secrets::Masked };
    let reader = CriteriaReader { session, out, secrets };
    let mut request = AuditOptions {
        classes: classes(command.values("EVENT_TYPE"))?,
        period: log_files::period(command, ["SINCE", "BEFORE"])?,
        selected: reader.read(command.values("SELECT"))?,
        ignored: reader.read(command.values("IGNORE"))?,
        secrets,
        form,
        is_narrow: !command.has("OUTPUT") && out.width().is_some_and(|width| width < 92),
        summary,
        encoding: log_files::encoding(command, out),
        rights: None,
    };
    let inputs = Inputs::find(session, &FILES, command.parameters(0), out)?;
    request.rights = inputs.rights(out)?;
    let mut outputs = Outputs::new(session, command, out);
    inputs.create_main(&mut outputs)?;
    inputs.feed(Audit::new(request), outputs, false)
}
