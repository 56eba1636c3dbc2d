//! The line editor.

use std::path::PathBuf;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::time::Duration;

use rustyline::error::ReadlineError;
use rustyline::history::FileHistory;
use rustyline::{Behavior, Cmd, CompletionType, Config, Editor, KeyEvent};

use super::complete::Completion;
use crate::host;
use crate::host::process::Signals;
use crate::host::terminal::Modes;

const HISTORY_LINES: usize = 1000;

pub enum Typed {
    Line(String),
    /// Ctrl-C.
    Abandoned,
    /// Ctrl-D or Ctrl-Z.
    End,
    /// There is no terminal any more, or the program has been told to stop.
    Gone,
}

/// Gives the names on the volume that start with some text.
pub type VolumeNames<'a> = &'a dyn Fn(&str) -> Vec<String>;

enum Event {
    Typed(Typed),
    /// Only the session's thread can read the volume.
    WantsNames(String, Sender<Vec<String>>),
}

struct Query {
    prompt: String,
    /// Text to start the line with.
    initial: String,
    is_command: bool,
}

/// The editor blocks until a line is complete, so it has a thread of its own: that lets a signal
/// end the session in good order.
pub struct Prompt {
    queries: Sender<Query>,
    answers: Receiver<Event>,
}

fn serve(queries: &Receiver<Query>, answers: &Sender<Event>) -> rustyline::Result<()> {
    let config = Config::builder()
        .max_history_size(HISTORY_LINES)?
        .completion_type(CompletionType::List)
        .behavior(Behavior::PreferTerm)
        .build();
    let mut editor = Editor::<Completion, FileHistory>::with_config(config)?;
    editor.bind_sequence(KeyEvent::ctrl('Z'), Cmd::EndOfFile);
    editor.bind_sequence(KeyEvent::ctrl('T'), Cmd::Noop);
    let history: Option<PathBuf> = host::state_folder().map(|folder| folder.join("history"));
    // History is a convenience, and nothing is lost without it.
    if let Some(path) = &history {
        let _ = editor.load_history(path);
    }
    for Query { prompt, initial, is_command } in queries {
        let session = answers.clone();
        let names = move |typed: &str| {
            let (reply, names) = mpsc::channel();
            let _ = session.send(Event::WantsNames(typed.to_owned(), reply));
            names.recv().unwrap_or_default()
        };
        editor.set_helper(is_command.then(|| Completion::new(names)));
        let typed = match editor.readline_with_initial(&prompt, (&initial, "")) {
            Ok(line) => Typed::Line(line),
            Err(ReadlineError::Interrupted) => Typed::Abandoned,
            Err(ReadlineError::Io(error)) if error.kind() == std::io::ErrorKind::InvalidData => {
                Typed::Abandoned
            }
            Err(ReadlineError::Eof) if Modes::current().is_some() => Typed::End,
            Err(_) => Typed::Gone,
        };
        if let (Typed::Line(line), true, Some(path)) = (&typed, is_command, &history) {
            host::prepare_state_folder_for(path);
            let _ = editor.add_history_entry(line.trim()).and_then(|_| editor.append_history(path));
        }
        if answers.send(Event::Typed(typed)).is_err() {
            break;
        }
    }
    Ok(())
}

impl Prompt {
    pub fn new() -> Self {
        let ((queries, incoming), (outgoing, answers)) = (mpsc::channel(), mpsc::channel());
        std::thread::spawn(move || serve(&incoming, &outgoing));
        Self { queries, answers }
    }

    pub fn read(
        &self,
        prompt: &str,
        initial: String,
        names: Option<VolumeNames<'_>>,
        signals: &Signals,
    ) -> Typed {
        let is_command = names.is_some();
        let modes = Modes::current();
        if self.queries.send(Query { prompt: prompt.to_owned(), initial, is_command }).is_err() {
            return Typed::Gone;
        }
        loop {
            match self.answers.recv_timeout(Duration::from_millis(100)) {
                Ok(Event::Typed(typed)) => return typed,
                Ok(Event::WantsNames(typed, reply)) => {
                    let _ = reply.send(names.map_or_else(Vec::new, |names| names(&typed)));
                }
                Err(RecvTimeoutError::Timeout) if !signals.is_terminated() => {}
                Err(_) => {
                    // The editor is left behind in the middle of a line, with bracketed paste on.
                    if let Some(modes) = &modes {
                        modes.restore();
                    }
                    let _ = std::io::Write::write_all(&mut std::io::stderr(), b"\x1B[?2004l\n");
                    return Typed::Gone;
                }
            }
        }
    }
}
