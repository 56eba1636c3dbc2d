//! Everything that depends on the host operating system. `unix` and `windows` offer the same
//! things, and the modules beside them hold what every host shares.

mod folders;
#[cfg_attr(not(target_os = "linux"), path = "unmapped.rs")]
pub mod mapping;
pub mod paths;
mod prefetch;
pub mod process;
mod sectors;
#[cfg(test)]
pub mod seeds;
pub mod storage;
#[cfg_attr(unix, path = "unix/mod.rs")]
#[cfg_attr(windows, path = "windows/mod.rs")]
mod system;

pub use folders::{folder_of, prepare_state_folder_for, state_folder};
pub use prefetch::prefetch;
pub use storage::{free_bytes, is_same_file, shares_storage};
pub use system::folders::{flush_folder_of, is_writable_folder, make_link, takes_any_name};
pub use system::streams::{is_stream, open_stream};
pub use system::{access, terminal};
