//! ACCOUNTING.

use super::verb::Verb;
use crate::dcl::{Command, Kind, Parameter, Qualifier, Syntax, SyntaxError, Value};
use crate::logs::accounting::{
    Accounting, AccountingOptions, Field, Form, ITEMS, KEYS, PROCESS_TYPES, SORT_KEYS, SortKey,
    Summary, TYPES, Test,
};
use crate::logs::{Channel, Wanted};
use crate::session::log_files::{self, Inputs, LogKind, OUTPUT_QUALIFIERS, Outputs, entry};
use crate::session::{Failure, Outcome, Output, Session, messages};

const MOST_SORT_KEYS: usize = 10;

const FILES: LogKind = LogKind {
    description: "an accounting file",
    usual_name: "ACCOUNTNG.DAT",
    is_rotated: true,
    bad_record: messages::bad_accounting_record,
};

#[derive(Clone, Copy)]
enum Typed {
    Text,
    Decimal,
    Hexadecimal,
    Owner,
    Keyword(&'static [&'static str]),
}

const SELECTIONS: [(&str, Field, Typed); 17] = [
    ("ACCOUNT", Field::Account, Typed::Text),
    ("ADDRESS", Field::Address, Typed::Decimal),
    ("ENTRY", Field::Entry, Typed::Decimal),
    ("IDENT", Field::Pid, Typed::Hexadecimal),
    ("IMAGE", Field::Image, Typed::Text),
    ("JOB", Field::Job, Typed::Text),
    ("NODE", Field::Node, Typed::Text),
    ("OWNER", Field::Parent, Typed::Hexadecimal),
    ("PRIORITY", Field::Priority, Typed::Decimal),
    ("PROCESS", Field::ProcessType, Typed::Keyword(&PROCESS_TYPES)),
    ("QUEUE", Field::Queue, Typed::Text),
    ("REMOTE_ID", Field::RemoteId, Typed::Text),
    ("STATUS", Field::Status, Typed::Hexadecimal),
    ("TERMINAL", Field::Terminal, Typed::Text),
    ("TYPE", Field::TypeKeyword, Typed::Keyword(&TYPES)),
    ("UIC", Field::Uic, Typed::Owner),
    ("USER", Field::User, Typed::Text),
];

const SELECTION_QUALIFIERS: [Qualifier; SELECTIONS.len()] = {
    let (mut qualifiers, mut index) = ([Qualifier::flag(""); SELECTIONS.len()], 0);
    while index < qualifiers.len() {
        qualifiers[index] = Qualifier::required(SELECTIONS[index].0, Kind::List);
        index += 1;
    }
    qualifiers
};

pub const VERBS: &[Verb] = &[Verb {
    syntax: Syntax {
        parameters: &[Parameter::optional("File", Kind::Path).list()],
        qualifiers: &[
            &SELECTION_QUALIFIERS,
            &[
                Qualifier::optional("SINCE", Kind::Time),
                Qualifier::optional("BEFORE", Kind::Time),
                Qualifier::flag("BRIEF"),
                Qualifier::flag("FULL"),
                Qualifier::flag("BINARY"),
                Qualifier::optional("SUMMARY", Kind::List),
                Qualifier::optional("REPORT", Kind::List),
                Qualifier::required("TITLE", Kind::Text),
                Qualifier::optional("SORT", Kind::List),
                Qualifier::optional("REJECTED", Kind::Path),
                Qualifier::flag("LOG"),
            ],
            OUTPUT_QUALIFIERS,
        ],
        exclusive: &[
            &["BRIEF", "FULL", "SUMMARY", "BINARY"],
            &["SUMMARY", "SORT"],
            &["BINARY", "JSON", "CSV"],
        ],
        ..Syntax::added("ACCOUNTING")
    },
    run,
}];

fn tests(session: &Session, command: &Command, out: &Output<'_>) -> Result<Vec<Test>, Failure> {
    let mut tests = Vec::new();
    for (name, field, typed) in SELECTIONS {
        let (is_inverted, values) = match command.values(name) {
            [] => continue,
            [minus] if minus.text == "-" => {
                return Err(minus.refused("\"-\" needs values after it").into());
            }
            [minus, rest @ ..] if minus.text == "-" => (true, rest),
            values => (false, values),
        };
        let wanted = |value: &Value| match typed {
            Typed::Text => Ok(Wanted::Text(value.text.clone())),
            Typed::Decimal => Ok(Wanted::Number(value.number()?)),
            Typed::Hexadecimal => Ok(log_files::hexadecimal(value)?),
            Typed::Owner => log_files::owner(session, value, out),
            Typed::Keyword(keywords) => Ok(Wanted::Text(value.keyword(keywords)?.to_owned())),
        };
        tests.push(Test {
            field,
            is_inverted,
            wanted: values.iter().map(wanted).collect::<Result<_, _>>()?,
        });
    }
    Ok(tests)
}

fn order(command: &Command) -> Result<Vec<SortKey>, SyntaxError> {
    let key = |value: &Value| {
        let name = Value {
            text: value.text.strip_prefix('-').unwrap_or(&value.text).to_owned(),
            ..value.clone()
        };
        Ok(SortKey {
            field: entry(&name, SORT_KEYS.iter().copied())?,
            is_descending: name.text != value.text,
        })
    };
    match command.values("SORT") {
        [] if command.has("SORT") => {
            Ok(vec![SortKey { field: Field::Finished, is_descending: false }])
        }
        keys if keys.len() > MOST_SORT_KEYS => {
            Err(keys[MOST_SORT_KEYS].refused(format!("/SORT takes at most {MOST_SORT_KEYS} keys")))
        }
        keys => keys.iter().map(key).collect(),
    }
}

/// The entries of a table that a qualifier lists, each once, or else the one called `default`.
fn listed<T: Copy>(
    values: &[Value],
    table: &[T],
    name: fn(&T) -> &'static str,
    default: &str,
) -> Result<Vec<T>, SyntaxError> {
    let mut chosen: Vec<T> =
        table.iter().copied().filter(|one| values.is_empty() && name(one) == default).collect();
    for value in values {
        let next = entry(value, table.iter().map(|one| (name(one), *one)))?;
        if chosen.iter().any(|one| name(one) == name(&next)) {
            return Err(value.refused(format!("{} is listed twice", name(&next))));
        }
        chosen.push(next);
    }
    Ok(chosen)
}

fn form(command: &Command) -> Result<Form, SyntaxError> {
    command.needs("REPORT", &["SUMMARY"])?;
    command.needs("TITLE", &["SUMMARY"])?;
    Ok(match command.which(&["FULL", "BINARY", "SUMMARY"]) {
        None => Form::Brief,
        Some("FULL") => Form::Full,
        Some("BINARY") => Form::Binary,
        Some(_) => Form::Summary(Summary::new(
            listed(command.values("SUMMARY"), KEYS, |key| key.name, "USER")?,
            listed(command.values("REPORT"), ITEMS, |item| item.name, "RECORDS")?,
            command.value("TITLE").map(|title| title.text.as_str()),
        )),
    })
}

fn run(session: &mut Session, command: &Command, out: &Output<'_>) -> Outcome {
    let mut request = AccountingOptions {
        tests: tests(session, command, out)?,
        period: log_files::period(command, ["SINCE", "BEFORE"])?,
        order: order(command)?,
        form: form(command)?,
        encoding: log_files::encoding(command, out),
        keeps_rejected: command.has("REJECTED"),
        rights: None,
    };
    let inputs = Inputs::find(session, &FILES, command.parameters(0), out)?;
    request.rights = inputs.rights(out)?;
    let mut outputs = Outputs::new(session, command, out);
    inputs.create_main(&mut outputs)?;
    if request.keeps_rejected {
        outputs.create(Channel::Rejected, "REJECTED", &inputs.name_with("REJ"))?;
    }
    inputs.feed(Accounting::new(request), outputs, command.has("LOG"))
}
