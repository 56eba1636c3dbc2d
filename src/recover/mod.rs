//! Getting files back: copying them out, finding them without an index, undeleting them.

mod allocation;
mod block_use;
pub mod carve;
mod cluster;
mod copy;
pub mod extract;
mod fdl;
mod rescue;
mod sparse;
mod sweep;
pub mod undelete;

pub(crate) use crate::catalog::Watched;
pub use allocation::{Allocation, MOST_CONTROL_BLOCKS};
pub use block_use::{Picture, Use, owners_of};
pub use cluster::common_divisor;
pub use copy::{CopyError, copy_bytes, link_target};
pub use fdl::file_definition;
pub use rescue::{file_blocks, metadata_blocks};
pub use sparse::SparseFile;
pub use sweep::{Findings, Nested, Sweep, sweep};
