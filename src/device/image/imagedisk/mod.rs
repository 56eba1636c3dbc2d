//! ImageDisk files, which hold a floppy track by track, and say which sectors could not be read.

mod order;
mod tracks;

pub(super) use order::ImageDisk;
