//! Block devices: one small trait, and the layers that stack on it. Nothing here knows Files-11.

mod block;
pub(crate) mod disk;
#[cfg(test)]
pub(crate) mod failing;
pub mod image;
pub(crate) mod mapfile;
mod memory;
mod overlay;
mod scan;
pub(crate) mod stream;
pub(crate) mod tape;
mod tolerant;

pub use block::{BLOCK_SIZE, Block, BlockDevice, DeviceError, Lbn, Suspect, View};
pub(crate) use block::{common, length_of};
pub use memory::MemoryDevice;
pub(crate) use overlay::Overlay;
pub(crate) use scan::{Piece, Scan};
pub(crate) use tolerant::read_tolerantly;
