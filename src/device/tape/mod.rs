//! Tape images: their containers, their ANSI labels, and the files between their marks.

mod container;
mod data;
mod deblock;
mod files;
mod labels;

pub use container::Container;
pub use data::Data;
pub use deblock::{BlockFormat, Deblocker};
pub use files::{Reel, Tape, TapeFile};
pub use labels::Labels;
