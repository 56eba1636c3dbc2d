//! Every verb, and the way from a line to its handler.

use super::verb::Verb;
use super::{
    accounting, analyze, audit, carve, checksum, commit, copy_file, default, define, deposit,
    directory, dump, edit, examine, exit, extract, fill, help, monitor, read, restore, save,
    search, select, set, show, spawn, type_file, undelete, undo, write,
};
use crate::dcl::{self, Command, Syntax};
use crate::editor::Screen;
use crate::session::messages::syntax_error;
use crate::session::{Failure, Frontend, Outcome, Output, Session};

static VERBS: &[&[Verb]] = &[
    accounting::VERBS,
    analyze::VERBS,
    audit::VERBS,
    carve::VERBS,
    checksum::VERBS,
    commit::VERBS,
    copy_file::VERBS,
    default::VERBS,
    define::VERBS,
    deposit::VERBS,
    directory::VERBS,
    dump::VERBS,
    examine::VERBS,
    exit::VERBS,
    extract::VERBS,
    fill::VERBS,
    help::VERBS,
    monitor::VERBS,
    read::VERBS,
    restore::VERBS,
    save::VERBS,
    search::VERBS,
    select::VERBS,
    set::VERBS,
    show::VERBS,
    spawn::VERBS,
    type_file::VERBS,
    undelete::VERBS,
    undo::VERBS,
    write::VERBS,
];

fn verbs() -> impl Iterator<Item = &'static Verb> + Clone {
    VERBS.iter().copied().flatten()
}

pub fn syntaxes() -> impl Iterator<Item = &'static Syntax> + Clone {
    verbs().map(|verb| &verb.syntax).chain([&edit::SYNTAX])
}

/// Parses a command, asking a terminal for each parameter that is missing. None if the user gives up.
fn parse(
    session: &Session,
    line: &str,
    frontend: &dyn Frontend,
) -> Result<Option<Command>, Failure> {
    let mut line = line.to_owned();
    loop {
        let parsed = dcl::find_syntax(&line, syntaxes())
            .and_then(|syntax| dcl::parse(&line, syntax, &|path| session.host.is_directory(path)));
        let command = parsed.map_err(|error| syntax_error(&error, &line))?;
        let Some(missing) = command.missing() else { return Ok(Some(command)) };
        if !frontend.is_interactive() {
            return command
                .required(missing)
                .map(|_| None)
                .map_err(|error| syntax_error(&error, &line).into());
        }
        let Some(answer) =
            frontend.prompt(&format!("_{}: ", command.syntax.parameters[missing].prompt))
        else {
            return Ok(None);
        };
        line = format!("{line} {answer}");
    }
}

/// Runs one command.
pub fn execute(session: &mut Session, line: &str, frontend: &(impl Frontend + Screen)) -> Outcome {
    let Some(command) = parse(session, line, frontend)? else { return Ok(()) };
    let out = Output::new(
        frontend,
        command.has("JSON") || session.prefers_json && !command.negates("JSON"),
    );
    let outcome = match verbs().find(|verb| std::ptr::eq(&verb.syntax, command.syntax)) {
        Some(verb) => (verb.run)(session, &command, &out),
        None => edit::run(session, &command, &out, frontend),
    };
    let warned =
        session.selection.as_mut().map_or(Ok(()), |selection| selection.warn_of_forced_reads(&out));
    let closed = out.close();
    session.is_incomplete |= out.is_incomplete();
    outcome.and(warned).and(closed).map_err(|failure| match failure {
        Failure::Syntax(error) => syntax_error(&error, &command.text).into(),
        other => other,
    })
}
