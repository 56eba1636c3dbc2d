//! A Files-11 volume or volume set as a catalog, whether it was mounted or scanned.

mod doubts;
mod owners;
mod reuse;
mod source;

pub use reuse::{is_erased, reused_blocks};
pub use source::VolumeSource;
