//! Block devices: one small trait, and the layers that stack on it. Nothing here knows Files-11.

mod block;
pub mod image;
mod memory;

pub use block::{BLOCK_SIZE, Block, BlockDevice, DeviceError, Lbn, View};
pub use memory::MemoryDevice;
pub(crate) mod mapfile;
