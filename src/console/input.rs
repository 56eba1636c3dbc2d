//! Scripts: standard input, a command file, or the -c arguments.

use std::io::{self, BufRead, BufReader, Read};
use std::time::Duration;

use crate::dcl;
use crate::host::process::Signals;
use crate::host::terminal::read_input;
use crate::text_lines::TextLines;

/// Standard input, which gives up waiting once a signal has asked the program to stop.
struct Interruptible(Signals);

impl Read for Interruptible {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            if self.0.is_terminated() || self.0.is_interrupted() {
                return Err(io::Error::other("it was interrupted"));
            }
            if let Some(read) = read_input(buffer, Duration::from_millis(200)) {
                return read;
            }
        }
    }
}

type Lines = Box<dyn Iterator<Item = io::Result<String>>>;

pub struct Script {
    pub name: String,
    lines: std::iter::Peekable<Lines>,
    /// The number of the line last taken.
    pub line: usize,
    pub is_standard_input: bool,
    pub stage: Stage,
    /// Whether a line could not be read, which ends it.
    pub is_broken: bool,
}

/// How far a VMS command procedure has come.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Stage {
    /// No line has begun with a dollar sign.
    Plain,
    Procedure,
    /// The program has had its EXIT, and only DCL goes on.
    AfterProgram,
    /// `$ EXIT` has been passed.
    Ended,
}

impl Script {
    fn new(name: String, lines: Lines) -> Self {
        Self {
            name,
            lines: lines.peekable(),
            line: 0,
            is_standard_input: false,
            stage: Stage::Plain,
            is_broken: false,
        }
    }

    pub fn of_file(name: String, reader: impl BufRead + 'static) -> Self {
        Self::new(name, Box::new(TextLines::new(reader)))
    }

    pub fn of_standard_input(signals: Signals) -> Self {
        Self {
            is_standard_input: true,
            ..Self::of_file("standard input".to_owned(), BufReader::new(Interruptible(signals)))
        }
    }

    pub fn of_arguments(commands: &[String]) -> Self {
        let lines: Vec<_> = commands
            .iter()
            .flat_map(|command| command.lines())
            .map(|line| Ok(line.to_owned()))
            .collect();
        Self::new("the -c commands".to_owned(), Box::new(lines.into_iter()))
    }

    pub fn next_line(&mut self) -> Option<io::Result<String>> {
        let line = self.lines.next()?;
        self.line += 1;
        self.is_broken |= line.is_err();
        Some(line)
    }

    fn peek_line(&mut self) -> Option<String> {
        Some(match self.lines.peek()? {
            Ok(line) => dcl::read_line(line, true).text.trim().to_owned(),
            Err(error) => error.to_string(),
        })
    }

    /// What the next line says, without taking it. Lines that say nothing are passed over.
    pub fn peek(&mut self) -> Option<String> {
        loop {
            let said = self.peek_line()?;
            if !said.is_empty() && said != "$" {
                return Some(said);
            }
            self.next_line();
        }
    }

    /// Whether the program has no more commands here. A line of DCL ends its input.
    pub fn is_at_end(&mut self) -> bool {
        self.peek().is_none_or(|said| said.starts_with('$'))
    }

    /// Passes over input that the program has not read, as DCL does. Returns whether more follows.
    pub fn skip_to_dcl(&mut self) -> bool {
        while let Some(said) = self.peek_line() {
            if said.starts_with('$') {
                return true;
            }
            self.next_line();
        }
        false
    }
}
