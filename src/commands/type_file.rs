//! TYPE.

use std::io::{self, Write};

use super::verb::Verb;
use crate::dcl::{Command, Kind, Parameter, Qualifier, Syntax};
use crate::ods2::Span;
use crate::recover::{Doubts, Watched};
use crate::rms::{self, RecordError};
use crate::session::operands::OUTPUT;
use crate::session::operands::named_files;
use crate::session::{Failure, Outcome, Output, Session, messages};
use crate::vms::text::{latin1, printable_except};

pub const VERBS: &[Verb] = &[Verb {
    syntax: Syntax {
        parameters: &[Parameter::required("File", Kind::Text)],
        qualifiers: &[&[Qualifier::flag("RECORDS"), OUTPUT]],
        ..Syntax::added("TYPE")
    },
    run,
}];

/// Shows a file's bytes as Latin-1 text, with control characters spelled out.
struct Shown<'a> {
    out: &'a Output<'a>,
    failure: Option<Failure>,
    is_in_line: bool,
}

impl Write for Shown<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.is_in_line = bytes.last().map_or(self.is_in_line, |&last| last != b'\n');
        let text = latin1(bytes);
        self.failure =
            self.out.bytes(printable_except(&text, &['\t', '\n', '\x0C']).as_bytes()).err();
        if self.failure.is_some() { Err(io::ErrorKind::Other.into()) } else { Ok(bytes.len()) }
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

fn run(session: &mut Session, command: &Command, out: &Output<'_>) -> Outcome {
    let selection = session.selected()?;
    let (set, files) =
        (selection.set()?, named_files(selection, command.required(0)?.parse()?, out)?);
    session.redirect(out, command, "OUTPUT", "DISKBLOCK.LIS")?;
    let mut doubts = Doubts::new(set);
    for (slot, path) in &files {
        if files.len() > 1 {
            out.line(format_args!("\n{path}\n"))?;
        }
        let mut reader = set.open(slot, Span::Contents);
        let mut shown = Shown { out, failure: None, is_in_line: false };
        let convert =
            if command.has("RECORDS") { rms::write_escaped_records } else { rms::write_text };
        let converted = convert(
            Watched { reader: &mut reader, progress: out },
            &slot.header.attributes(),
            &mut shown,
        );
        shown.failure.map_or(Ok(()), Err)?;
        if shown.is_in_line {
            out.line("")?;
        }
        match converted {
            Ok(()) => {}
            Err(RecordError::Io(_)) => return Err(Failure::Cancelled),
            Err(broken) => out.report_damage(messages::broken_records(path, broken))?,
        }
        out.damage(path, &[doubts.about(slot, out)?, reader.damage()].concat())?;
    }
    Ok(())
}
