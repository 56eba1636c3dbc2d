//! Getting files back: copying them out, finding them without an index, undeleting them.

mod block_use;
mod copy;
pub mod extract;
mod fdl;
mod rescue;
mod sparse;
mod sweep;
pub mod undelete;

pub use block_use::{Picture, Use, owners_of};
pub use copy::{CopyError, Watched, copy_bytes, link_target};
pub use fdl::file_definition;
pub use rescue::{file_blocks, metadata_blocks};
pub use sparse::SparseFile;
pub use sweep::{Findings, Nested, Sweep, sweep};
