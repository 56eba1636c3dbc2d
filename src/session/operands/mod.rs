//! Operands that several verbs share: addresses in the buffer, blocks, and files of the volume.

mod address;
mod blocks;
mod files;
mod qualifiers;

pub use address::{SIZES, address, field_names, sized};
pub use blocks::{BLOCKS, FID, SAVED_BLOCKS, block_range, target};
pub use files::{FILE_CONFLICTS, FILE_QUALIFIERS, moment, named_files, owner, selector};

pub use qualifiers::{CONFIRM, JSON, OUTPUT};
