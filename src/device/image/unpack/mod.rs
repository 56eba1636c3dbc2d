//! Takes off the compression and archives around an image, or around any other file.

mod archive;
mod bzip2;
mod entry;
mod input;
mod layers;
mod sink;
mod spool;
mod stream;
mod tar;
mod writer;
mod xz;
mod zip;

pub(super) use layers::{Unpacked, Wrapper, unpack};
pub(super) use sink::Doubt;
#[cfg(test)]
pub(super) use {spool::Limits, stream::Compression};
