//! The loop that takes commands from the prompt or a script, and decides what a failure means.

mod procedure;

use std::fs::File;
use std::io::{self, BufReader, IsTerminal};

use super::input::{Script, Stage};
use super::mount::mount;
use super::prompt::Typed;
use super::terminal::Terminal;
use super::{Invocation, Status};
use crate::commands;
use crate::dcl;
use crate::dcl::procedure::Procedure;
use crate::host::process::Signals;
use crate::session::host_paths::{quoted_path, with_default_type};
use crate::session::operands::volume_names;
use crate::session::{Failure, Frontend, Outcome, Session, Stream, messages};
use crate::text_lines::LONGEST_LINE;
use crate::vms::text::printable;

const PROMPT: &str = "DISKBLOCK> ";
const DEEPEST_NESTING: usize = 16;

enum Next {
    Command(String),
    /// Nothing to run this time round.
    Nothing,
    /// The commands have run out for good.
    End,
}

struct Runner {
    session: Session,
    terminal: Terminal,
    procedure: Procedure,
    has_prompt: bool,
    has_failed: bool,
    /// Set by a failure that SET NOON must not pass.
    must_stop_scripts: bool,
    /// The line at which the current command of a script starts.
    first_line: usize,
    /// Further lines of one paste.
    pasted: std::collections::VecDeque<String>,
}

/// Runs the `diskblock` program on this process's standard streams, and takes over its signals.
pub fn run(invocation: &Invocation) -> io::Result<Status> {
    let reads_input = invocation.commands.is_empty() && invocation.mount.is_none();
    let has_prompt = reads_input && io::stdin().is_terminal();
    let terminal = Terminal::new(Signals::install()?, has_prompt);
    let mut runner = Runner {
        session: Session::new(commands::syntaxes().collect(), invocation.json),
        terminal,
        has_prompt,
        procedure: Procedure::default(),
        has_failed: false,
        must_stop_scripts: false,
        first_line: 0,
        pasted: [].into(),
    };
    if has_prompt {
        let banner = format!(
            "DISKBLOCK {}, a block editor for Files-11 disks. Type HELP, or press Tab.\n",
            env!("CARGO_PKG_VERSION")
        );
        let shown = runner.terminal.write(runner.text_stream(), banner.as_bytes());
        runner.conclude(shown);
    }
    let opened = runner.select_image(invocation);
    let is_opened = runner.conclude(opened);
    if is_opened || has_prompt {
        let script = if reads_input {
            Script::of_standard_input(runner.terminal.signals.clone())
        } else {
            Script::of_arguments(&invocation.commands)
        };
        if !has_prompt {
            runner.terminal.scripts.borrow_mut().push(script);
        }
        runner.run_commands();
    }
    let is_terminated = runner.terminal.signals.is_terminated();
    if let Some(folder) = &invocation.mount
        && !runner.has_failed
        && !runner.terminal.must_stop()
    {
        // A signal is the usual way to end a mount, and so no failure.
        let served = mount(&mut runner.session, &runner.terminal, folder, invocation);
        runner.conclude(served);
    }
    Ok(runner.finish(is_terminated))
}

impl Runner {
    fn text_stream(&self) -> Stream {
        if self.session.prefers_json { Stream::Error } else { Stream::Output }
    }

    fn select_image(&mut self, invocation: &Invocation) -> Outcome {
        let Some(image) = &invocation.image else { return Ok(()) };
        commands::execute(&mut self.session, &invocation.opening_command(image)?, &self.terminal)
    }

    fn run_commands(&mut self) {
        while !self.session.has_exited && !self.terminal.must_stop() {
            let outcome = match self.next_command() {
                Ok(Next::End) => return,
                Ok(Next::Nothing) => continue,
                Ok(Next::Command(command)) => self.perform(&command),
                Err(failure) => Err(failure),
            };
            self.conclude(outcome);
            self.return_to_procedure();
        }
    }

    fn end_script(&mut self) {
        let ended = self.terminal.scripts.borrow_mut().pop();
        self.session.has_exited |= ended.is_some_and(|script| script.stage == Stage::AfterProgram);
    }

    fn prompt(&self, is_first: bool) -> String {
        let mode = match &self.session.selection {
            Some(selection) if selection.is_draft() => "[draft] ",
            Some(selection) if selection.is_writable() => "[write] ",
            _ => "",
        };
        if is_first { format!("{mode}{PROMPT}") } else { format!("_{PROMPT}") }
    }

    /// None if the person gives the line up.
    fn next_typed_line(&mut self, is_first: bool) -> Option<Next> {
        if let Some(line) = self.pasted.pop_front() {
            return Some(Next::Command(line));
        }
        self.terminal.signals.clear_interrupt();
        if !self.has_prompt {
            return Some(Next::End);
        }
        let names = |typed: &str| volume_names(&self.session, typed);
        match self.terminal.read_line(&self.prompt(is_first), Some(&names)) {
            Typed::Line(lines) => {
                self.pasted = lines.split(['\n', '\r']).map(str::to_owned).collect();
                self.pasted.pop_front().map(Next::Command)
            }
            Typed::End if is_first => Some(Next::Command("EXIT".to_owned())),
            Typed::End | Typed::Abandoned => None,
            Typed::Gone => Some(Next::End),
        }
    }

    /// One physical line, from the innermost script or else from the prompt.
    fn next_line(&mut self, is_first: bool) -> Result<Option<Next>, Failure> {
        let from_script = self
            .terminal
            .scripts
            .borrow_mut()
            .last_mut()
            .map(|script| (script.next_line(), script.line, script.name.clone()));
        let Some((line, number, name)) = from_script else {
            return Ok(self.next_typed_line(is_first));
        };
        if is_first {
            self.first_line = number;
        }
        let line = match line {
            _ if self.terminal.signals.is_interrupted()
                || self.terminal.signals.is_terminated() =>
            {
                return Err(Failure::Cancelled);
            }
            Some(line) => line.map_err(|cause| messages::bad_script(&name, cause))?,
            None if is_first => {
                self.end_script();
                return Ok(Some(Next::Nothing));
            }
            None => {
                return Err(messages::bad_script(
                    &name,
                    "its last line ends in -, but nothing follows",
                )
                .into());
            }
        };
        let echo = format!("{PROMPT}{}\n", printable(&line.replace(['\t', '\x0C'], " ")));
        if self.terminal.verifies.get() {
            self.terminal.write(self.text_stream(), echo.as_bytes())?;
        } else {
            self.terminal.log(&echo);
        }
        Ok(Some(Next::Command(line)))
    }

    /// One command, put together from its continuation lines.
    fn next_command(&mut self) -> Result<Next, Failure> {
        let (mut command, mut is_first) = (String::new(), true);
        loop {
            let physical = match self.next_line(is_first)? {
                Some(Next::Command(line)) => line,
                other => return Ok(other.unwrap_or(Next::Nothing)),
            };
            let line = dcl::read_line(&physical, is_first);
            if let Some(rest) =
                line.after_semicolon.filter(|rest| commands::looks_like_command(rest))
            {
                self.terminal.say(Stream::Error, &messages::second_command(rest))?;
            }
            // The rest of an overlong command is still read, so that it cannot run as commands of its own.
            if command.len() <= LONGEST_LINE {
                command += line.text;
            }
            if !line.continues {
                break;
            }
            is_first = false;
        }
        if command.len() > LONGEST_LINE {
            return Err(messages::bad_script(
                "The command",
                format!("it is longer than {LONGEST_LINE} characters"),
            )
            .into());
        }
        Ok(if command.trim().is_empty() { Next::Nothing } else { Next::Command(command) })
    }

    fn perform(&mut self, command: &str) -> Outcome {
        if let Some(line) = command.strip_prefix('$') {
            return self.perform_dcl(line);
        }
        let Some(name) = command.strip_prefix('@').map(str::trim) else {
            return commands::execute(&mut self.session, command, &self.terminal);
        };
        let path = dcl::unquoted(name)
            .map_or_else(|| self.session.host.expand(name), |name| quoted_path(&name));
        let path = with_default_type(path, "COM");
        let name = path.display().to_string();
        let mut scripts = self.terminal.scripts.borrow_mut();
        if scripts.len() - usize::from(!self.has_prompt) >= DEEPEST_NESTING {
            // Under SET NOON, a file that calls itself twice would go on almost for ever.
            self.must_stop_scripts = true;
            return Err(messages::bad_script(
                &name,
                format!("command files are nested more than {DEEPEST_NESTING} deep"),
            )
            .into());
        }
        let file = File::open(&path).map_err(|cause| messages::cannot_read(&path, cause))?;
        scripts.push(Script::of_file(name, BufReader::new(file)));
        Ok(())
    }

    /// Reports how a command ended, stops the scripts if it failed, and returns whether it succeeded.
    fn conclude(&mut self, outcome: Outcome) -> bool {
        let mut outcome = outcome.and(self.terminal.settle());
        // A failure of the log waits until no other would hide it.
        if outcome.is_ok() {
            outcome = self.terminal.check_log();
        }
        let is_cancelled =
            matches!(outcome, Err(Failure::Cancelled)) || self.terminal.signals.is_interrupted();
        let mut message = match outcome {
            Ok(()) | Err(Failure::Unread) => return true,
            Err(Failure::Cancelled) if self.terminal.must_stop() => return true,
            Err(Failure::Cancelled) => messages::cancelled(),
            Err(Failure::Failed(message)) => message,
            Err(Failure::Syntax(error)) => messages::syntax_error(&error, ""),
        };
        // A slip at the prompt has been seen and dealt with; it says nothing about the run as a whole.
        self.has_failed |= !self.has_prompt;
        self.terminal.signals.clear_interrupt();
        self.pasted.clear();
        let stops = std::mem::take(&mut self.must_stop_scripts)
            || self.terminal.stops_on_error.get()
            || is_cancelled;
        let mut scripts = self.terminal.scripts.borrow_mut();
        for (depth, script) in scripts.iter().rev().enumerate() {
            let line = if depth == 0 { self.first_line } else { script.line };
            message.causes.push(if stops || script.is_broken {
                messages::script_stopped(line, &script.name)
            } else {
                messages::script_goes_on(line, &script.name)
            });
        }
        if stops {
            scripts.clear();
        }
        drop(scripts);
        // There is nowhere left to report a failure to report.
        let _ = self.terminal.say(Stream::Error, &message).and(self.terminal.settle());
        false
    }

    fn finish(self, is_terminated: bool) -> Status {
        let parting = is_terminated
            .then(messages::terminated)
            .into_iter()
            .chain(self.session.parting_warnings());
        // As above, nothing can be done about a failure here.
        for message in parting {
            _ = self.terminal.say(Stream::Error, &message);
        }
        let _ = self.terminal.settle();
        if let Err(Failure::Failed(message)) = self.terminal.check_log() {
            let _ = self.terminal.say(Stream::Error, &message);
        }
        match (self.has_failed || is_terminated, self.session.is_incomplete) {
            (true, _) => Status::Failed,
            (false, true) => Status::Incomplete,
            (false, false) => Status::Success,
        }
    }
}
