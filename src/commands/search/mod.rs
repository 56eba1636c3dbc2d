//! SEARCH, of files and of blocks.

mod blocks;
mod files;

use super::verb::Verb;
use crate::dcl::{Command, Kind, Parameter, Qualifier, Syntax, Value};
use crate::search::Case;
use crate::session::operands::{BLOCKS, EXCLUDE, JSON, OUTPUT};
use crate::session::{Message, Outcome, Output, Session, messages};

/// Any of these makes it a search of blocks.
const TARGETS: &[&str] = &["STRING", "LONGWORD", "WORD", "BYTE", "HEX", "HEADER"];
const FOR_BLOCKS: &[&str] = &["FULL", "OWNER", "BLOCKS"];
const FOR_FILES: &[&str] = &["WINDOW", "NUMBERS", "MATCH", "REGEX", "EXCLUDE"];

pub const VERBS: &[Verb] = &[Verb {
    syntax: Syntax {
        parameters: &[
            Parameter::required("Files", Kind::File).list().unless(TARGETS),
            Parameter::required("String", Kind::Text).list(),
        ],
        qualifiers: &[&[
            Qualifier::required("STRING", Kind::Text),
            Qualifier::required("LONGWORD", Kind::Text),
            Qualifier::required("WORD", Kind::Text),
            Qualifier::required("BYTE", Kind::Text),
            Qualifier::required("HEX", Kind::Text).added(),
            Qualifier::optional("HEADER", Kind::Text),
            Qualifier::flag("DELETED"),
            Qualifier::flag("FULL"),
            Qualifier::flag("OWNER").added(),
            Qualifier::flag("EXACT").later(),
            Qualifier::optional("WINDOW", Kind::List).later(),
            Qualifier::flag("NUMBERS").later(),
            Qualifier::required(
                "MATCH",
                Kind::Keywords(&["OR", "AND", "NOR", "NAND", "XOR", "EQV"]),
            )
            .later(),
            Qualifier::flag("REGEX").later(),
            EXCLUDE,
            BLOCKS,
            OUTPUT,
            JSON,
        ]],
        exclusive: &[TARGETS],
        ..Syntax::classic("SEARCH")
    },
    run,
}];

/// Why an exact search may have found nothing.
fn upper_case_hint(command: &Command, strings: &[Value], case: Case) -> Option<Message> {
    let changed = strings.iter().find(|string| command.was_upper_cased(string))?;
    (case == Case::Exact).then(|| messages::upper_cased(&changed.text))
}

fn run(session: &mut Session, command: &Command, out: &Output<'_>) -> Outcome {
    match (command.which(TARGETS), command.which(FOR_FILES), command.which(FOR_BLOCKS)) {
        (Some(target), Some(name), _) => Err(command
            .conflict(
                name,
                format!("/{name} is for a search of files, and /{target} searches blocks"),
            )
            .into()),
        (Some(_), None, _) => blocks::run(session, command, out),
        (None, _, Some(name)) => Err(command
            .conflict(name, format!("/{name} is for a search of blocks, as with /STRING"))
            .into()),
        (None, _, None) => files::run(session, command, out),
    }
}
