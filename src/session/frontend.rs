//! What a command is handed in place of a terminal: somewhere to write, and a way to ask.

use std::fs::File;
use std::io;
use std::path::PathBuf;

use super::{Message, Outcome};
use crate::progress::Progress;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Stream {
    Output,
    Error,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Answer {
    Yes,
    No,
    Delete,
}

pub enum Setting {
    Page(bool),
    Verify(bool),
    StopOnError(bool),
}

pub trait Frontend: Progress {
    /// Writes whole lines of text, which must already be safe to show.
    fn write(&self, stream: Stream, text: &[u8]) -> Outcome;

    fn say(&self, stream: Stream, message: &Message) -> Outcome;

    /// Whether a person is typing the commands.
    fn is_interactive(&self) -> bool;

    /// The width of standard output, if that is a terminal.
    fn width(&self) -> Option<usize>;

    /// Whether standard output may be coloured.
    fn has_colour(&self) -> bool;

    /// Asks a person for a line. None if they give up, or if there is nobody.
    fn prompt(&self, prompt: &str) -> Option<String>;

    /// Asks a question. None if a script does not answer it on its next line, or a person gives up.
    fn ask(&self, question: &str, may_delete: bool) -> Option<Answer>;

    /// Whether the script has no command after this one.
    fn is_at_end(&self) -> bool;

    fn set(&self, setting: Setting);

    /// Starts or stops copying all output to a file, and returns the name of the log that this ends.
    fn replace_log(&self, log: Option<(File, PathBuf)>) -> Option<PathBuf>;

    /// Runs a shell, or one command in it. With `quiet_output`, what it prints goes to standard error.
    fn spawn(
        &self,
        command: Option<&str>,
        quiet_output: bool,
    ) -> io::Result<std::process::ExitStatus>;

    /// Gives the terminal back to the parent shell until that resumes us.
    fn suspend(&self) -> io::Result<()>;
}
