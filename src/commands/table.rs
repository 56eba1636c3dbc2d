//! Every verb, and the way from a line to its handler.

use super::shell_words::with_advice;
use super::verb::Verb;
use super::{
    accounting, analyze, audit, carve, checksum, commit, copy_file, create, default, define,
    delete, deposit, directory, dump, edit, examine, exit, extract, fill, help, import, initialize,
    monitor, read, rebuild, rename, restore, save, search, select, set, set_file, show, spawn,
    type_file, undelete, undo, write,
};
use crate::dcl::{self, Command, Guess, Syntax};
use crate::editor::Screen;
use crate::session::messages::syntax_error;
use crate::session::selection::Selection;
use crate::session::{Failure, Frontend, Outcome, Output, Session, messages};

static VERBS: &[&[Verb]] = &[
    accounting::VERBS,
    analyze::VERBS,
    audit::VERBS,
    carve::VERBS,
    checksum::VERBS,
    commit::VERBS,
    copy_file::VERBS,
    create::VERBS,
    default::VERBS,
    define::VERBS,
    delete::VERBS,
    deposit::VERBS,
    directory::VERBS,
    dump::VERBS,
    examine::VERBS,
    exit::VERBS,
    extract::VERBS,
    fill::VERBS,
    help::VERBS,
    import::VERBS,
    initialize::VERBS,
    monitor::VERBS,
    read::VERBS,
    rebuild::VERBS,
    rename::VERBS,
    restore::VERBS,
    save::VERBS,
    search::VERBS,
    select::VERBS,
    set::VERBS,
    set_file::VERBS,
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

/// Whether `text` is a whole command, or at least starts with a verb spelled out in capitals.
pub fn looks_like_command(text: &str) -> bool {
    let Ok(syntax) = dcl::find_syntax(text, syntaxes()) else { return false };
    let verb = text.trim_start().split([' ', '\t', '/']).next().unwrap_or_default();
    let is_whole =
        dcl::parse(text, syntax, &|_| false).is_ok_and(|command| command.missing().is_none());
    verb == syntax.verb || is_whole && verb.len() >= 3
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
        let command = parsed.map_err(|error| syntax_error(&with_advice(error, &line), &line))?;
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
    for Guess { path, qualifiers, is_all_path } in &command.guesses {
        let describe =
            if *is_all_path { messages::taken_for_path } else { messages::taken_for_qualifier };
        out.say(describe(path, qualifiers))?;
    }
    let outcome = match verbs().find(|verb| std::ptr::eq(&verb.syntax, command.syntax)) {
        Some(verb) => (verb.run)(session, &command, &out),
        None => edit::run(session, &command, &out, frontend),
    };
    let warned = match &mut session.selection {
        Some(selection) => selection.warn_of_forced_reads(&out),
        None => Ok(()),
    };
    let closed = out.close();
    session.is_incomplete |= out.is_incomplete();
    outcome.and(warned).and(closed).map_err(|failure| match failure {
        Failure::Syntax(error) => syntax_error(&error, &command.text).into(),
        Failure::Failed(message) if ["NOTMAPPED", "NOHOME"].contains(&message.ident) => {
            message.because(session.selection.as_ref().map(Selection::mapping_advice)).into()
        }
        other => other,
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dcl::Form;

    /// What the last word of `line` means.
    fn meaning(line: &str, is_qualifier: bool) -> Option<&'static str> {
        if !line.contains(' ') {
            return dcl::choose(line, syntaxes().flat_map(Syntax::verb_words)).ok();
        }
        let syntax = dcl::find_syntax(line, syntaxes()).ok()?;
        if !is_qualifier {
            return Some(if let Form::Keyword(keyword, _) = syntax.form {
                keyword
            } else {
                syntax.verb
            });
        }
        // Some need a value, and a hyphen passes for any keyword.
        let accepted = [line.to_owned(), format!("{line}=-")];
        let mut commands =
            accepted.iter().filter_map(|line| dcl::parse(line, syntax, &|_| false).ok());
        commands.next()?.qualifiers.last().map(|given| given.name)
    }

    #[test]
    fn every_released_abbreviation_keeps_its_meaning() {
        let table = include_str!("../../tests/samples/abbreviations-1.0.txt");
        let mut checked = 0;
        for (before, row) in table.lines().skip(2).filter_map(|line| line.split_once('|')) {
            let [word, meant, short @ ..] = &row.split_whitespace().collect::<Vec<_>>()[..] else {
                panic!("{row}")
            };
            let longer =
                (short[short.len() - 1].len() + 1..=word.len()).map(|length| &word[..length]);
            for typed in short.iter().copied().chain(longer) {
                let (line, is_qualifier) = (format!("{before}{typed}"), typed.starts_with('/'));
                assert_eq!(meaning(&line, is_qualifier), Some(*meant), "{line}");
                if is_qualifier && before != "ANALYZE " {
                    let line = format!("{before}/NO{}", &typed[1..]);
                    assert_eq!(meaning(&line, true), Some(*meant), "{line}");
                }
                checked += 1;
            }
        }
        assert!(checked > 1000, "{checked}");
    }
}
