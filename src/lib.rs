//! Reads and repairs OpenVMS Files-11 disks.

mod analyze;
mod dcl;
pub mod device;
mod host;
pub mod ods2;
pub mod progress;
mod recover;
pub mod rms;
mod search;
mod text_lines;
pub mod vms;
