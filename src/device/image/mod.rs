//! Image files and block devices, in whatever container they arrive.

mod backing;
mod cd;
mod decoded;
mod dumps;
mod error;
mod floppy;
mod imagedisk;
mod layout;
mod limits;
mod near_reads;
mod numbers;
mod open;
mod options;
mod packed;
mod pieces;
mod probe;
mod qcow2;
mod recognize;
mod rescue;
mod run;
mod signature;
mod simh;
#[cfg(test)]
mod tests;
mod unpack;
mod vdi;
mod vhd;
mod vmdk;
mod zstd;

pub use decoded::Image;
pub use error::OpenError;
pub(crate) use floppy::Floppy;
pub use options::{Format, OpenOptions};
