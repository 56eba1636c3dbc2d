//! Image files and block devices, in whatever container they arrive.

mod backing;
mod cd;
mod decoded;
mod error;
mod floppy;
mod layout;
mod numbers;
mod open;
mod options;
mod rescue;
mod run;
mod simh;
#[cfg(test)]
mod tests;
mod unpack;
mod vhd;

pub use decoded::Image;
pub use error::OpenError;
pub use options::{Format, OpenOptions};
