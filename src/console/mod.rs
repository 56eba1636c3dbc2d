//! The session as its user meets it: the prompt, scripts, paging, the log, progress and signals.

mod complete;
mod input;
mod printer;
mod prompt;
mod runner;
mod screen;
mod terminal;
mod watcher;

use std::path::PathBuf;

/// How a run of the program ended; the values are its exit statuses.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Status {
    /// Every command succeeded.
    Success = 0,
    /// A command failed.
    Failed = 1,
    /// Every command ran, but damage remains or recovered data is incomplete.
    Incomplete = 3,
}

/// What the command line asked for.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Invocation {
    /// A disk to select first.
    pub image: Option<PathBuf>,
    /// Whether to select it for writing.
    pub write: bool,
    /// Commands to run in place of those on standard input.
    pub commands: Vec<String>,
    /// Whether every command gives its results as JSON Lines.
    pub json: bool,
}

/// Runs the `diskblock` program on this process's standard streams, and takes over its signals.
pub fn run(invocation: &Invocation) -> std::io::Result<Status> {
    runner::run(invocation)
}
