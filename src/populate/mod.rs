//! Puts files on a volume, and changes its directories: IMPORT, REBUILD and the file commands.
//!
//! Each works through a [`Transaction`], which stages every change to the structure in memory.
//! Only when all of it is known to fit is the data written, and after that the structure.

mod attributes;
mod entries;
mod error;
mod file_commands;
pub mod import;
mod listing;
mod names;
mod new_image;
mod outlet;
mod place;
mod properties;
mod rebuild;
mod recipe;
mod transaction;
mod trust;

pub use attributes::{ATTRIBUTE_KEYWORDS, AttributeChanges};
pub use error::{Error, Note};
pub use file_commands::{Destination, Entered, NewVersion, Settings};
pub use names::{split_path, unescaped_marks};
pub use new_image::initialize;
pub use outlet::Spill;
pub use place::Placed;
pub use properties::Properties;
pub use rebuild::rebuild;
pub use recipe::Recipe;
pub use transaction::Transaction;
