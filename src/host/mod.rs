//! Everything that depends on the host operating system.

pub mod access;
mod folders;
pub mod mapping;
pub mod process;
pub mod storage;
pub mod terminal;

pub use folders::{
    flush_folder_of, folder_of, is_stream, is_writable_folder, make_link, prepare_state_folder_for,
    state_folder,
};
pub use storage::{free_bytes, is_same_file, shares_storage};
