//! BACKUP save sets.
//!
//! The files of a set are read through a [`Catalog`](crate::catalog::Catalog). This module offers
//! what that does not: the extent of a set on a device, and a writer.

mod assemble;
mod attributes;
mod block;
mod contents;
mod copy;
mod file;
mod finding;
mod groups;
mod mend;
mod path;
mod recognise;
mod records;
mod set;
mod store;
mod summary;
mod survey;
mod writer;

#[cfg(any(test, fuzzing))]
pub(crate) use block::store_sums;
pub(crate) use file::{Provenance, SavedFile};
pub(crate) use finding::{Finding, Obstacle};
pub use recognise::length_at;
pub(crate) use recognise::{
    Sighting, begins_set, block_size_of, is_sound_block, other_kit, stretch_at,
};
pub(crate) use set::SaveSet;
pub use writer::{SetOptions, SetWriter};
