//! The session as its user meets it: the prompt, scripts, paging, the log, progress and signals.

mod complete;
mod input;
mod invocation;
mod mount;
mod printer;
mod prompt;
mod runner;
mod screen;
mod terminal;
mod watcher;

pub use invocation::{Invocation, Status};
pub use runner::run;
