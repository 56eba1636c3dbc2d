//! Getting files back: choosing them, copying them out, finding them without an index, undeleting them.

mod block_use;
mod copy;
mod describe;
mod doubts;
pub mod extract;
mod fdl;
mod lost_entries;
mod rescue;
mod selector;
mod sparse;
mod sweep;
pub mod undelete;

pub use block_use::{Picture, Use, owners_of};
pub use copy::{CopyError, Watched, copy_bytes};
pub use describe::{Description, describe};
pub use doubts::Doubts;
pub use fdl::file_definition;
pub use lost_entries::{LostEntry, lost_entries};
pub use rescue::{file_blocks, metadata_blocks, unreadable_blocks};
pub use selector::{Selector, States, Unread, rights_list};
pub use sparse::SparseFile;
pub use sweep::{Findings, Nested, sweep};
