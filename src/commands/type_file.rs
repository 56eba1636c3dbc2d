//! TYPE.

use std::io::{self, Write};

use super::verb::Verb;
use crate::catalog::{File, Source, States};
use crate::dcl::{Command, Kind, Parameter, Qualifier, Syntax};
use crate::ods2::Span;
use crate::progress::Held;
use crate::recover::{Watched, link_target};
use crate::rms::{self, RecordError};
use crate::session::operands::OUTPUT;
use crate::session::operands::named_files;
use crate::session::operands::{CONFIRM, EXCLUDE, FID, selector};
use crate::session::{Failure, Outcome, Output, Session, messages};
use crate::vms::text::{latin1, printable_except};

pub const VERBS: &[Verb] = &[Verb {
    syntax: Syntax {
        parameters: &[Parameter::required("File", Kind::File).list().unless(&["FID"])],
        qualifiers: &[&[
            Qualifier::flag("RECORDS"),
            OUTPUT,
            FID.later(),
            Qualifier::flag("DELETED").later(),
            EXCLUDE,
            CONFIRM.later(),
        ]],
        ..Syntax::added("TYPE")
    },
    run,
}];

/// Shows a file's bytes as Latin-1 text, with control characters spelled out.
struct Shown<'a> {
    out: &'a Output<'a>,
    failure: Held<Failure>,
    is_in_line: bool,
}

impl Write for Shown<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.is_in_line = bytes.last().map_or(self.is_in_line, |&last| last != b'\n');
        let text = latin1(bytes);
        let shown = self.out.bytes(printable_except(&text, &['\t', '\n', '\x0C']).as_bytes());
        self.failure.hold(shown).map_err(io::Error::other)?;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Warns of a binary file, and returns whether to show it all the same. A person is asked.
fn wants_binary(file: &File, command: &Command, out: &Output<'_>) -> Result<bool, Failure> {
    out.say(messages::binary_file(&file.name))?;
    if !out.frontend.is_interactive() || out.width().is_none() {
        return Ok(true);
    }
    out.confirm(command, "Type it all the same?")
}

fn type_file(catalog: &dyn Source, file: &File, command: &Command, out: &Output<'_>) -> Outcome {
    let (mut contents, path) = (catalog.open(file, Span::Contents, out)?, file.name.to_string());
    if let Some(target) = link_target(file, &mut contents) {
        out.say(messages::symbolic_link(&file.name, &target))?;
        return out.verdict(&path, &contents);
    }
    if !command.has("RECORDS") && rms::starts_as_binary(&mut contents, &file.attributes) {
        let is_wanted = wants_binary(file, command, out)?;
        if !is_wanted {
            return Ok(());
        }
    }
    let mut shown = Shown { out, failure: Held::default(), is_in_line: false };
    let convert = if command.has("RECORDS") { rms::write_escaped_records } else { rms::write_text };
    let converted = convert(Watched::new(&mut contents, out), &file.attributes, &mut shown);
    if let Err(RecordError::Io(_) | RecordError::Output(_)) = converted {
        return Err(shown.failure.or(Failure::Cancelled));
    }
    if shown.is_in_line {
        out.line("")?;
    }
    if let Err(broken) = converted {
        out.report_damage(messages::broken_records(&path, broken))?;
    }
    out.verdict(&path, &contents)
}

fn run(session: &mut Session, command: &Command, out: &Output<'_>) -> Outcome {
    // A file ID names one header, so it needs no /DELETED.
    let states = if command.has("FID") { States::All } else { States::Existing };
    let (selection, selector) =
        (session.selected()?, selector(session, command, command.parameters(0), states, out)?);
    let files = named_files(selection, &selector, out)?;
    session.redirect(out, command, "OUTPUT", "DISKBLOCK.LIS")?;
    for file in &files {
        if files.len() > 1 {
            out.line(format_args!("\n{}\n", file.name))?;
        }
        type_file(selection.catalog()?, file, command, out)?;
    }
    Ok(())
}
