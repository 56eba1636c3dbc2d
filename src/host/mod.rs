//! Everything that depends on the host operating system.

pub mod mapping;
pub mod storage;

pub use storage::{free_bytes, is_same_file, shares_storage};
