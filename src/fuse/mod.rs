//! The catalog as a read-only folder of the host.

mod attributes;
mod blocks;
mod files;
mod mount_point;
mod notice;
mod opened;
mod requests;
mod serve;
mod tree;
mod view;

pub use serve::serve;
