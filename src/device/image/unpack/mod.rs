//! Takes off the compression and archives around an image, or around any other file.

mod archive;
mod bzip2;
mod entry;
mod input;
mod layers;
mod limits;
mod sink;
mod spool;
mod stream;
mod tar;
mod xz;
mod zip;
mod zstd;

pub(super) use layers::{Unpacked, Wrapper, unpack};
pub(super) use sink::Doubt;
pub(super) use zstd::decoder as zstd_decoder;
#[cfg(test)]
pub(super) use {spool::Limits, stream::Compression};
