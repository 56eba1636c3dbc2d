//! The sources other than ODS-2 and ODS-5 volumes, and how each is recognised.

mod archive;
mod blocks;
mod floppies;

mod ods1;
mod other;
mod recognise;
mod saved_directories;
mod saveset;
mod tape;

pub use archive::Archive;
pub use blocks::stream_of;
pub use other::OtherSource;
pub use recognise::{Certainty, open_options};
pub use saveset::SetSource;
