//! The selected disks: opening them, addressing their blocks, and changing them.

mod changing;
mod describe;
mod in_use;
mod mapfiles;
mod nested;
mod opening;
mod others;
mod state;
mod steps;

pub use opening::DiskChoice;
pub use state::{Indexing, Member, Place, Scope, Selection, total_blocks};
