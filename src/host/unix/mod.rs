//! Linux and macOS.

pub mod access;
#[cfg_attr(target_os = "macos", path = "macos_devices.rs")]
#[cfg_attr(not(target_os = "macos"), path = "linux_devices.rs")]
pub mod devices;
pub mod folders;
pub mod identity;
pub mod paths;
pub mod process;
pub mod storage;
pub mod streams;
pub mod terminal;
