//! The catalog as a read-only folder of the host.

mod attributes;
mod blocks;
#[cfg(any(test, fuzzing))]
mod exercise;
mod files;
mod mount_point;
mod notice;
mod opened;
mod requests;
mod serve;
mod tree;
mod view;

#[cfg(any(test, fuzzing))]
pub use exercise::exercise;
pub use serve::serve;
