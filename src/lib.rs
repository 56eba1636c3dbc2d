//! Reads OpenVMS Files-11 disks (ODS-2 and ODS-5), sound or damaged.
//!
//! This is the library under the `diskblock` program. [`device`] opens images in any container,
//! [`ods2`] finds the files on them, and [`rms`] divides a file into records. No data on a disk can
//! cause a panic, an endless loop or an unbounded allocation.
//!
//! ```
//! use std::sync::Arc;
//!
//! use diskblock::device::image::{Image, OpenOptions};
//! use diskblock::ods2::{Error, Mapping, Paths, Span, Volume, VolumeSet};
//! use diskblock::progress::Unwatched;
//!
//! let image = Image::open("images/demo.dsk".as_ref(), &OpenOptions::default(), &Unwatched)?;
//! let (volume, _notes) = Volume::mount(Arc::new(image), Mapping::Automatic)?;
//! let set = VolumeSet::from(volume);
//!
//! let (mut paths, mut text) = (Paths::new(&set), Vec::new());
//! set.for_each_slot(&Unwatched, |slot| {
//!     if slot.is_live() && paths.full_name(slot) == "[SMITH]LOGIN.COM;3" {
//!         let file = set.open(slot, Span::Contents);
//!         diskblock::rms::write_text(file, &slot.header.attributes(), &mut text).unwrap();
//!     }
//!     Ok::<(), Error>(())
//! })?;
//! assert!(text.starts_with(b"$! LOGIN.COM"));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod analyze;
mod commands;
mod console;
mod dcl;
pub mod device;
mod editor;
#[cfg(any(test, fuzzing))]
pub mod fuzzing;
mod help;
mod host;
mod logs;
pub mod ods2;
pub mod progress;
mod recover;
pub mod rms;
mod search;
mod session;
mod text_lines;
pub mod vms;

pub use console::{Invocation, Status, run};
