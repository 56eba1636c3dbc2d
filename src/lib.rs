//! Reads and repairs OpenVMS Files-11 disks.

pub mod device;
mod host;
pub mod progress;
pub mod rms;
pub mod vms;
