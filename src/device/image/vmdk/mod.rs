//! VMware's VMDK: a sparse file with its descriptor inside, or a descriptor that names other files.

mod descriptor;
mod extents;
mod sparse;

pub(super) use extents::open_described;
pub(super) use sparse::open_whole;
