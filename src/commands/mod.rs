//! The verbs: each has a file with its syntax and a handler, which calls down and formats the result.

mod accounting;
mod analyze;
mod audit;
mod checksum;
mod commit;
mod console;
mod copy_file;
mod define;
mod deposit;
mod directory;
mod dump;
pub mod edit;
mod examine;
mod exit;
mod extract;
mod failure;
mod fill;
pub mod help;
mod host_files;
mod log_files;
mod messages;
mod monitor;
mod operands;
mod output;
mod read;
mod restore;
mod save;
mod search;
mod select;
mod selection;
mod session;
mod set;
mod show;
mod spawn;
mod type_file;
mod undelete;
mod undo;
mod write;

pub use console::{Answer, Console, Setting, Stream};
pub use failure::{Failure, Message, Outcome};
pub use messages::{
    bad_script, cancelled, cannot_read, cannot_write, script_goes_on, script_stopped, status,
    syntax_error, terminated,
};
pub use operands::field_names;
pub use output::Output;
pub use session::Session;

use crate::dcl::{self, Command, Qualifier, Syntax};

pub struct Verb {
    pub syntax: Syntax,
    run: fn(&mut Session, &Command, &Output<'_>) -> Outcome,
}

const JSON: Qualifier = Qualifier::flag("JSON").added();
const OUTPUT: Qualifier = Qualifier::optional("OUTPUT", dcl::Kind::Path);
const CONFIRM: Qualifier = Qualifier::flag("CONFIRM").added();

static VERBS: &[&[Verb]] = &[
    accounting::VERBS,
    analyze::VERBS,
    audit::VERBS,
    checksum::VERBS,
    commit::VERBS,
    copy_file::VERBS,
    define::VERBS,
    deposit::VERBS,
    directory::VERBS,
    dump::VERBS,
    edit::VERBS,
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
    verbs().map(|verb| &verb.syntax)
}

/// Parses a command, asking a terminal for each parameter that is missing. None if the user gives up.
fn parse(session: &Session, line: &str, console: &dyn Console) -> Result<Option<Command>, Failure> {
    let mut line = line.to_owned();
    loop {
        let parsed = dcl::find_syntax(&line, syntaxes())
            .and_then(|syntax| dcl::parse(&line, syntax, &|path| session.host.is_directory(path)));
        let command = parsed.map_err(|error| syntax_error(&error, &line))?;
        let Some(missing) = command.missing() else { return Ok(Some(command)) };
        if !console.is_interactive() {
            return command
                .required(missing)
                .map(|_| None)
                .map_err(|error| syntax_error(&error, &line).into());
        }
        let Some(answer) =
            console.prompt(&format!("_{}: ", command.syntax.parameters[missing].prompt))
        else {
            return Ok(None);
        };
        line = format!("{line} {answer}");
    }
}

/// Runs one command.
pub fn execute(session: &mut Session, line: &str, console: &dyn Console) -> Outcome {
    let Some(command) = parse(session, line, console)? else { return Ok(()) };
    let Some(verb) = verbs().find(|verb| std::ptr::eq(&verb.syntax, command.syntax)) else {
        return Ok(());
    };
    let out = Output::new(
        console,
        command.has("JSON") || session.prefers_json && !command.negates("JSON"),
    );
    let outcome = (verb.run)(session, &command, &out);
    let warned =
        session.selection.as_mut().map_or(Ok(()), |selection| selection.warn_of_forced_reads(&out));
    let closed = out.close();
    session.is_incomplete |= out.is_incomplete();
    outcome.and(warned).and(closed).map_err(|failure| match failure {
        Failure::Syntax(error) => syntax_error(&error, &command.text).into(),
        other => other,
    })
}
