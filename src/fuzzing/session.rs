//! Runs fixed scripts in a scratch folder, and checks everything that they print.

use std::cell::Cell;
use std::fs::File;
use std::io;
use std::path::PathBuf;
use std::sync::LazyLock;

use super::keys::look_around;
use crate::commands;
use crate::editor::{Action, Editing, Screen};
use crate::progress::{Cancelled, Position, Progress};
use crate::session::{Answer, Failure, Frontend, Message, Outcome, Session, Setting, Stream};
use crate::vms::text::assert_printable;

/// Far more than any honest command prints about so small a disk.
const MOST_OUTPUT: usize = 256 << 20;

/// For the study of a fault: shows each command and its output, and keeps the folder.
static IS_TRACED: LazyLock<bool> = LazyLock::new(|| std::env::var_os("DISKBLOCK_TRACE").is_some());

/// The one of `tours` that an input takes. A run is then short, and all tours share its parser.
pub fn one_of<'a>(tours: &[&'a str], input: &[u8]) -> &'a str {
    tours[crc32fast::hash(input) as usize % tours.len()]
}

pub struct Scratch {
    folder: tempfile::TempDir,
    printed: Cell<usize>,
    /// What EDIT is to do.
    pub actions: Vec<Action>,
}

impl Scratch {
    pub fn with(files: &[(&str, &[u8])]) -> Self {
        let folder = tempfile::Builder::new().disable_cleanup(*IS_TRACED).tempdir().unwrap();
        for (name, bytes) in files {
            std::fs::write(folder.path().join(name), bytes).unwrap();
        }
        Self { folder, printed: Cell::new(0), actions: Vec::new() }
    }

    /// A script names its files by these logical names, and goes on past any failure.
    pub fn run(&self, script: &str) -> Session {
        let mut session = Session::new(commands::syntaxes().collect(), false);
        for name in ["disk", "second", "map", "draft", "out"] {
            session.host.define(name, self.path(name));
        }
        session.host.define("SYS$SCRATCH", self.path("out"));
        for line in script.lines() {
            if *IS_TRACED {
                eprintln!("{}> {line}", self.folder.path().display());
            }
            if let Err(Failure::Failed(message)) = commands::execute(&mut session, line, self) {
                self.say(Stream::Error, &message).unwrap();
            }
        }
        session
    }

    /// Walks the folder that `--mount` would show after `script`.
    pub fn mount(&self, script: &str) {
        let mut _session = self.run(script);
        #[cfg(target_os = "linux")]
        if let Ok(source) = _session.selected_mut().and_then(|selection| selection.take_catalog()) {
            crate::fuse::exercise(source);
        }
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }
}

impl Progress for Scratch {
    fn step(&self, _: Position, _: u64, _: u64) -> Result<(), Cancelled> {
        Ok(())
    }
}

impl Frontend for Scratch {
    fn write(&self, _: Stream, text: &[u8]) -> Outcome {
        let text = std::str::from_utf8(text).unwrap();
        if *IS_TRACED {
            eprintln!("{}", text.trim_end());
        }
        assert_printable(text, &['\t', '\n', '\x0C']);
        self.printed.set(self.printed.get() + text.len());
        assert!(self.printed.get() < MOST_OUTPUT);
        Ok(())
    }

    fn say(&self, stream: Stream, message: &Message) -> Outcome {
        self.write(stream, message.to_string().as_bytes())
    }

    fn is_interactive(&self) -> bool {
        false
    }

    fn width(&self) -> Option<usize> {
        None
    }

    fn has_colour(&self) -> bool {
        false
    }

    fn prompt(&self, _: &str) -> Option<String> {
        None
    }

    fn ask(&self, _: &str, _: bool) -> Option<Answer> {
        Some(Answer::Yes)
    }

    fn is_at_end(&self) -> bool {
        true
    }

    fn set(&self, _: Setting) {}

    fn replace_log(&self, _: Option<(File, PathBuf)>) -> Option<PathBuf> {
        None
    }

    fn spawn(&self, _: Option<&str>, _: bool) -> io::Result<std::process::ExitStatus> {
        Err(io::ErrorKind::Unsupported.into())
    }

    fn suspend(&self) -> io::Result<()> {
        Err(io::ErrorKind::Unsupported.into())
    }
}

impl Screen for Scratch {
    fn edit(&self, editing: &mut dyn Editing) -> io::Result<()> {
        if self.actions.is_empty() {
            look_around(editing);
        }
        for action in &self.actions {
            editing.act(action.clone());
            editing.view();
        }
        Ok(())
    }
}
