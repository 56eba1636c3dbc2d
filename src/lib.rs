//! Reads OpenVMS Files-11 disks (ODS-2 and ODS-5), sound or damaged.
//!
//! This is the library under the `diskblock` program. A [`Catalog`] finds files by name, as VMS does:
//!
//! ```
//! let disk = diskblock::Catalog::open("images/demo.dsk")?;
//! let login = disk.read_to_string("[SMITH]LOGIN.COM")?;
//! assert!(login.starts_with("$! LOGIN.COM"));
//!
//! for file in disk.read_dir("[SMITH]")? {
//!     println!("{} has {} bytes", file.name, file.attributes.byte_length());
//! }
//! # Ok::<(), diskblock::catalog::Error>(())
//! ```
//!
//! Under it, [`device`] opens images in any container, [`ods2`] has the on-disk structures, and
//! [`rms`] divides a file into records. No data on a disk can cause a panic, an endless loop or an
//! unbounded allocation.

// For this target Clippy asks for `const` even where it is there.
#![cfg_attr(windows, allow(clippy::missing_const_for_thread_local))]

mod analyze;
pub mod catalog;
mod commands;
mod console;
mod dcl;
pub mod device;
mod editor;
#[cfg(target_os = "linux")]
mod fuse;
#[cfg(any(test, fuzzing))]
pub mod fuzzing;
mod help;
mod host;
mod logs;
mod ods1;
pub mod ods2;
mod populate;
pub mod progress;
mod recover;
pub mod rms;
pub mod saveset;
mod search;
mod session;
mod text_lines;
pub mod vms;

pub use catalog::Catalog;
pub use console::{Invocation, Status, run};
