//! What each file is called: by its directory entries, or by its header if it has none.

mod entries;
mod namer;
mod tree;
mod walk;

pub use namer::{LostEntry, Name, Namer};
pub use tree::Names;
