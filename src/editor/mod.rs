//! What the full-screen editor shows, and what its actions mean. The console draws it.

mod actions;
mod buffer;
mod directory;
mod editing;
mod moving;
mod region;
mod regions;
mod state;
mod typing;
mod verdict;
mod view;
mod writing;

pub use editing::{Action, Byte, Choice, Editing, Note, Question, Role, Screen, Tone, View};
pub use state::Editor;
