//! The real [`Frontend`]: this process's standard streams, whether or not they are a terminal.

use std::cell::{Cell, OnceCell, RefCell};
use std::fs::File;
use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};
use std::process::{ExitStatus, Stdio};

use super::input::Script;
use super::printer::Printer;
use super::prompt::{Prompt, Typed, VolumeNames};
use super::screen::{self, Size};
use super::watcher::Watcher;
use crate::dcl::abbreviates;
use crate::editor::{Editing, Screen};
use crate::host;
use crate::host::process::{self, Signals};
use crate::progress::{Cancelled, Position, Progress};
use crate::session::{Answer, Failure, Frontend, Message, Outcome, Setting, Stream, messages};
use crate::vms::text::wrapped;

const MORE: &str = "Press RETURN for more, or Q to stop";

pub struct Terminal {
    pub signals: Signals,
    /// The command files that are running, the innermost last.
    pub scripts: RefCell<Vec<Script>>,
    pub verifies: Cell<bool>,
    pub stops_on_error: Cell<bool>,
    /// Whether commands come from a prompt when no script is running.
    has_prompt: bool,
    output_is_terminal: bool,
    /// For standard output, then standard error.
    colours: [bool; 2],
    printer: RefCell<Printer>,
    watcher: RefCell<Watcher>,
    prompt: OnceCell<Prompt>,
    pages: Cell<bool>,
    rows_shown: Cell<usize>,
    /// Set once the user has stopped the output of a command.
    is_muted: Cell<bool>,
}

/// The columns that a line takes. Colour codes take none.
fn shown_width(line: &[u8]) -> usize {
    let line = String::from_utf8_lossy(line);
    let cells = line.trim_end_matches('\n').split('\t').map(textwrap::core::display_width);
    cells.reduce(|before, cell| (before + 1).next_multiple_of(8) + cell).unwrap_or(0)
}

impl Terminal {
    pub fn new(signals: Signals, has_prompt: bool) -> Self {
        let (input, output, error) =
            (io::stdin().is_terminal(), io::stdout().is_terminal(), io::stderr().is_terminal());
        let is_capable = host::terminal::is_capable();
        let may_colour = input
            && is_capable
            && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty());
        Self {
            signals,
            scripts: RefCell::default(),
            verifies: Cell::new(false),
            stops_on_error: Cell::new(true),
            has_prompt,
            output_is_terminal: output,
            colours: [may_colour && output, may_colour && error],
            printer: RefCell::new(Printer::new()),
            watcher: RefCell::new(Watcher::new(input, input && error && is_capable)),
            prompt: OnceCell::new(),
            pages: Cell::new(has_prompt),
            rows_shown: Cell::new(0),
            is_muted: Cell::new(false),
        }
    }

    /// Whether the session must end, because nobody reads its output or a signal has said so.
    pub fn must_stop(&self) -> bool {
        self.signals.is_terminated() || self.printer.borrow().is_closed
    }

    fn output_failure(&self, error: io::Error) -> Failure {
        if self.printer.borrow().is_closed {
            Failure::Unread
        } else {
            messages::cannot_write(Path::new("standard output"), error).into()
        }
    }

    /// Ends a command's use of the terminal, and makes sure that its output has been written.
    pub fn settle(&self) -> Outcome {
        self.watcher.borrow_mut().rest();
        self.is_muted.set(false);
        let flushed = self.printer.borrow_mut().flush();
        flushed.map_err(|error| self.output_failure(error))
    }

    /// Fails once if the log has stopped since it was last asked.
    pub fn check_log(&self) -> Outcome {
        match self.printer.borrow_mut().take_log_failure() {
            Some((path, cause)) => Err(messages::cannot_write(&path, cause).into()),
            None => Ok(()),
        }
    }

    pub fn log(&self, text: &str) {
        self.printer.borrow_mut().log(text.as_bytes());
    }

    /// Reads a line from the person at the terminal, starting with what they typed ahead.
    /// It is a command if there are `names` to complete.
    pub fn read_line(&self, prompt: &str, names: Option<VolumeNames<'_>>) -> Typed {
        // A failure shows again when the next command ends.
        let _ = self.printer.borrow_mut().flush();
        self.watcher.borrow_mut().rest();
        self.rows_shown.set(0);
        let mut ahead = std::mem::take(&mut self.watcher.borrow_mut().typed_ahead);
        let end = ahead.iter().position(|key| b"\r\n".contains(key));
        self.watcher.borrow_mut().typed_ahead =
            end.map_or_else(Vec::new, |end| ahead.split_off(end + 1));
        let mut text = String::new();
        for character in String::from_utf8_lossy(&ahead).chars() {
            match character {
                '\x7F' | '\x08' => drop(text.pop()),
                _ if character.is_control() => {}
                _ => text.push(character),
            }
        }
        let typed = if end.is_some() {
            let _ = self
                .printer
                .borrow_mut()
                .show(Stream::Error, format!("{prompt}{text}\n").as_bytes());
            Typed::Line(text)
        } else {
            self.prompt.get_or_init(Prompt::new).read(prompt, text, names, &self.signals)
        };
        if let Typed::Line(line) = &typed {
            self.log(&format!("{prompt}{line}\n"));
        }
        self.watcher.borrow_mut().rest();
        typed
    }

    /// Waits at the end of a screenful, if `line` would not fit on it.
    fn turn_page(&self, line: &[u8]) -> Outcome {
        let Size { columns, rows } = Size::of_terminal();
        let height = shown_width(line).div_ceil(columns).max(1);
        if rows > 2 && self.rows_shown.get() + height >= rows && self.rows_shown.get() > 0 {
            let show = |text: &str| {
                self.printer
                    .borrow_mut()
                    .show(Stream::Output, text.as_bytes())
                    .map_err(|error| self.output_failure(error))
            };
            show(MORE)?;
            let key = self.watcher.borrow_mut().wait_for_key(&self.signals);
            show(&format!("\r{:1$}\r", "", MORE.len()))?;
            self.watcher.borrow_mut().rest();
            self.rows_shown.set(0);
            if key.is_none_or(|key| b"qQ\x04\x1A\x1B".contains(&key)) {
                self.is_muted.set(true);
                return Err(if key.is_none() { Failure::Cancelled } else { Failure::Unread });
            }
        }
        self.rows_shown.set(self.rows_shown.get() + if line.ends_with(b"\n") { height } else { 0 });
        Ok(())
    }

    fn print(&self, stream: Stream, text: &[u8]) -> Outcome {
        if self.is_muted.get() && stream == Stream::Output {
            return Err(Failure::Unread);
        }
        if self.output_is_terminal || stream == Stream::Error {
            self.watcher.borrow_mut().hide_bar();
        }
        self.printer.borrow_mut().log(text);
        let show = |text: &[u8]| {
            let shown = self.printer.borrow_mut().show(stream, text);
            shown.map_err(|error| self.output_failure(error))
        };
        if !(self.pages.get() && self.has_prompt && self.output_is_terminal) || self.is_muted.get()
        {
            return show(text);
        }
        text.split_inclusive(|&byte| byte == b'\n')
            .try_for_each(|line| self.turn_page(line).and_then(|()| show(line)))
    }

    /// Lets another program have the terminal.
    fn step_aside<T>(&self, work: impl FnOnce() -> io::Result<T>) -> io::Result<T> {
        self.watcher.borrow_mut().rest();
        self.printer.borrow_mut().flush()?;
        let result = work();
        // A Ctrl-C in the meantime was meant for that program.
        self.signals.clear_interrupt();
        result
    }
}

impl Progress for Terminal {
    fn step(&self, position: Position, done: u64, total: u64) -> Result<(), Cancelled> {
        let mut wants_status = self.signals.take_status_request();
        if self.watcher.borrow_mut().is_due() {
            // Whoever follows the output through a pipe should not have to wait for a full buffer.
            let _ = self.printer.borrow_mut().flush();
            wants_status |= self.watcher.borrow_mut().wants_status();
            self.watcher.borrow_mut().draw(position, done, total);
        }
        if wants_status {
            // Standard error, so that it cannot land in the middle of piped results.
            let _ = self.say(Stream::Error, &messages::status(position));
        }
        if self.signals.is_interrupted() || self.must_stop() { Err(Cancelled) } else { Ok(()) }
    }
}

impl Frontend for Terminal {
    fn write(&self, stream: Stream, text: &[u8]) -> Outcome {
        if !self.output_is_terminal {
            return self.print(stream, text);
        }
        for line in text.split_inclusive(|&byte| byte == b'\n') {
            // Ctrl-C must stop a long listing, but not the message that a block was written.
            if self.signals.is_interrupted() || self.signals.is_terminated() {
                return Err(Failure::Cancelled);
            }
            self.print(stream, line)?;
        }
        Ok(())
    }

    fn say(&self, stream: Stream, message: &Message) -> Outcome {
        let colour = match message.severity {
            'W' => "33",
            'E' | 'F' => "31",
            _ => "",
        };
        let is_shown = if stream == Stream::Error {
            io::stderr().is_terminal()
        } else {
            self.output_is_terminal
        };
        let text = if is_shown {
            wrapped(&message.to_string(), Size::of_terminal().columns)
        } else {
            message.to_string()
        };
        match text
            .split_once(',')
            .filter(|_| !colour.is_empty() && self.colours[usize::from(stream == Stream::Error)])
        {
            Some((ident, rest)) => {
                self.print(stream, format!("\x1B[{colour}m{ident}\x1B[0m,{rest}").as_bytes())
            }
            None => self.print(stream, text.as_bytes()),
        }
    }

    fn is_interactive(&self) -> bool {
        self.has_prompt && self.scripts.borrow().is_empty()
    }

    fn width(&self) -> Option<usize> {
        self.output_is_terminal.then(|| Size::of_terminal().columns)
    }

    fn has_colour(&self) -> bool {
        self.colours[0]
    }

    fn prompt(&self, prompt: &str) -> Option<String> {
        if !self.is_interactive() {
            return None;
        }
        match self.read_line(prompt, None) {
            Typed::Line(line) => Some(line),
            _ => None,
        }
    }

    fn ask(&self, question: &str, may_delete: bool) -> Option<Answer> {
        if let Some(script) = self.scripts.borrow_mut().last_mut() {
            let said = script.peek()?.to_ascii_uppercase();
            let answer = match said.as_str() {
                "Y" | "YES" => Answer::Yes,
                "N" | "NO" => Answer::No,
                "D" | "DELETE" if may_delete => Answer::Delete,
                _ => return None,
            };
            script.next_line();
            self.log(&format!("{question}{said}\n"));
            return Some(answer);
        }
        // The first letter is not enough, since the line may be a command that was typed ahead.
        Some(match self.prompt(question)?.trim() {
            said if abbreviates(said, "YES") => Answer::Yes,
            said if may_delete && abbreviates(said, "DELETE") => Answer::Delete,
            _ => Answer::No,
        })
    }

    fn is_at_end(&self) -> bool {
        !self.has_prompt && self.scripts.borrow_mut().iter_mut().all(Script::is_at_end)
    }

    fn set(&self, setting: Setting) {
        match setting {
            Setting::Page(on) => self.pages.set(on),
            Setting::Verify(on) => self.verifies.set(on),
            Setting::StopOnError(on) => self.stops_on_error.set(on),
        }
    }

    fn replace_log(&self, log: Option<(File, PathBuf)>) -> Option<PathBuf> {
        self.printer.borrow_mut().replace_log(log)
    }

    fn spawn(&self, command: Option<&str>, quiet_output: bool) -> io::Result<ExitStatus> {
        let mut shell = process::shell(command);
        if self.scripts.borrow().iter().any(|script| script.is_standard_input) {
            // It must not eat the rest of the script.
            shell.stdin(Stdio::null());
        }
        if quiet_output {
            shell.stdout(io::stderr());
        }
        self.step_aside(|| shell.status())
    }

    fn suspend(&self) -> io::Result<()> {
        if !self.has_prompt {
            return Err(io::Error::other("the commands come from a script"));
        }
        self.step_aside(process::suspend)
    }
}

impl Screen for Terminal {
    fn edit(&self, editing: &mut dyn Editing) -> io::Result<()> {
        if !io::stdin().is_terminal() || !self.output_is_terminal {
            return Err(io::Error::other("standard input or standard output is not one"));
        }
        self.step_aside(|| screen::run(editing, &self.signals, self.has_colour()))
    }
}
